package enforce

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
)

// Allowed reports whether a request is allowed without any obligation. An
// application that can meet obligations calls [Client.Decide].
func (c *Client) Allowed(ctx context.Context, r Request) (bool, error) {
	d, err := c.Decide(ctx, r)
	return d.Allowed && len(d.Obligations) == 0, err
}

// Decide answers a request. A denial is no error. An error is the context's or
// one of this package's, and comes with the zero Decision.
func (c *Client) Decide(ctx context.Context, r Request) (Decision, error) {
	a, err := c.ask(ctx, forDecision, &r)
	if err != nil {
		return Decision{}, err
	} else if a.isIndeterminate() {
		return Decision{}, fmt.Errorf("%w: %s", ErrIndeterminate, a.decision.Problem)
	}
	return Decision{
		Allowed: a.decision.Allowed, Obligations: obligations(a.decision.Obligations), Advice: obligations(a.decision.Advice),
		Explanation: slices.Clone(a.decision.Explanation), Version: a.version, Stale: a.stale,
	}, nil
}

// PermittedActions lists the declared actions that are allowed on the request's
// resource. It is for menus and lists: it says nothing of obligations, so decide
// each action when it is taken.
func (c *Client) PermittedActions(ctx context.Context, r Request) ([]string, error) {
	a, err := c.ask(ctx, forActions, &r)
	if err != nil || len(a.grants) == 0 {
		return nil, err
	}
	return slices.Clone(a.grants[0].Actions), nil
}

// PermittedResources is [Client.PermittedActions] for the request's resource, by
// default the root, and for each declared one below it. With an Action, it
// tries only that. It leaves out the resources on which nothing is allowed.
func (c *Client) PermittedResources(ctx context.Context, r Request) (grants []Grant, err error) {
	a, err := c.ask(ctx, forResources, &r)
	for _, g := range a.grants {
		grants = append(grants, Grant{Resource: g.Resource, Whole: g.Whole, Actions: slices.Clone(g.Actions)})
	}
	return grants, err
}

type kind byte

const (
	forDecision kind = iota
	forActions
	forResources
)

type question struct {
	kind kind
	*gen.EntitlementRequest
}

func (q question) namesSubscription() bool { return q.InstanceID != "" || q.SubscriptionID != "" }

// answer has a decision or grants, which the cache shares.
type answer struct {
	decision *gen.EntitlementDecision
	grants   []*gen.EntitlementGrant
	version  int64
	// volatile is set if it can change while the version stays.
	volatile, stale bool
	received        time.Time
}

func decisionAnswer(d *gen.EntitlementDecision) answer {
	return answer{decision: d, version: d.Version, volatile: d.Volatile}
}

func grantsAnswer(g *gen.EntitlementGrants) answer {
	return answer{grants: g.Grants, version: g.Version, volatile: g.Volatile}
}

func (a answer) isIndeterminate() bool {
	return a.decision != nil && a.decision.Outcome == gen.EntitlementOutcomeIndeterminate
}

func (c *Client) ask(ctx context.Context, k kind, r *Request) (answer, error) {
	if err := ctx.Err(); err != nil {
		return answer{}, err
	}
	sent, err := r.contract()
	if err != nil {
		return answer{}, err
	}
	q, s := question{k, sent}, c.state.Load()
	// Once an outage is known, no request waits for the nodes.
	if err = s.problem; err == nil {
		var a answer
		if a, err = c.askLive(ctx, s, q); err == nil {
			return a, nil
		}
	}
	if !errors.Is(err, ErrUnavailable) {
		return answer{}, err
	}
	return c.askLastKnown(ctx, q, err)
}

// askLive answers by the current version.
func (c *Client) askLive(ctx context.Context, s *state, q question) (answer, error) {
	if !within(c.waitLimit(), s.confirmed) { // A change may have been missed.
		return c.askNodes(ctx, q)
	}
	if c.config.InProcess && s.hasCurrentReplica() {
		a, err := s.replica.answer(ctx, q, &lookUp{client: c, since: time.Now().Add(-namingLife)})
		if !errors.Is(err, errUnknown) {
			return a, err
		}
	}
	key := q.digest()
	if a, found := s.answers.get(key); found && (!q.namesSubscription() || within(namingLife, a.received)) {
		return a, nil
	}
	a, err := c.askNodes(ctx, q)
	if err != nil || a.version != s.version || a.isIndeterminate() {
		return a, err
	}
	if a.received = time.Now(); !a.volatile {
		s.answers.put(key, a, 1+len(a.grants))
	}
	if c.config.MaxAge > 0 && s.hasCurrentReplica() {
		c.rehearse(ctx, s.replica, q, a)
	}
	return a, nil
}

func (c *Client) askNodes(ctx context.Context, q question) (a answer, err error) {
	err = c.call(ctx, func(ctx context.Context, n *node) error {
		if q.kind == forDecision {
			decision, err := present(n.GetEntitlementDecision(ctx, c.config.Application, q.EntitlementRequest))
			if err == nil {
				a = decisionAnswer(decision)
			}
			return err
		}
		list := n.GetPermittedActions
		if q.kind == forResources {
			list = n.GetPermittedResources
		}
		grants, err := present(list(ctx, c.config.Application, q.EntitlementRequest))
		if err == nil {
			a = grantsAnswer(grants)
		}
		return err
	})
	return a, err
}

// call asks the nodes for a request, and lets the whole client profit from what that shows.
func (c *Client) call(ctx context.Context, do call) error {
	failedOver, err := c.nodes.try(ctx, c.config.Timeout, do)
	refused := errors.Is(err, ErrRefused)
	if refused {
		c.refuse(err)
	}
	if failedOver || refused {
		signal(c.doubt)
	}
	return err
}

// rehearse has the replica learn what it needs to give a node's answer during
// an outage. It reads the subject anew if it would answer otherwise, so that
// what has been seen to be withdrawn does not come back.
func (c *Client) rehearse(ctx context.Context, r *replica, q question, live answer) {
	now := time.Now()
	own, err := r.answer(ctx, q, &lookUp{since: now.Add(-min(c.config.MaxAge/2, factsLife)), withFacts: true})
	if err != nil || !reflect.DeepEqual(own.decision, live.decision) || !reflect.DeepEqual(own.grants, live.grants) {
		_, _ = r.answer(ctx, q, &lookUp{client: c, since: now, withFacts: true}) // What cannot be read is forgotten.
	}
}

func (c *Client) askLastKnown(ctx context.Context, q question, outage error) (answer, error) {
	s := c.state.Load()
	switch {
	case s.problem != nil && !errors.Is(s.problem, ErrUnavailable):
		return answer{}, s.problem
	case c.config.MaxAge == 0 || s.replica == nil:
		return answer{}, outage
	case !within(c.config.MaxAge, s.replica.confirmed):
		return answer{}, fmt.Errorf("%w; the last-known state is older than %v", outage, c.config.MaxAge)
	}
	a, err := s.replica.answer(ctx, q, &lookUp{since: time.Now().Add(-c.config.MaxAge), withFacts: true})
	if errors.Is(err, errUnknown) {
		return answer{}, fmt.Errorf("%w; %w", outage, err)
	}
	a.stale = true
	return a, err
}

// answer does what a node does.
func (r *replica) answer(ctx context.Context, q question, l *lookUp) (answer, error) {
	l.known, l.scope = r.subjects, subjectKey{Instance: q.InstanceID, Subscription: q.SubscriptionID}
	request, err := wire.Request(q.EntitlementRequest)
	if err != nil {
		return answer{}, fmt.Errorf("%w: %w", ErrInvalidRequest, err)
	}
	request.Subject, request.Participants = l.name(ctx, request.Subject), slices.Clone(request.Participants)
	for i, participant := range request.Participants {
		request.Participants[i] = l.name(ctx, participant)
	}
	var a answer
	if l.err == nil {
		// Left to go on without an attribute, the engine would try every role.
		evaluating, abandon := context.WithCancel(ctx)
		defer abandon()
		l.abandon = abandon
		a, err = r.evaluate(evaluating, q.kind, request, rbac.Environment{Facts: l.facts, Now: time.Now()})
	}
	switch {
	case ctx.Err() != nil:
		return answer{}, ctx.Err()
	case l.err != nil:
		return answer{}, l.err
	case err != nil:
		return answer{}, fmt.Errorf("%w: %w", ErrInvalidRequest, err)
	}
	return a, nil
}

func (r *replica) evaluate(ctx context.Context, k kind, request rbac.Request, env rbac.Environment) (answer, error) {
	if k == forDecision {
		decision, err := r.model.Decide(ctx, request, env)
		return decisionAnswer(wire.FromDecision(decision, r.version)), err
	}
	list := r.model.PermittedActions
	if k == forResources {
		list = r.model.PermittedResources
	}
	grants, err := list(ctx, request, env)
	return grantsAnswer(wire.FromGrants(grants, r.version)), err
}
