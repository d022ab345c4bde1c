package subscription

import (
	"context"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

// detailsKey is all that the details of a subscription depend on, besides the database.
type detailsKey struct {
	subscriptionID, locale string
	userKey                int64
	admin                  bool
}

var knownDetails store.Memo[detailsKey, *gen.VOSubscriptionDetails]

func (s *service) GetSubscriptionDetails(ctx context.Context, id string) (*gen.VOSubscriptionDetails, error) {
	caller := auth.From(ctx)
	if !caller.Endpoint.IsSOAP() { // A page gets the value itself and may fill it in, so it cannot share it.
		return viewManaged(ctx, s, id, (*subject).details)
	}
	key := detailsKey{strings.Clone(id), caller.Locale(), caller.User.Key, caller.Has(auth.Admin)} // The ID is a slice of the whole request.
	return knownDetails.View(ctx, s.env.DB, key, func(tx *store.Tx) (*gen.VOSubscriptionDetails, error) {
		sub, err := s.managed(tx, id)
		if err != nil {
			return nil, err
		}
		return sub.details()
	})
}

func (s *service) GetSubscriptionsForOrganization(ctx context.Context) ([]*gen.VOSubscription, error) {
	return s.listOwn(ctx, func(*store.Subscription) bool { return true })
}

// GetSubscriptionsForOrganizationWithFilter lists nothing for no status: the wire cannot tell null from an empty set.
func (s *service) GetSubscriptionsForOrganizationWithFilter(ctx context.Context, statuses []gen.SubscriptionStatus) ([]*gen.VOSubscription, error) {
	return s.listOwn(ctx, func(sub *store.Subscription) bool { return slices.Contains(statuses, sub.Status) })
}

func (s *service) listOwn(ctx context.Context, wanted func(*store.Subscription) bool) ([]*gen.VOSubscription, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOSubscription, error) {
		subs, err := tx.SubscriptionsOf(caller.Org.Key)
		if err != nil {
			return nil, err
		}
		subs = slices.DeleteFunc(subs, func(sub *store.Subscription) bool {
			return !wanted(sub) || !caller.Has(auth.Admin) && sub.OwnerKey != caller.User.Key
		})
		return showAll(tx, subs, offer.ViewerFor(s.env.Secrets, caller))
	})
}

func (s *service) GetSubscriptionsForCurrentUser(ctx context.Context) ([]*gen.VOUserSubscription, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOUserSubscription, error) {
		return showAssignments(tx, caller.User, caller.Org)
	})
}

func (s *service) GetSubscriptionsForUser(ctx context.Context, sent *gen.VOUser) ([]*gen.VOUserSubscription, error) {
	org := auth.From(ctx).Org
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOUserSubscription, error) {
		user, err := tx.UserByID(org.TenantKey, sent.UserID)
		if err != nil {
			return nil, err
		}
		if user.OrganizationKey != org.Key {
			return nil, fault.Denied("user %q belongs to another organization", user.ID)
		}
		return showAssignments(tx, user, org)
	})
}

func (s *service) HasCurrentUserSubscriptions(ctx context.Context) (bool, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (bool, error) {
		subs, _, err := assignments(tx, auth.From(ctx).User)
		return len(subs) > 0, err
	})
}

// assignments lists the live subscriptions that a user is assigned to, and its license for each.
func assignments(tx *store.Tx, user *store.User) (subs []*store.Subscription, licenses []*store.License, err error) {
	all, err := tx.LicensesOfUser(user.Key)
	if err != nil {
		return nil, nil, err
	}
	byKey, err := tx.Subscriptions(store.Keys(all, func(l *store.License) int64 { return l.SubscriptionKey }))
	for _, license := range all {
		if sub := byKey[license.SubscriptionKey]; sub != nil && !sub.Ended() && sub.Awaiting != store.AwaitingInstance {
			subs, licenses = append(subs, sub), append(licenses, license)
		}
	}
	return subs, licenses, err
}

func showAssignments(tx *store.Tx, user *store.User, org *store.Organization) ([]*gen.VOUserSubscription, error) {
	subs, licenses, err := assignments(tx, user)
	if err != nil {
		return nil, err
	}
	all, err := surround(tx, subs)
	viewer := offer.Viewer{Locale: user.Locale}
	shown := make([]*gen.VOUserSubscription, len(all))
	for i, around := range all {
		shown[i] = &gen.VOUserSubscription{
			VOSubscription: *around.show(subs[i], viewer), License: showLicense(licenses[i], view.User(user, org), around.technical, viewer),
		}
		if licenses[i].IsGuest() { // These are the host's own business.
			shown[i].OwnerID, shown[i].PurchaseOrderNumber, shown[i].UnitKey, shown[i].UnitName = "", "", 0, ""
		}
	}
	return shown, err
}

func (s *service) GetServiceRolesForSubscription(ctx context.Context, id string) ([]*gen.VORoleDefinition, error) {
	return viewManaged(ctx, s, id, func(sub *subject) ([]*gen.VORoleDefinition, error) { return sub.viewer().Roles(sub.technical), nil })
}

func (s *service) GetServiceRolesForService(ctx context.Context, sent *gen.VOService) ([]*gen.VORoleDefinition, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VORoleDefinition, error) {
		offered, err := tx.Service(sent.Key)
		if err != nil {
			return nil, err
		}
		technical, err := tx.TechnicalService(offered.TechnicalServiceKey)
		if err != nil {
			return nil, err
		}
		return offer.Viewer{Locale: auth.From(ctx).Locale()}.Roles(technical), nil
	})
}
