package rbac

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"

	"github.com/souk-project/souk/internal/xacml"
)

// A model compiles to a policy set in which the first part that applies decides:
//
//	separations   deny a request whose roles conflict
//	users         each user's own permissions
//	combined      each active role, each group and the imported policies
//	default       deny
//
// An active role's own permissions come before the combination of all that it
// inherits. The permissions of one holder are grouped by their place, and the
// nearest place that applies decides.
const idPrefix = reservedPrefix + "entitlement:"

// compiler builds the XACML of a structure.
type compiler struct {
	*structure
	// prefix starts each ID.
	prefix    string
	combining xacml.Algorithm
	// inherited holds the permissions of the roles that have heirs, which refer to them.
	inherited map[string]*xacml.PolicySet
	imported  []xacml.Node
	deciders  map[string]Entry
	problem   error
}

func (s *structure) compile() error {
	c := s.newCompiler(idPrefix)
	root := c.root()
	if c.problem != nil {
		return c.problem
	}
	engine, err := xacml.Compile(root, c.referenced()...)
	if err != nil {
		return s.blame(err)
	}
	s.engine, s.deciders = engine, c.deciders
	return nil
}

func (s *structure) newCompiler(prefix string) *compiler {
	return &compiler{
		structure: s, prefix: prefix, combining: xacml.Algorithm(s.settings.Combining.orDefault()),
		inherited: map[string]*xacml.PolicySet{}, deciders: map[string]Entry{},
	}
}

// blame ties an error of the engine to the imported policy that it names.
func (s *structure) blame(err error) error {
	if refused, ok := errors.AsType[*xacml.Error](err); ok && refused.Line > 0 {
		return refuse(s.entries[Key{KindPolicies, refused.File}], "line %d of its XACML: %s", refused.Line, refused.Cause)
	}
	return refuse(nil, "%v", err)
}

func (c *compiler) referenced() []xacml.Node {
	nodes := slices.Clone(c.imported)
	for _, name := range slices.Sorted(maps.Keys(c.inherited)) {
		nodes = append(nodes, c.inherited[name])
	}
	return nodes
}

func (c *compiler) root() *xacml.PolicySet {
	byRole, byGroup, byUser := map[string][]Permission{}, map[string][]Permission{}, map[string][]Permission{}
	for _, p := range c.permissions {
		switch {
		case p.Role != "":
			byRole[p.Role] = append(byRole[p.Role], p)
		case p.Group != "":
			byGroup[p.Group] = append(byGroup[p.Group], p)
		default:
			byUser[p.User] = append(byUser[p.User], p)
		}
	}
	parts := []*xacml.PolicySet{
		{ID: c.prefix + "separations", Algorithm: xacml.DenyOverrides, Children: c.separationPolicies()},
		{ID: c.prefix + "users", Algorithm: xacml.FirstApplicable, Children: c.holderSets("user", xacml.SubjectID, byUser)},
		{ID: c.prefix + "combined", Algorithm: c.combining, Children: slices.Concat(c.roleSets(byRole), c.holderSets("group", groupNames, byGroup), c.importedSets())},
	}
	root := &xacml.PolicySet{ID: c.prefix + "root", Algorithm: xacml.FirstApplicable}
	for _, part := range parts {
		if len(part.Children) > 0 {
			root.Children = append(root.Children, part)
		}
	}
	root.Children = append(root.Children, &xacml.Policy{
		ID: c.prefix + "default", Algorithm: xacml.FirstApplicable, Rules: []xacml.Rule{{ID: c.prefix + "default:deny", Effect: xacml.Deny}},
	})
	return root
}

func (c *compiler) idOf(kind, name string) string {
	return c.prefix + kind + ":" + url.QueryEscape(name)
}

func matching(category, id, value string) xacml.AnyOf {
	return xacml.AnyOf{{xacml.Equals(category, id, xacml.String(value))}}
}

func under(resource string) xacml.AnyOf {
	return matching(xacml.CategoryResource, resourceLineage, resource)
}

func (c *compiler) separationPolicies() (policies []xacml.Node) {
	reached := map[string]bool{}
	for _, r := range c.dynamic {
		for _, name := range r.included {
			reached[name] = true
		}
	}
	for _, s := range c.separations {
		// Assignments never break a static separation, but a dynamic role can.
		if s.Dynamic || slices.ContainsFunc(s.Roles, func(name string) bool { return reached[name] }) {
			policies = append(policies, c.separationPolicy(s))
		}
	}
	return policies
}

func (c *compiler) separationPolicy(s Separation) *xacml.Policy {
	roles := xacml.Designator{Category: xacml.CategorySubject, ID: heldRoles, Type: xacml.TypeString}
	if s.Dynamic {
		roles.ID = presentRoles
	}
	var anyRole xacml.AnyOf
	var names []xacml.Expression
	for _, name := range s.Roles {
		anyRole, names = append(anyRole, matching(roles.Category, roles.ID, name)...), append(names, xacml.String(name))
	}
	id := c.idOf("separation", s.Name)
	count := xacml.Call("string-bag-size", xacml.Call("string-intersection", roles, xacml.Call("string-bag", names...)))
	rule := xacml.Rule{ID: id + ":deny", Effect: xacml.Deny, Condition: xacml.Call("integer-greater-than", count, xacml.Integer(int64(s.Limit)))}
	c.deciders[rule.ID] = s
	return &xacml.Policy{
		ID: id, Description: s.Description, Algorithm: xacml.DenyOverrides,
		Target: xacml.Target{under(cmp.Or(s.Resource, rootResource)), anyRole}, Rules: []xacml.Rule{rule},
	}
}

// holderSets compiles the permissions of users or of groups.
func (c *compiler) holderSets(kind, attribute string, byHolder map[string][]Permission) (sets []xacml.Node) {
	for _, name := range slices.Sorted(maps.Keys(byHolder)) {
		set := c.permissionSet(c.idOf(kind, name), byHolder[name])
		set.Target = xacml.Target{matching(xacml.CategorySubject, attribute, name)}
		sets = append(sets, set)
	}
	return sets
}

func (c *compiler) byPriority(a, b string) int {
	return cmp.Or(cmp.Compare(c.roles[b].Priority, c.roles[a].Priority), cmp.Compare(a, b))
}

func (c *compiler) roleSets(byRole map[string][]Permission) (sets []xacml.Node) {
	names := slices.SortedFunc(maps.Keys(c.roles), c.byPriority)
	for _, name := range names {
		for _, above := range c.roles[name].included[1:] {
			if byRole[above] != nil && c.inherited[above] == nil {
				c.inherited[above] = c.permissionSet(c.idOf("permissions", above), byRole[above])
			}
		}
	}
	for _, name := range names {
		set := &xacml.PolicySet{ID: c.idOf("role", name), Algorithm: xacml.FirstApplicable}
		if own := c.inherited[name]; own != nil {
			set.Children = []xacml.Node{&xacml.Reference{ID: own.ID, Set: true}}
		} else {
			set = c.permissionSet(set.ID, byRole[name])
		}
		if inheritance := c.inheritanceSet(c.roles[name]); len(inheritance.Children) > 0 {
			set.Children = append(set.Children, inheritance)
		}
		if len(set.Children) > 0 {
			set.Target = xacml.Target{matching(xacml.CategorySubject, activeRoles, name)}
			sets = append(sets, set)
		}
	}
	return sets
}

func (c *compiler) inheritanceSet(r *role) *xacml.PolicySet {
	set := &xacml.PolicySet{ID: c.idOf("inheritance", r.Name), Algorithm: c.combining}
	for _, name := range slices.SortedFunc(slices.Values(r.included[1:]), c.byPriority) {
		if above := c.inherited[name]; above != nil {
			set.Children = append(set.Children, &xacml.Reference{ID: above.ID, Set: true})
		}
	}
	return set
}

// nearerFirst orders places. Of two paths that both apply, the longer is the nearer.
func nearerFirst(a, b Permission) int {
	return cmp.Or(
		len(b.Context)-len(a.Context), len(b.Resource)-len(a.Resource), len(b.Action)-len(a.Action),
		cmp.Compare(a.Context, b.Context), cmp.Compare(a.Resource, b.Resource), cmp.Compare(a.Action, b.Action))
}

// permissionSet compiles one holder's permissions to a policy for each place.
func (c *compiler) permissionSet(id string, permissions []Permission) *xacml.PolicySet {
	slices.SortFunc(permissions, func(a, b Permission) int {
		return cmp.Or(nearerFirst(a, b), cmp.Compare(b.Priority, a.Priority), cmp.Compare(a.Name, b.Name))
	})
	set := &xacml.PolicySet{ID: id, Algorithm: xacml.FirstApplicable}
	var place *xacml.Policy
	for i, p := range permissions {
		if i == 0 || nearerFirst(permissions[i-1], p) != 0 {
			place = &xacml.Policy{ID: fmt.Sprint(id, ":", len(set.Children)+1), Algorithm: c.combining, Target: targetOf(p)}
			set.Children = append(set.Children, place)
		}
		place.Rules = append(place.Rules, c.rule(fmt.Sprint(place.ID, ":", len(place.Rules)+1), p))
	}
	return set
}

func targetOf(p Permission) xacml.Target {
	target := xacml.Target{under(p.Resource)}
	if p.Action != "" {
		target = append(target, matching(xacml.CategoryAction, xacml.ActionID, p.Action))
	}
	if p.Context != rootContext {
		target = append(target, matching(xacml.CategoryEnvironment, contextLineage, p.Context))
	}
	return target
}

func (c *compiler) rule(id string, p Permission) xacml.Rule {
	c.deciders[id] = p
	rule := xacml.Rule{ID: id, Description: p.When, Effect: xacml.Permit}
	if p.Effect != Permit {
		rule.Effect = xacml.Deny
	}
	if p.When != "" {
		var err error
		if rule.Condition, err = parseCondition(p.When); err != nil {
			c.problem = refuse(p, "%v", err)
		}
	}
	for _, o := range p.Obligations {
		obligation := xacml.DirectiveExpression{ID: o.ID, On: rule.Effect}
		for _, name := range slices.Sorted(maps.Keys(o.Attributes)) {
			for _, value := range o.Attributes[name] {
				obligation.Assignments = append(obligation.Assignments, xacml.AssignmentExpression{ID: name, Expression: xacml.String(value)})
			}
		}
		rule.Obligations = append(rule.Obligations, obligation)
	}
	return rule
}

// importedSets refers to the imported policies, so that they can also refer to each other.
func (c *compiler) importedSets() (sets []xacml.Node) {
	for _, p := range c.policies {
		node, err := xacml.ParsePolicy(p.Name, []byte(p.Xacml))
		if err != nil {
			c.problem = c.blame(err)
			return nil
		}
		for _, name := range directoryAttributesOf(p) {
			if err := checkDirectoryAttribute(name); err != nil {
				c.problem = refuse(p, "%v", err)
			}
		}
		c.imported = append(c.imported, node)
		if p.Resource != "" {
			sets = append(sets, &xacml.PolicySet{
				ID: c.idOf("imported", p.Name), Algorithm: xacml.DenyOverrides, Target: xacml.Target{under(p.Resource)}, Children: []xacml.Node{referenceTo(node)},
			})
		}
	}
	return sets
}

func referenceTo(node xacml.Node) *xacml.Reference {
	switch n := node.(type) {
	case *xacml.Policy:
		return &xacml.Reference{ID: n.ID, Version: cmp.Or(n.Version, "1.0"), Position: n.Position}
	case *xacml.PolicySet:
		return &xacml.Reference{ID: n.ID, Set: true, Version: cmp.Or(n.Version, "1.0"), Position: n.Position}
	}
	return nil
}

// conditionEngine returns an engine that permits if a condition holds.
func (s *structure) conditionEngine(text string) (*xacml.Engine, error) {
	if known, found := s.conditions.Load(text); found {
		return known.(*xacml.Engine), nil
	}
	condition, err := parseCondition(text)
	if err != nil {
		return nil, err
	}
	engine, err := xacml.Compile(&xacml.Policy{
		ID: idPrefix + "condition", Algorithm: xacml.FirstApplicable,
		Rules: []xacml.Rule{{ID: idPrefix + "condition:holds", Effect: xacml.Permit, Condition: condition}},
	})
	if err == nil {
		s.conditions.Store(text, engine)
	}
	return engine, err
}
