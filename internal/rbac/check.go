package rbac

import (
	"cmp"
	"slices"
	"strings"
)

// nouns name the kinds to which entries refer.
var nouns = map[Kind]string{
	KindResourceTypes: "resource type", KindResources: "resource", KindRoles: "role", KindGroups: "group", KindContexts: "context", KindBundles: "bundle",
}

// has reports whether a reference can be followed. An empty one, and the root resource, always can.
func (s *structure) has(kind Kind, id string) bool {
	return id == "" || kind == KindResources && id == rootResource || s.entries[Key{kind, id}] != nil
}

func (s *structure) checkReferences(entry Entry) error {
	need := func(kind Kind, ids ...string) error {
		for _, id := range ids {
			if !s.has(kind, id) {
				return refuse(entry, "it needs the %s, which the model would not have", named(nouns[kind], id))
			}
		}
		return nil
	}
	switch e := entry.(type) {
	case Resource:
		return cmp.Or(need(KindResources, parentOf(e.Path, rootResource)), need(KindResourceTypes, e.Type))
	case Role:
		return need(KindRoles, parents(e.Parent, e.References)...)
	case Group:
		return need(KindGroups, parents(e.Parent, e.References)...)
	case Context:
		return need(KindContexts, parentOf(e.Path, rootContext))
	case Permission:
		if _, declared := slices.BinarySearch(s.actions, e.Action); !declared && e.Action != "" {
			return refuse(e, "no resource type has the action %q", e.Action)
		}
		return cmp.Or(need(KindRoles, e.Role), need(KindGroups, e.Group), need(KindResources, e.Resource), need(KindContexts, e.Context))
	case Separation:
		return cmp.Or(need(KindRoles, e.Roles...), need(KindResources, e.Resource))
	case Delegation:
		return cmp.Or(need(KindRoles, e.Roles...), need(KindGroups, e.Group), need(KindResources, e.Resource), need(KindContexts, e.Context))
	case Policy:
		return need(KindResources, e.Resource)
	case Member:
		return need(KindGroups, e.Group)
	case Assignment:
		return cmp.Or(need(KindRoles, e.Role), need(KindGroups, e.Group), need(KindContexts, e.Context), need(KindBundles, e.Bundle))
	}
	return nil
}

// checkUser checks a user's assignments and memberships.
func (s *structure) checkUser(own []Entry) error {
	for _, entry := range own {
		if err := s.checkReferences(entry); err != nil {
			return err
		}
	}
	return s.checkSeparations("the user", own)
}

// checkSeparations refuses the first entry that takes its holder over the limit of a static separation.
func (s *structure) checkSeparations(holder string, entries []Entry) error {
	if len(s.staticOf) == 0 {
		return nil
	}
	held := map[string][]string{}
	for _, entry := range entries {
		for _, name := range s.conferredBy(entry) {
			for _, separation := range s.staticOf[name] {
				roles := sortedSet(append(held[separation.Name], name))
				if held[separation.Name] = roles; len(roles) > separation.Limit {
					return refuse(entry, "%s would hold the roles %s, but the %s allows only %d of them", holder, strings.Join(roles, " and "), separation, separation.Limit)
				}
			}
		}
	}
	return nil
}

// conferredBy lists the roles that an assignment, a membership or a group gives
// in any context and bundle, inherited ones included. It may leave out those
// that no static separation names.
func (s *structure) conferredBy(entry Entry) []string {
	switch e := entry.(type) {
	case Assignment:
		return s.roles[e.Role].included
	case Member:
		return s.groups[e.Group].conferred
	case Group:
		return s.groups[e.Name].conferred
	}
	return nil
}
