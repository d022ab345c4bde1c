package xacml

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Compile checks the types and references of a policy or policy set, and
// indexes it. References are resolved among root and referenced, all of which
// must be sound. The engine shares nothing with them that could be changed.
// The error is an *Error.
func Compile(root Node, referenced ...Node) (*Engine, error) {
	return newCompiler().compile(root, referenced)
}

// CompilePartly is Compile for a caller who wants an answer although a
// referenced policy is missing or faulty. It then returns an engine as well as
// the error, and a decision that needs that policy is Indeterminate.
func CompilePartly(root Node, referenced ...Node) (*Engine, error) {
	c := newCompiler()
	c.partly = true
	return c.compile(root, referenced)
}

// compiler keeps its first error, and goes on with harmless results until a caller looks.
type compiler struct {
	smallestIndexed int
	partly          bool

	err       *Error
	tolerated *Error
	fatal     bool // the error cannot be tolerated
	at        Position
	parts     int

	documents    map[documentName][]document
	nodes        map[Node]*node // nil while it is being compiled
	open         []string       // the IDs of those
	designators  map[Designator]*designator
	patterns     map[string]*pattern
	patternSteps int

	variables     map[string]*definition // of the policy at hand
	openVariables []string
	depth         int // of the expression at hand
}

func newCompiler() *compiler {
	return &compiler{
		smallestIndexed: smallestIndexed, documents: map[documentName][]document{}, nodes: map[Node]*node{},
		designators: map[Designator]*designator{}, patterns: map[string]*pattern{},
	}
}

func (c *compiler) compile(root Node, referenced []Node) (*Engine, error) {
	for _, n := range slices.Concat([]Node{root}, referenced) {
		c.register(n)
	}
	engine := &Engine{root: c.node(root), patterns: c.patterns}
	for _, n := range referenced {
		h, _ := headOf(n)
		c.tolerate(h.kind, h.id, func() *node { return c.node(n) })
	}
	switch {
	case c.err != nil:
		return nil, c.err
	case c.tolerated != nil:
		return engine, c.tolerated
	}
	return engine, nil
}

// failf reports what the schema forbids.
func (c *compiler) failf(format string, args ...any) {
	c.fail(StatusSyntaxError, fmt.Errorf(format, args...))
}

// refusef reports what is well-formed but cannot be evaluated.
func (c *compiler) refusef(format string, args ...any) {
	c.fail(StatusProcessingError, fmt.Errorf(format, args...))
}

func (c *compiler) fail(code string, err error) {
	if c.err == nil {
		c.err = &Error{Position: c.at, Cause: err.Error(), Code: code}
	}
}

// moveTo notes the line that errors name, if it is known.
func (c *compiler) moveTo(line int) { c.at.Line = cmp.Or(line, c.at.Line) }

// proceed counts a part of the policy, and reports whether all is well so far.
func (c *compiler) proceed() bool {
	if c.parts++; c.parts > maxParts && c.err == nil {
		c.refusef("the policies have more than %d parts", maxParts)
	}
	return c.err == nil
}

// within names the owner of an error that has no line to find it by.
func (c *compiler) within(kind Kind, id string) {
	if c.err != nil && c.err.Line == 0 {
		c.err.Cause = fmt.Sprintf("%s %s: %s", kind, quote(id), c.err.Cause)
	}
}

// tolerate turns a fault into a node, if the caller has asked for that.
func (c *compiler) tolerate(kind Kind, id string, compile func() *node) *node {
	if c.err != nil {
		return nil
	}
	n := compile()
	if c.err == nil || !c.partly || c.fatal || c.parts > maxParts {
		return n
	}
	if n == nil {
		n = c.faulty(&node{kind: kind, id: id})
	}
	c.tolerated, c.err = cmp.Or(c.tolerated, c.err), nil
	return n
}

// faulty returns a node in place of one that could not be compiled. To reach it stops a decision.
func (c *compiler) faulty(n *node) *node {
	fault := &Status{Code: StatusProcessingError, Message: c.err.Error()}
	return &node{kind: n.kind, id: n.id, position: n.position, parent: &parent{fault: fault}}
}

func (c *compiler) node(source Node) *node {
	if reference, ok := source.(*Reference); ok && reference != nil {
		c.at = reference.Position
		return c.tolerate(reference.kind(), reference.ID, func() *node { return c.resolve(reference) })
	}
	h, ok := headOf(source)
	if !ok {
		c.failf("a policy is missing")
	}
	if !c.proceed() {
		return nil
	}
	switch n, seen := c.nodes[source]; {
	case seen && n == nil:
		c.fatal = true
		cycle := c.open[max(0, slices.Index(c.open, h.id)):]
		c.refusef("the policy sets form a cycle: %s -> %s", strings.Join(cycle, " -> "), h.id)
		return nil
	case seen:
		n.shared = true
		return c.checkHeight(n)
	}
	c.at = h.position
	n := newParent(h)
	if c.checkHeight(n); c.err != nil {
		return nil
	}
	c.nodes[source], c.open = nil, append(c.open, h.id)
	if c.fill(n, source, h); c.err != nil {
		n = c.faulty(n)
	}
	c.nodes[source], c.open = n, c.open[:len(c.open)-1]
	return n
}

func (c *compiler) checkHeight(n *node) *node {
	if len(c.open)+n.height >= maxDepth {
		c.fatal = true
		c.refusef("policy sets are nested more than %d deep", maxDepth)
	}
	return n
}

// head is what policies and policy sets have in common.
type head struct {
	kind                     Kind
	id, version, description string
	algorithm                Algorithm
	target                   Target
	obligations, advice      []DirectiveExpression
	position                 Position
}

func headOf(n Node) (head, bool) {
	if p, ok := n.(*Policy); ok && p != nil {
		return head{KindPolicy, p.ID, cmp.Or(p.Version, "1.0"), p.Description, p.Algorithm, p.Target, p.Obligations, p.Advice, p.Position}, true
	}
	if s, ok := n.(*PolicySet); ok && s != nil {
		return head{KindPolicySet, s.ID, cmp.Or(s.Version, "1.0"), s.Description, s.Algorithm, s.Target, s.Obligations, s.Advice, s.Position}, true
	}
	return head{}, false
}

// combines names what the algorithm of a policy or set combines.
func (k Kind) combines() string {
	if k == KindPolicy {
		return "rule"
	}
	return "policy"
}

func (c *compiler) fill(n *node, source Node, h head) {
	switch {
	case h.id == "":
		c.failf("the ID is missing")
	case !isVersion(h.version):
		c.failf("the version %s is not numbers joined by dots", quote(h.version))
	case h.algorithm.id(h.kind.combines()) == "":
		c.refusef("there is no %s-combining algorithm %s", h.kind.combines(), quote(string(h.algorithm)))
	}
	c.variables = nil
	policy, isPolicy := source.(*Policy)
	if isPolicy {
		c.define(policy.Variables)
	}
	c.at = h.position
	c.setTarget(n, h.target)
	n.directives = c.directives(h.obligations, h.advice)
	if isPolicy {
		n.children = c.rules(policy.Rules)
	} else {
		c.children(n, source.(*PolicySet).Children)
	}
	if c.within(h.kind, h.id); c.err == nil {
		n.index.fill(n.children, c.smallestIndexed)
	}
}

func (c *compiler) children(n *node, children []Node) {
	n.children = make([]*node, 0, len(children))
	for _, source := range children {
		if child := c.node(source); c.err == nil {
			n.children, n.height = append(n.children, child), max(n.height, child.height+1)
		}
	}
}

func (c *compiler) rules(rules []Rule) []*node {
	nodes, children := make([]node, len(rules)), make([]*node, len(rules))
	for i := 0; i < len(rules) && c.proceed(); i++ {
		r, n := &rules[i], &nodes[i]
		if c.at = r.Position; r.Effect != Permit && r.Effect != Deny {
			c.failf("the effect must be Permit or Deny")
		}
		*n = node{kind: KindRule, id: r.ID, position: r.Position, effect: r.Effect}
		c.setTarget(n, r.Target)
		if c.at = r.Position; r.Condition != nil {
			condition := c.expression(r.Condition)
			if n.condition = condition.expression; condition.shape != one(TypeBoolean) {
				c.refusef("a condition must be one boolean, but this is %s", condition.shape)
			}
		}
		n.directives, children[i] = c.directives(r.Obligations, r.Advice), n
		c.within(KindRule, r.ID)
	}
	return children
}

func (c *compiler) setTarget(n *node, target Target) {
	hasAlternatives := slices.ContainsFunc(target, func(alternatives AnyOf) bool { return len(alternatives) != 1 })
	if len(target) > 0 && !hasAlternatives {
		for _, alternatives := range target {
			n.onlyAllOf[0] = c.appendMatches(n.onlyAllOf[0], alternatives[0])
		}
		n.onlyAnyOf[0], n.target = n.onlyAllOf[:], n.onlyAnyOf[:]
		return
	}
	n.target = make([]anyOf, len(target))
	for i, alternatives := range target {
		if n.target[i] = make(anyOf, len(alternatives)); len(alternatives) == 0 {
			c.failf("an AnyOf is empty")
		}
		for j, all := range alternatives {
			n.target[i][j] = c.appendMatches(nil, all)
		}
	}
}

func (c *compiler) appendMatches(compiled allOf, all AllOf) allOf {
	if len(all) == 0 {
		c.failf("an AllOf is empty")
	}
	compiled = slices.Grow(compiled, len(all))
	for i := 0; i < len(all) && c.proceed(); i++ {
		compiled = append(compiled, c.match(&all[i]))
	}
	return compiled
}

func (c *compiler) match(m *Match) match {
	c.moveTo(m.Line)
	f, d := c.function(m.Function), c.designator(m.Designator)
	if c.err != nil {
		return match{}
	}
	if f.result != one(TypeBoolean) {
		c.refusef("a match cannot use %s", f.name)
	} else if err := f.check([]shape{one(m.Value.typ), one(d.attribute.Type)}); err != nil {
		c.fail(StatusProcessingError, err)
	} else if f.takesPattern {
		c.precompile(m.Value)
	}
	return match{f, d, m.Value}
}

func (c *compiler) directives(obligations, advice []DirectiveExpression) (compiled []directiveExpression) {
	for i, d := range slices.Concat(obligations, advice) {
		if c.moveTo(d.Line); d.ID == "" || d.On != Permit && d.On != Deny {
			c.failf("an obligation or advice needs an ID, and Permit or Deny as its occasion")
		}
		x := directiveExpression{id: d.ID, on: d.On, isAdvice: i >= len(obligations)}
		for _, a := range d.Assignments {
			if c.moveTo(d.Line); a.ID == "" {
				c.failf("an assignment needs an attribute ID")
			}
			value := c.expression(a.Expression)
			x.assignments = append(x.assignments, assignmentExpression{Assignment{ID: a.ID, Category: a.Category, Issuer: a.Issuer}, value.expression, value.shape.bag})
		}
		compiled = append(compiled, x)
	}
	return compiled
}
