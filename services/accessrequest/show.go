package accessrequest

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

// visibleRequest finds a request that is the caller's business. Any other counts as absent.
func visibleRequest(tx *store.Tx, key int64) (*store.AccessRequest, *panel, error) {
	caller := auth.From(tx.Context())
	r, err := tx.AccessRequest(caller.Org.Key, key)
	if fault.IsNotFound(err) {
		return nil, nil, unknown("request", key)
	} else if err != nil {
		return nil, nil, err
	}
	p, err := newPanel(tx, r.OrganizationKey, r)
	if err != nil {
		return nil, nil, err
	}
	if _, seated := p.seatOf(r, caller.User.Key); seated || caller.Has(auth.Admin) || r.UserKey == caller.User.Key || r.Details.Involved.Has(caller.User.Key) {
		return r, p, nil
	}
	return nil, nil, unknown("request", key)
}

func (s *service) GetAccessRequest(ctx context.Context, key int64) (*gen.AccessRequest, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccessRequest, error) {
		r, p, err := visibleRequest(tx, key)
		if err != nil {
			return nil, err
		}
		return p.show(r, auth.From(ctx).User.Key), nil
	})
}

func (s *service) GetAccessRequests(ctx context.Context, scope gen.AccessRequestScope, beforeKey *int64) ([]*gen.AccessRequest, error) {
	caller := auth.From(ctx)
	if (scope == gen.AccessRequestScopeAll || scope == gen.AccessRequestScopeUnattended) && !caller.Has(auth.Admin) {
		return nil, fault.Denied("only an administrator can list other users' requests")
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.AccessRequest, error) {
		requests, err := candidates(tx, scope, below(beforeKey))
		if err != nil {
			return nil, err
		}
		p, err := newPanel(tx, caller.Org.Key, requests...)
		if err != nil {
			return nil, err
		}
		shown := view.Each(requests, func(r *store.AccessRequest) *gen.AccessRequest { return p.show(r, caller.User.Key) })
		shown = slices.DeleteFunc(shown, func(r *gen.AccessRequest) bool {
			return scope == gen.AccessRequestScopeToDecide && !r.MayDecide || scope == gen.AccessRequestScopeUnattended && len(r.Approvers) > 0
		})
		return shown[:min(len(shown), pageSize)], nil
	})
}

func candidates(tx *store.Tx, scope gen.AccessRequestScope, beforeKey int64) ([]*store.AccessRequest, error) {
	switch caller := auth.From(tx.Context()); scope {
	case gen.AccessRequestScopeAll:
		return tx.AccessRequests(caller.Org.Key, beforeKey, pageSize)
	case gen.AccessRequestScopeToDecide, gen.AccessRequestScopeUnattended:
		return tx.WaitingAccessRequests(caller.Org.Key, beforeKey)
	default:
		return tx.AccessRequestsOf(caller.User.Key, beforeKey, pageSize)
	}
}

func showOne(tx *store.Tx, r *store.AccessRequest) (*gen.AccessRequest, error) {
	p, err := newPanel(tx, r.OrganizationKey, r)
	if err != nil {
		return nil, err
	}
	return p.show(r, auth.From(tx.Context()).User.Key), nil
}

func (p *panel) show(r *store.AccessRequest, viewerKey int64) *gen.AccessRequest {
	d := r.Details
	shown := &gen.AccessRequest{
		Key: r.Key, UserID: d.Requester.ID, UserName: fullName(d.Requester.FirstName, d.Requester.LastName), Policy: r.PolicyName,
		Subscription: d.SubscriptionID, Item: r.Item, Role: d.Role, Price: &d.Price, Values: d.Values,
		Status: r.Status, Reason: reasonOf(r), RequestedAt: d.History[0].At, History: d.History,
	}
	if step := currentStep(r); step != nil {
		shown.Step, shown.StepNote, shown.Asked = step.Name, step.Note, missing(step.Ask, d.Values)
	}
	for _, decider := range p.deciders(r) {
		shown.Approvers, shown.MayDecide = append(shown.Approvers, decider.ID), shown.MayDecide || decider.Key == viewerKey
	}
	return shown
}

func reasonOf(r *store.AccessRequest) string {
	for _, event := range r.Details.History {
		if event.Action == gen.AccessRequestActionRejected || event.Action == gen.AccessRequestActionEnded {
			return event.Comment
		}
	}
	return ""
}
