package rbac

import "slices"

// Authorize refuses a change that goes beyond some delegations. It leads from m to next.
//
// A delegation covers the permissions on its resources and the assignments of
// its roles, both within its context; the contexts below that; its resources,
// unless it has a context, since all contexts share them; the members and the
// subgroups of its group; and delegations that cover no more than it does.
func (m *Model) Authorize(delegations []Delegation, c Change, next *Model) error {
	for i, entry := range slices.Concat(c.Removed, c.Added) {
		in := m
		if i >= len(c.Removed) {
			in = next
		}
		if !slices.ContainsFunc(delegations, func(d Delegation) bool { return d.covers(entry, in.structure) }) {
			return refuse(entry, "it lies outside what has been delegated to you")
		}
		for _, name := range directoryAttributesOf(entry) {
			if m.directoryUses[name] == 0 {
				return refuse(entry, "only an administrator of the organization can be the first to use the LDAP attribute %q", name)
			}
		}
	}
	return nil
}

func (d Delegation) covers(entry Entry, s *structure) bool {
	switch e := entry.(type) {
	case Resource:
		return d.hasResource(e.Path) && d.Context == rootContext
	case Permission:
		return d.hasResource(e.Resource) && within(d.Context, e.Context)
	case Assignment:
		return slices.Contains(d.Roles, e.Role) && within(d.Context, e.Context)
	case Context:
		return d.managesContexts() && within(d.Context, parentOf(e.Path, rootContext))
	case Member:
		return d.hasGroup(e.Group, s)
	case Group:
		// A reference or an attribute could bring its members rights from elsewhere.
		return d.hasGroup(e.Parent, s) && e.Attributes == nil && !slices.ContainsFunc(e.References, func(name string) bool { return !d.hasGroup(name, s) })
	case Delegation:
		return (e.Resource == "" || d.hasResource(e.Resource)) && (e.Group == "" || d.hasGroup(e.Group, s)) &&
			within(d.Context, e.Context) && (d.managesContexts() || !e.managesContexts()) &&
			!slices.ContainsFunc(e.Roles, func(name string) bool { return !slices.Contains(d.Roles, name) })
	}
	return false
}

func (d Delegation) hasResource(path string) bool {
	return d.Resource != "" && within(d.Resource, path)
}

func (d Delegation) managesContexts() bool {
	return d.Context != rootContext || d.Resource == rootResource
}

// hasGroup follows parents only: a reference does not put a group into another's care.
func (d Delegation) hasGroup(name string, s *structure) bool {
	for ; name != ""; name = s.groups[name].Parent {
		if name == d.Group {
			return true
		}
	}
	return false
}
