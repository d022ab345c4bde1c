// Package wire converts between the types of package rbac and those of the
// contract, for the server and its clients.
package wire

import (
	"maps"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
)

// Change reads a difference.
func Change(d *gen.EntitlementDifference) rbac.Change {
	return rbac.Change{Removed: Entries(d.Removed), Added: Entries(d.Added)}
}

// Entries reads the lists, which may be nil.
func Entries(lists *gen.EntitlementEntries) []rbac.Entry {
	if lists == nil {
		return nil
	}
	var settings []rbac.Entry
	if s := lists.Settings; s != nil {
		settings = append(settings, rbac.Settings{Combining: lower[rbac.Combining](s.Combining), TimeZone: s.TimeZone})
	}
	return slices.Concat(settings,
		each(lists.ResourceTypes, func(t *gen.EntitlementResourceType) rbac.Entry {
			return rbac.ResourceType{Name: t.Name, Description: t.Description, Actions: t.Actions, Attributes: attributes(t.Attributes)}
		}),
		each(lists.Resources, func(r *gen.EntitlementResource) rbac.Entry {
			return rbac.Resource{Path: r.Path, Type: r.Type, Description: r.Description, Attributes: attributes(r.Attributes)}
		}),
		each(lists.Roles, func(r *gen.EntitlementRole) rbac.Entry {
			return rbac.Role{
				Name: r.Name, Description: r.Description, Parent: r.Parent, References: r.References,
				When: r.When, Priority: r.Priority, Attributes: attributes(r.Attributes),
			}
		}),
		each(lists.Groups, func(g *gen.EntitlementGroup) rbac.Entry {
			return rbac.Group{Name: g.Name, Description: g.Description, Parent: g.Parent, References: g.References, Attributes: attributes(g.Attributes)}
		}),
		each(lists.Contexts, func(c *gen.EntitlementContext) rbac.Entry { return rbac.Context(*c) }),
		each(lists.Bundles, func(b *gen.EntitlementBundle) rbac.Entry { return rbac.Bundle(*b) }),
		each(lists.Permissions, permission),
		each(lists.Separations, func(s *gen.EntitlementSeparation) rbac.Entry { return rbac.Separation(*s) }),
		each(lists.Delegations, func(d *gen.EntitlementDelegation) rbac.Entry { return rbac.Delegation(*d) }),
		each(lists.Policies, func(p *gen.EntitlementPolicy) rbac.Entry { return rbac.Policy(*p) }),
		each(lists.Members, func(m *gen.EntitlementMember) rbac.Entry { return rbac.Member(*m) }),
		each(lists.Assignments, func(a *gen.EntitlementAssignment) rbac.Entry { return rbac.Assignment(*a) }),
	)
}

func permission(p *gen.EntitlementPermission) rbac.Entry {
	return rbac.Permission{
		Role: p.Role, Group: p.Group, User: p.User, Resource: p.Resource, Action: p.Action, Context: p.Context,
		Name: p.Name, Effect: lower[rbac.Effect](p.Effect), When: p.When, Priority: p.Priority,
		Obligations: each(p.Obligations, func(o *gen.EntitlementObligation) rbac.Obligation {
			return rbac.Obligation{ID: o.ID, Attributes: attributes(o.Attributes)}
		}),
	}
}

// FromEntries sorts entries into the contract's lists.
func FromEntries(entries ...rbac.Entry) *gen.EntitlementEntries {
	lists := new(gen.EntitlementEntries)
	for _, entry := range entries {
		switch e := entry.(type) {
		case rbac.Settings:
			lists.Settings = &gen.EntitlementSettings{Combining: upper[gen.EntitlementCombining](e.Combining), TimeZone: e.TimeZone}
		case rbac.ResourceType:
			add(&lists.ResourceTypes, gen.EntitlementResourceType{Name: e.Name, Description: e.Description, Actions: e.Actions, Attributes: properties(e.Attributes)})
		case rbac.Resource:
			add(&lists.Resources, gen.EntitlementResource{Path: e.Path, Type: e.Type, Description: e.Description, Attributes: properties(e.Attributes)})
		case rbac.Role:
			add(&lists.Roles, gen.EntitlementRole{
				Name: e.Name, Description: e.Description, Parent: e.Parent, References: e.References,
				When: e.When, Priority: e.Priority, Attributes: properties(e.Attributes),
			})
		case rbac.Group:
			add(&lists.Groups, gen.EntitlementGroup{Name: e.Name, Description: e.Description, Parent: e.Parent, References: e.References, Attributes: properties(e.Attributes)})
		case rbac.Context:
			add(&lists.Contexts, gen.EntitlementContext(e))
		case rbac.Bundle:
			add(&lists.Bundles, gen.EntitlementBundle(e))
		case rbac.Permission:
			add(&lists.Permissions, fromPermission(e))
		case rbac.Separation:
			add(&lists.Separations, gen.EntitlementSeparation(e))
		case rbac.Delegation:
			add(&lists.Delegations, gen.EntitlementDelegation(e))
		case rbac.Policy:
			add(&lists.Policies, gen.EntitlementPolicy(e))
		case rbac.Member:
			add(&lists.Members, gen.EntitlementMember(e))
		case rbac.Assignment:
			add(&lists.Assignments, gen.EntitlementAssignment(e))
		}
	}
	return lists
}

func fromPermission(p rbac.Permission) gen.EntitlementPermission {
	shown := gen.EntitlementPermission{
		Role: p.Role, Group: p.Group, User: p.User, Resource: p.Resource, Action: p.Action, Context: p.Context,
		Name: p.Name, Effect: upper[gen.EntitlementEffect](p.Effect), When: p.When, Priority: p.Priority,
	}
	for _, o := range p.Obligations {
		add(&shown.Obligations, gen.EntitlementObligation{ID: o.ID, Attributes: properties(o.Attributes)})
	}
	return shown
}

// Kind reads a kind.
func Kind(kind gen.EntitlementKind) rbac.Kind {
	if kind == gen.EntitlementKindResourceTypes {
		return rbac.KindResourceTypes
	}
	return lower[rbac.Kind](kind)
}

func attributes(properties []*gen.EntitlementProperty) rbac.Attributes {
	if len(properties) == 0 {
		return nil
	}
	all := rbac.Attributes{}
	for _, p := range properties {
		if p != nil {
			all[p.Name] = append(all[p.Name], p.Values...)
		}
	}
	return all
}

func properties(attributes rbac.Attributes) (list []*gen.EntitlementProperty) {
	for _, name := range slices.Sorted(maps.Keys(attributes)) {
		add(&list, gen.EntitlementProperty{Name: name, Values: attributes[name]})
	}
	return list
}

func add[T any](list *[]*T, item T) { *list = append(*list, &item) }

// each converts the items that are not nil.
func each[From, To any](items []*From, convert func(*From) To) (converted []To) {
	for _, item := range items {
		if item != nil {
			converted = append(converted, convert(item))
		}
	}
	return converted
}

func lower[To, From ~string](value From) To {
	return To(strings.ToLower(strings.ReplaceAll(string(value), "_", "-")))
}

func upper[To, From ~string](value From) To {
	return To(strings.ToUpper(strings.ReplaceAll(string(value), "-", "_")))
}
