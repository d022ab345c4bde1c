package subscription

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetSubscriptionIdentifiers(ctx context.Context) ([]string, error) {
	sales, err := s.sales(ctx, false)
	return view.Each(sales, func(sale *gen.VOSubscriptionIDAndOrganizations) string { return sale.SubscriptionID }), err
}

func (s *service) GetCustomersForSubscriptionID(ctx context.Context, id string) ([]*gen.VOOrganization, error) {
	sales, err := s.sales(ctx, false)
	for _, sale := range sales {
		if sale.SubscriptionID == id {
			return sale.Organizations, nil
		}
	}
	return nil, err
}

func (s *service) GetCustomerSubscriptions(ctx context.Context) ([]*gen.VOSubscriptionIDAndOrganizations, error) {
	return s.sales(ctx, true)
}

// sales groups the active and pending subscriptions that the caller sold by ID.
func (s *service) sales(ctx context.Context, withBrokers bool) ([]*gen.VOSubscriptionIDAndOrganizations, error) {
	own := auth.From(ctx).Org.Key
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOSubscriptionIDAndOrganizations, error) {
		subs, err := tx.LiveSubscriptionsSoldBy(own)
		if err != nil {
			return nil, err
		}
		parties, err := tx.Organizations(slices.Concat(
			store.Keys(subs, func(sub *store.Subscription) int64 { return sub.CustomerKey }),
			store.Keys(subs, func(sub *store.Subscription) int64 { return sub.SellerKey })))
		if err != nil {
			return nil, err
		}
		customers := map[string][]*gen.VOOrganization{}
		for _, sub := range subs {
			counts := sub.SellerKey == own || withBrokers && parties[sub.SellerKey].Roles.Has(gen.OrganizationRoleTypeBroker)
			if counts && (sub.Status == gen.SubscriptionStatusActive || sub.Status == gen.SubscriptionStatusPending) {
				customers[sub.ID] = append(customers[sub.ID], view.OrganizationIdentity(parties[sub.CustomerKey]))
			}
		}
		return view.Each(slices.Sorted(maps.Keys(customers)), func(id string) *gen.VOSubscriptionIDAndOrganizations {
			return &gen.VOSubscriptionIDAndOrganizations{SubscriptionID: id, Organizations: customers[id]}
		}), nil
	})
}

// GetSubscriptionForCustomer writes, since the audit log records who has looked.
func (s *service) GetSubscriptionForCustomer(ctx context.Context, organizationID, id string) (*gen.VOSubscriptionDetails, error) {
	seller := auth.From(ctx).Org
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOSubscriptionDetails, error) {
		customer, err := tx.CustomerByID(seller.Key, organizationID)
		if err != nil {
			return nil, err
		} else if customer == nil {
			_, unknown := tx.OrganizationByID(organizationID)
			return nil, cmp.Or(unknown, fault.Denied("%s is not your customer", organizationID))
		}
		found, err := tx.SubscriptionByID(customer.Key, id)
		if err != nil {
			return nil, err
		}
		sub, err := s.load(tx, found)
		if err != nil {
			return nil, err
		}
		if !sub.soldBy(seller) {
			return nil, fault.Denied("subscription %q was sold by another seller", id)
		}
		tx.NoteViewed(found)
		return sub.details()
	})
}
