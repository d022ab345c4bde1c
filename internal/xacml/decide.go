package xacml

import "cmp"

// node is a compiled rule, policy or policy set. A large policy is slower than
// a small one only by its cache misses, so what a decision reads lies together.
type node struct {
	target    []anyOf
	onlyAnyOf [1]anyOf // these two hold a target without alternatives
	onlyAllOf [1]allOf

	*parent             // nil in a rule
	effect     Decision // of a rule
	condition  expression
	directives []directiveExpression

	kind     Kind
	id       string
	position Position
}

type parent struct {
	shared    bool    // it has several parents, so a decision remembers its outcome
	fault     *Status // it stands for a policy that is missing or faulty
	algorithm Algorithm
	children  []*node
	index     index

	version string
	height  int
}

func newParent(h head) *node {
	both := &struct {
		n node
		p parent
	}{node{kind: h.kind, id: h.id, position: h.position}, parent{version: h.version, algorithm: h.algorithm}}
	both.n.parent = &both.p
	return &both.n
}

type (
	anyOf []allOf
	allOf []match
)

type match struct {
	function   *function
	designator *designator
	value      Value
}

type directiveExpression struct {
	id          string
	on          Decision
	isAdvice    bool
	assignments []assignmentExpression
}

type assignmentExpression struct {
	Assignment // without its value
	expression expression
	isBag      bool
}

// effects is a set of Permit and Deny, whose numbers are distinct bits.
type effects = Decision

const eitherEffect effects = Permit | Deny

// outcome is what a node decides.
type outcome struct {
	decision   Decision
	possible   effects // what an Indeterminate could have been
	status     *Status // why it is Indeterminate
	directives []directive
	trail      *trail // only for an explanation
}

type directive struct {
	Directive
	isAdvice bool
	steps    int // the charge for passing it up, which bounds the size of a result
}

var notApplicable = outcome{decision: NotApplicable}

func (e *evaluation) decide(n *node) outcome {
	if n.parent == nil || !n.shared {
		return e.decideOnce(n)
	}
	o, known := e.outcomes[n]
	if !known {
		o = e.decideOnce(n)
		e.outcomes[n] = o
	}
	return o
}

func (e *evaluation) decideOnce(n *node) (o outcome) {
	if e.explanation != nil {
		return e.explain(n)
	}
	o, _ = e.judge(n)
	return o
}

// judge also reports whether the node's target left it out.
func (e *evaluation) judge(n *node) (o outcome, unmatched bool) {
	matches, doubt := e.matches(n)
	switch {
	case e.aborted != nil:
		return outcome{possible: eitherEffect, status: e.aborted}, false
	case !matches && doubt == nil:
		return notApplicable, true
	case n.parent != nil:
		o = e.combine(n)
	case doubt != nil, n.condition == nil:
		o.decision = n.effect
	default:
		var holds operand
		if holds, doubt = n.condition.evaluate(e); doubt == nil && holds.n == 0 {
			return notApplicable, false
		}
		o.decision = n.effect
	}
	if o.decision == Permit || o.decision == Deny {
		if doubt == nil {
			o.directives, doubt = e.direct(n, o)
		}
		if doubt != nil {
			return outcome{possible: o.decision, status: doubt}, false
		}
		if n.parent != nil && e.request.ReturnPolicies {
			e.applied = append(e.applied, Reference{ID: n.id, Set: n.kind == KindPolicySet, Version: n.version})
		}
	}
	return o, false
}

// matches evaluates a target. A definite mismatch outweighs an error.
func (e *evaluation) matches(n *node) (bool, *Status) {
	if n.parent != nil && n.fault != nil {
		e.abort(n.fault)
	}
	if !e.spend(1) {
		return false, e.aborted
	}
	var doubt *Status
	for _, alternatives := range n.target {
		holds, status := e.anyOf(alternatives)
		if !holds && status == nil {
			return false, nil
		}
		doubt = cmp.Or(doubt, status)
	}
	return doubt == nil, doubt
}

func (e *evaluation) anyOf(alternatives anyOf) (bool, *Status) {
	var doubt *Status
	for _, all := range alternatives {
		holds, status := e.allOf(all)
		if holds {
			return true, nil
		}
		doubt = cmp.Or(doubt, status)
	}
	return false, doubt
}

func (e *evaluation) allOf(all allOf) (bool, *Status) {
	var doubt *Status
	for i := range all {
		holds, status := e.match(&all[i])
		if !holds && status == nil {
			return false, nil
		}
		doubt = cmp.Or(doubt, status)
	}
	return doubt == nil, doubt
}

func (e *evaluation) match(m *match) (bool, *Status) {
	bag, doubt := e.bag(m.designator)
	if !e.spend(1 + len(bag)*(1+len(m.value.s)/(16*bytesPerStep))) {
		return false, e.aborted
	}
	if m.function.equality {
		return contains(bag, &m.value), doubt
	}
	start := len(e.operands)
	defer e.dropOperands(start)
	e.operands = append(e.operands, operand{Value: m.value}, operand{})
	for i := range bag {
		e.operands[start+1].Value = bag[i]
		result, status := e.call(m.function, e.operands[start:])
		if status == nil && result.n != 0 {
			return true, nil
		}
		doubt = cmp.Or(doubt, status)
	}
	return false, doubt
}

// direct adds the node's own obligations and advice to those of its children.
func (e *evaluation) direct(n *node, o outcome) ([]directive, *Status) {
	for i := range n.directives {
		x := &n.directives[i]
		if x.on != o.decision {
			continue
		}
		d := directive{Directive: Directive{ID: x.id}, isAdvice: x.isAdvice, steps: 10 + len(x.id)/bytesPerStep}
		for _, a := range x.assignments {
			result, status := a.expression.evaluate(e)
			if status != nil {
				return nil, status
			}
			if !a.isBag {
				result.bag = []Value{result.Value}
			}
			steps := bagSteps(result.bag) + len(result.bag)*(10+(len(a.ID)+len(a.Category)+len(a.Issuer))/bytesPerStep)
			if d.steps += steps; !e.spend(1 + steps) {
				return nil, e.aborted
			}
			for _, a.Value = range result.bag {
				d.Assignments = append(d.Assignments, a.Assignment)
			}
		}
		o.directives = append(o.directives, d)
	}
	return o.directives, nil
}
