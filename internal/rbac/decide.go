package rbac

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/internal/xacml"
)

const maxParticipants = 100

// Request asks whether a subject may perform an action on a resource.
type Request struct {
	Subject string
	// Resource need not be declared: it gets the permissions of those above it.
	Resource string
	// Action is empty to ask for the resource as a whole.
	Action          string
	Context, Bundle string
	// Roles chooses among the subject's roles that are under a dynamic
	// separation at the resource. Without a choice, all of them are active.
	Roles []string
	// Participants are other subjects, whose roles count for dynamic separations.
	Participants []string
	Attributes   []Attribute

	Explain, ReturnPolicies bool
}

// Attribute is a fact that a request supplies.
type Attribute struct {
	// Category is subject, resource, action, environment or a URI.
	Category, ID, Issuer string
	// DataType may be empty. Values are converted if a policy asks for a type that none has.
	DataType xacml.DataType
	Values   []string
}

// Facts returns the values of a subject's attribute that Souk or a directory
// has, such as [Organization]. It is called only if a decision needs them.
// The text of its error becomes the status of an Indeterminate decision.
type Facts func(ctx context.Context, subject, id string) ([]string, error)

// Environment is what a decision knows besides its request.
type Environment struct {
	// Facts may be nil.
	Facts Facts
	Now   time.Time
}

// Decision answers a request with Permit, Deny or Indeterminate.
type Decision struct {
	xacml.Result
	// Volatile is set if it rests on facts or on the time, which change without the model.
	Volatile bool
	// Reasons explain it, if the request asks for that.
	Reasons []string
}

// Allowed reports whether the decision is Permit.
func (d Decision) Allowed() bool { return d.Decision == xacml.Permit }

// Decide answers a request. It returns an *Error if that is malformed.
func (m *Model) Decide(ctx context.Context, r Request, env Environment) (Decision, error) {
	q, err := m.inquire(r, env)
	if err != nil {
		return Decision{}, err
	}
	return q.decide(ctx), nil
}

// Grant is what a subject may do with one resource.
type Grant struct {
	Resource string
	// Whole is set if a request without an action is permitted.
	Whole   bool
	Actions []string
}

// Grants is the answer to a question about many actions or resources.
type Grants struct {
	Grants   []Grant
	Volatile bool
}

// PermittedActions tries the request's action, or else each that its resource has.
// If Facts fails, so does it.
func (m *Model) PermittedActions(ctx context.Context, r Request, env Environment) (Grants, error) {
	return m.permitted(ctx, r, env, false)
}

// PermittedResources is PermittedActions for the request's resource, by default
// the root, and for each declared one below it.
func (m *Model) PermittedResources(ctx context.Context, r Request, env Environment) (Grants, error) {
	r.Resource = cmp.Or(r.Resource, rootResource)
	return m.permitted(ctx, r, env, true)
}

func (m *Model) permitted(ctx context.Context, r Request, env Environment, descend bool) (Grants, error) {
	r.Explain = false
	q, err := m.inquire(r, env)
	if err != nil {
		return Grants{}, err
	}
	paths := []string{q.resources[0]}
	if descend {
		paths = append(paths, m.below(paths[0])...)
	}
	var all Grants
	for _, path := range paths {
		grant := Grant{Resource: path}
		actions := []string{q.Action}
		if q.Action == "" {
			actions = append(actions, m.actionsOf(path)...)
		}
		for _, action := range actions {
			one := q.about(path, action)
			decision := one.decide(ctx)
			if err := cmp.Or(one.factsErr, ctx.Err()); err != nil {
				return Grants{}, err
			}
			all.Volatile = all.Volatile || decision.Volatile
			grant.note(action, decision.Allowed())
		}
		if grant.Whole || grant.Actions != nil {
			all.Grants = append(all.Grants, grant)
		}
	}
	return all, nil
}

func (g *Grant) note(action string, allowed bool) {
	if action == "" {
		g.Whole = allowed
	} else if allowed {
		g.Actions = append(g.Actions, action)
	}
}

// below lists the declared resources below a path.
func (s *structure) below(top string) (paths []string) {
	prefix := strings.TrimSuffix(top, "/") + "/"
	first, _ := slices.BinarySearch(s.paths, prefix)
	for _, path := range s.paths[first:] {
		if !strings.HasPrefix(path, prefix) {
			break
		} else if path != top {
			paths = append(paths, path)
		}
	}
	return paths
}

// inquiry is one decision in the making.
type inquiry struct {
	Request
	Environment
	model *Model
	// resources and contexts are the request's and those above them, nearest first.
	resources, contexts []string

	// active lists the subject's active roles, once they have been needed.
	active []string
	// outOfScope lists, for an explanation, the subject's assignments that their scopes have dropped.
	outOfScope []string
	volatile   bool
	factsErr   error
}

func (m *Model) inquire(r Request, env Environment) (*inquiry, error) {
	var t tidier
	path := t.required("resource", t.resource(r.Resource))
	r.Subject, r.Action = t.requiredName("subject", r.Subject), t.name("action", r.Action)
	r.Context, r.Bundle = t.context(r.Context), t.name("bundle", r.Bundle)
	r.Roles, r.Participants = t.names("role", r.Roles), t.names("participant", r.Participants)
	if len(r.Participants) > maxParticipants {
		t.fail("there are more than %d participants", maxParticipants)
	}
	// To fall back on the default for a mistyped name could give more than was meant.
	need := func(kind Kind, ids ...string) {
		for _, id := range ids {
			if !m.has(kind, id) {
				t.fail("the model has no %s", named(nouns[kind], id))
			}
		}
	}
	need(KindContexts, r.Context)
	need(KindBundles, r.Bundle)
	need(KindRoles, r.Roles...)
	q := &inquiry{Request: r, Environment: env, model: m}
	q.takeAttributes(&t)
	if t.problem != "" {
		return nil, &Error{Cause: t.problem}
	}
	q.resources, q.contexts = lineage(path, rootResource), lineage(r.Context, rootContext)
	return q, nil
}

func (q *inquiry) takeAttributes(t *tidier) {
	q.Attributes = slices.Clone(q.Attributes)
	for i := range q.Attributes {
		a := &q.Attributes[i]
		a.Category, a.ID = cmp.Or(categories[strings.ToLower(a.Category)], a.Category), t.required("attribute's ID", a.ID)
		if !strings.Contains(a.Category, ":") {
			t.fail("the category %.40q is not subject, resource, action, environment or a URI", a.Category)
		} else if isReserved(a.ID) {
			t.fail("the attribute %.100s is Souk's to supply", a.ID)
		}
	}
}

// about returns a fresh inquiry that differs in resource and action.
func (q *inquiry) about(path, action string) *inquiry {
	other := &inquiry{Request: q.Request, Environment: q.Environment, model: q.model, resources: lineage(path, rootResource), contexts: q.contexts}
	other.Action = action
	if path != q.resources[0] {
		other.Resource = path
	}
	return other
}

func (q *inquiry) decide(ctx context.Context) Decision {
	result := q.model.engine.Evaluate(ctx, &xacml.Request{ReturnPolicies: q.ReturnPolicies},
		xacml.Options{Source: viewpoint{inquiry: q, subject: q.Subject}.source, Now: q.Now.In(q.model.zone), Explain: q.Explain})
	if result.Status.Err != nil {
		result.Status.Message = result.Status.Err.Error()
	}
	d := Decision{Result: result, Volatile: q.volatile || result.ReadClock}
	d.Obligations, d.Advice = withoutRepeats(d.Obligations), withoutRepeats(d.Advice)
	if q.Explain {
		d.Reasons = q.reasons(result)
	}
	return d
}

// withoutRepeats drops what came twice, because two roles inherit one permission.
func withoutRepeats(directives []xacml.Directive) (kept []xacml.Directive) {
	same := func(a, b xacml.Assignment) bool {
		return a.ID == b.ID && a.Category == b.Category && a.Issuer == b.Issuer && a.Value.Equal(b.Value)
	}
	for _, d := range directives {
		if !slices.ContainsFunc(kept, func(k xacml.Directive) bool {
			return k.ID == d.ID && slices.EqualFunc(k.Assignments, d.Assignments, same)
		}) {
			kept = append(kept, d)
		}
	}
	return kept
}

func (q *inquiry) reasons(result xacml.Result) (lines []string) {
	if groups := q.model.groupsOf(q.Subject); len(groups) > 0 {
		lines = append(lines, "groups: "+strings.Join(groups, ", "))
	}
	if len(q.active) > 0 {
		lines = append(lines, "active roles: "+strings.Join(q.active, ", "))
	}
	lines = append(lines, sortedSet(q.outOfScope)...)
	step, found := result.Explanation.Rule()
	switch entry := q.model.deciders[step.ID]; {
	case result.Decision == xacml.Indeterminate:
		return append(lines, "undecided: "+result.Status.Message)
	case !found:
		return append(lines, "decided by the combining algorithm of an imported policy")
	case step.Position.File != "":
		return append(lines, fmt.Sprintf("decided by the rule %q at %s", step.ID, step.Position))
	case entry == nil:
		return append(lines, "denied by default, since no permission applies")
	default:
		return append(lines, "decided by the "+entry.String())
	}
}
