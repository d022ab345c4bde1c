package rbac

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/souk-project/souk/internal/xacml"
)

// groupsOf lists the groups that a user belongs to, directly or not.
func (m *Model) groupsOf(user string) (names []string) {
	for _, entry := range m.entriesOf(user) {
		if member, is := entry.(Member); is {
			names = append(names, m.groups[member.Group].included...)
		}
	}
	return sortedSet(names)
}

// assignmentsOf returns those of a subject and its groups in the request's
// bundle, from the nearest context that has any.
func (q *inquiry) assignmentsOf(subject string) (found []Assignment) {
	groups := q.model.groupsOf(subject)
	for _, context := range q.contexts {
		for _, entry := range q.model.entriesOf(subject) {
			if a, is := entry.(Assignment); is && a.Context == context && a.Bundle == q.Bundle {
				found = append(found, a)
			}
		}
		for _, name := range groups {
			found = append(found, q.model.groups[name].assignments[occasion{context, q.Bundle}]...)
		}
		if len(found) > 0 {
			break
		}
	}
	return found
}

// mattersHere reports whether a role has a permission, or is under a separation, at the request's resource.
func (q *inquiry) mattersHere(r *role) bool {
	return slices.ContainsFunc(r.included, func(name string) bool {
		return slices.ContainsFunc(q.resources, func(path string) bool { return q.model.matters[roleAt{name, path}] })
	})
}

// directRoles lists the roles that are assigned to a subject and in scope, and
// the dynamic ones whose conditions it meets. Unless all are wanted, it tests
// no scope or condition of a role that does not matter here.
func (q *inquiry) directRoles(ctx context.Context, subject string, all bool) (names []string, err error) {
	for _, a := range q.assignmentsOf(subject) {
		r := q.model.roles[a.Role]
		if a.Scope != "" && !all && !q.mattersHere(r) {
			continue
		}
		if holds, err := (viewpoint{q, subject, r}).meets(ctx, a.Scope); err != nil {
			return nil, fmt.Errorf("the scope of the %s: %w", a, err)
		} else if holds {
			names = append(names, a.Role)
		} else if q.Explain && subject == q.Subject {
			q.outOfScope = append(q.outOfScope, fmt.Sprintf("the %s does not count, since its scope does not hold: %s", a, a.Scope))
		}
	}
	dynamic := q.model.dynamic
	if !all {
		dynamic = nil
		for _, path := range q.resources {
			dynamic = append(dynamic, q.model.dynamicAt[path]...)
		}
	}
	earned, err := q.earnedRoles(ctx, subject, dynamic)
	return sortedSet(append(names, earned...)), err
}

func (q *inquiry) earnedRoles(ctx context.Context, subject string, dynamic []*role) (names []string, err error) {
	for _, r := range dynamic {
		if holds, err := (viewpoint{q, subject, r}).meets(ctx, r.When); err != nil {
			return nil, fmt.Errorf("the condition of the %s: %w", r.Role, err)
		} else if holds {
			names = append(names, r.Name)
		}
	}
	return names, nil
}

// chosen drops the roles that are under a dynamic separation here, and that the request leaves out of its choice.
func (q *inquiry) chosen(names []string) []string {
	if len(q.Roles) == 0 {
		return names
	}
	applies := func(top string) bool { return within(top, q.resources[0]) }
	return slices.DeleteFunc(names, func(name string) bool {
		return !slices.Contains(q.Roles, name) && slices.ContainsFunc(q.model.roles[name].separatedAt, applies)
	})
}

func (q *inquiry) activeRoles(ctx context.Context) ([]string, error) {
	if q.active == nil {
		names, err := q.directRoles(ctx, q.Subject, false)
		if err != nil {
			return nil, err
		}
		q.active = append([]string{}, q.chosen(names)...)
	}
	return q.active, nil
}

// effectiveRoles is activeRoles with all dynamic roles, and with those inherited.
func (q *inquiry) effectiveRoles(ctx context.Context) ([]string, error) {
	names, err := q.directRoles(ctx, q.Subject, true)
	return q.model.withInherited(q.chosen(names)), err
}

func (q *inquiry) presentRoles(ctx context.Context) ([]string, error) {
	names, err := q.activeRoles(ctx)
	if err != nil {
		return nil, err
	}
	for _, participant := range q.Participants {
		theirs, err := q.directRoles(ctx, participant, false)
		if err != nil {
			return nil, err
		}
		names = slices.Concat(names, theirs)
	}
	return q.model.withInherited(names), nil
}

func (q *inquiry) heldRoles(ctx context.Context) ([]string, error) {
	names, err := q.earnedRoles(ctx, q.Subject, q.model.dynamicAt[rootResource])
	for _, entry := range q.model.entriesOf(q.Subject) {
		names = append(names, q.model.conferredBy(entry)...)
	}
	return q.model.withInherited(names), err
}

func (s *structure) withInherited(names []string) (all []string) {
	for _, name := range names {
		all = append(all, s.roles[name].included...)
	}
	return sortedSet(all)
}

// meets has the engine evaluate a condition. An empty one always holds.
func (v viewpoint) meets(ctx context.Context, condition string) (bool, error) {
	if condition == "" {
		return true, nil
	}
	engine, err := v.model.conditionEngine(condition)
	if err != nil {
		return false, err
	}
	result := engine.Evaluate(ctx, &xacml.Request{}, xacml.Options{Source: v.source, Now: v.Now.In(v.model.zone)})
	v.volatile = v.volatile || result.ReadClock
	if result.Decision == xacml.Indeterminate {
		return false, cmp.Or(result.Status.Err, errors.New(result.Status.Message))
	}
	return result.Decision == xacml.Permit, nil
}
