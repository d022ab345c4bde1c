package partner

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// Grant is a verified token. Its reads call the services as Caller, through the
// transport that they are given, and then leave out what is not the partner's.
// So a page gets neither more than its user may see, nor anything of a competitor's.
type Grant struct {
	Caller *auth.Caller
	env    *core.Env
	app    *store.PartnerApplication
}

// Subscription is one of the partner's that the user is assigned to or manages.
type Subscription struct {
	*gen.VOSubscription
	// License is nil unless the user is assigned.
	License *gen.VOUsageLicense
}

// Subscriptions lists by key those that have not ended.
func (g *Grant) Subscriptions(ctx context.Context, services gen.Transport) ([]Subscription, error) {
	visible, err := g.visibleSubscriptions(ctx, gen.NewSubscriptionServiceClient(services))
	if err != nil {
		return nil, err
	}
	return store.View(ctx, g.env.DB, func(tx *store.Tx) (shown []Subscription, err error) {
		partners, err := tx.PartnerSubscriptions(g.app.OrganizationKey, g.Caller.Org.Key)
		for _, sub := range partners {
			if found, isVisible := visible[sub.Key]; isVisible {
				shown = append(shown, found)
			}
		}
		return shown, err
	})
}

func (g *Grant) visibleSubscriptions(ctx context.Context, client *gen.SubscriptionServiceClient) (map[int64]Subscription, error) {
	visible := map[int64]Subscription{}
	if g.Caller.Has(auth.Admin, auth.SubscriptionManager) {
		managed, err := client.GetSubscriptionsForOrganization(ctx)
		if err != nil {
			return nil, err
		}
		for _, sub := range managed {
			visible[sub.Key] = Subscription{VOSubscription: sub}
		}
	}
	assigned, err := client.GetSubscriptionsForCurrentUser(ctx)
	for _, sub := range assigned {
		visible[sub.Key] = Subscription{&sub.VOSubscription, sub.License}
	}
	return visible, err
}

// checkListed gives a subscription that Subscriptions leaves out the fault of one that does not exist.
func (g *Grant) checkListed(ctx context.Context, services gen.Transport, key int64) error {
	listed, err := g.Subscriptions(ctx, services)
	if err == nil && !slices.ContainsFunc(listed, func(sub Subscription) bool { return sub.Key == key }) {
		return fault.NotFound(gen.ClassEnumSubscription, key)
	}
	return err
}

// History returns the recent usage of a listed subscription.
func (g *Grant) History(ctx context.Context, services gen.Transport, key int64) (*gen.SubscriptionHistory, error) {
	if err := g.checkListed(ctx, services, key); err != nil {
		return nil, err
	}
	return gen.NewBillServiceClient(services).GetSubscriptionHistory(ctx, key)
}

// BillPreview returns the next bill of a listed subscription, or nil if there would be none.
// Prices and discounts are the secret of the partner that charges them.
func (g *Grant) BillPreview(ctx context.Context, services gen.Transport, key int64) (*gen.BillStatement, error) {
	if err := g.checkListed(ctx, services, key); err != nil {
		return nil, err
	}
	statement, err := gen.NewBillServiceClient(services).PreviewBill(ctx, key, nil)
	if err != nil {
		return nil, err
	}
	return store.View(ctx, g.env.DB, func(tx *store.Tx) (*gen.BillStatement, error) {
		accounts, err := tx.BillAccounts([]int64{key})
		if len(accounts) > 0 && accounts[0].ChargerKey != g.app.OrganizationKey {
			return nil, fault.Denied("only an application of the organization that charges for subscription %d may preview its bill", key)
		}
		return statement, err
	})
}

// Call is what the audit log is told of a page's request.
type Call struct {
	Operation, RequestID string
	// SubscriptionKey is that of the one subscription asked for, if any.
	SubscriptionKey int64
	Answered        bool
}

// Audit books a call to the user, with the application as its object. A
// subscription that was read gets an entry of its own.
func (g *Grant) Audit(ctx context.Context, call Call) error {
	ctx = store.WithActor(context.WithoutCancel(ctx), store.Actor{
		UserKey: g.Caller.User.Key, UserID: g.Caller.User.ID, OrganizationID: g.Caller.Org.ID,
		Endpoint: string(Endpoint), Operation: call.Operation, RequestID: call.RequestID,
	})
	// A plain write would make every read of a page end the memos.
	return g.env.DB.WriteInGroup(ctx, func(tx *store.Tx) error {
		if !call.Answered {
			tx.NotePartnerCall(g.app, store.Refused)
			return nil
		}
		tx.NotePartnerCall(g.app, store.Viewed)
		if call.SubscriptionKey != 0 {
			tx.NoteViewed(&store.Subscription{Record: store.Record{Key: call.SubscriptionKey}})
		}
		return nil
	})
}
