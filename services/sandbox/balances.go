package sandbox

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetAccountBalances(ctx context.Context, customerID string) ([]*gen.AccountBalance, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.AccountBalance, error) {
		customer, err := ownCustomer(tx, customerID)
		if err != nil {
			return nil, err
		}
		bills, err := tx.Bills(store.BillFilter{ChargerKey: auth.From(ctx).Org.Key, CustomerKey: customer.Key}, nil, math.MaxInt32)
		if err != nil {
			return nil, err
		}
		keys := store.Keys(bills, func(b *store.Bill) int64 { return b.Key })
		credits, creditsErr := tx.CreditNotes(keys)
		collected, collectedErr := tx.CollectedAmounts(keys)
		balances := map[string]*gen.AccountBalance{}
		for _, bill := range bills {
			b := cmp.Or(balances[bill.Currency], &gen.AccountBalance{Currency: bill.Currency})
			b.Billed, b.Collected = b.Billed.Add(bill.Gross.Decimal), b.Collected.Add(collected[bill.Key].Decimal)
			for _, note := range credits[bill.Key] {
				b.Credited = b.Credited.Add(note.Gross.Decimal)
			}
			b.Open, balances[bill.Currency] = b.Billed.Sub(b.Credited).Sub(b.Collected), b
		}
		shown := view.Each(slices.Sorted(maps.Keys(balances)), func(currency string) *gen.AccountBalance { return balances[currency] })
		return shown, errors.Join(creditsErr, collectedErr)
	})
}

func (s *service) GetResourceBalances(ctx context.Context, subscriptionKey int64) ([]*gen.SubscriptionResource, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.SubscriptionResource, error) {
		sub, technical, err := watched(tx, subscriptionKey)
		if err != nil {
			return nil, err
		}
		subscribed, subscribedErr := tx.Service(sub.ServiceKey)
		seats, seatsErr := tx.LicenseCounts([]int64{sub.Key})
		sessions, sessionsErr := tx.CountServiceSessions(sub.Key)
		used, usedErr := unbilledEvents(tx, sub.Key)
		if err := errors.Join(subscribedErr, seatsErr, sessionsErr, usedErr); err != nil {
			return nil, err
		}
		resources := []*gen.SubscriptionResource{
			limited("NAMED_USER", seats[sub.Key], subscribed, offer.NamedUsersKey),
			limited("CONCURRENT_USER", sessions, subscribed, offer.ConcurrentUsersKey),
		}
		for _, event := range technical.Events {
			resources = append(resources, &gen.SubscriptionResource{ResourceID: event.ID, Used: used[event.ID]})
		}
		return resources, nil
	})
}

// watched finds a subscription that the user sells, provides or manages.
func watched(tx *store.Tx, key int64) (*store.Subscription, *store.TechnicalService, error) {
	sub, err := tx.Subscription(key)
	if err != nil {
		return nil, nil, err
	}
	technical, err := tx.TechnicalService(sub.TechnicalServiceKey)
	if err != nil {
		return nil, nil, err
	}
	user := auth.From(tx.Context())
	sells := user.Has(auth.ServiceManager, auth.ResellerManager, auth.BrokerManager) && (user.Org.Key == sub.SellerKey || user.Org.Key == sub.SupplierKey)
	switch {
	case sells || user.Has(auth.TechnologyManager) && user.Org.Key == technical.ProviderKey:
		return sub, technical, nil
	case user.Org.Key == sub.CustomerKey:
		return sub, technical, lifecycle.CheckOwner(tx, user, sub)
	}
	return nil, nil, fault.NotFound(gen.ClassEnumSubscription, key)
}

func unbilledEvents(tx *store.Tx, subscriptionKey int64) (map[string]int64, error) {
	target, err := tx.EventTarget(subscriptionKey)
	if err != nil {
		return nil, err
	}
	counts, err := tx.EventCounts(subscriptionKey, target.BilledUntil, math.MaxInt64)
	used := map[string]int64{}
	for _, count := range counts {
		used[count.ID] = count.Count
	}
	return used, err
}

func limited(id string, used int, subscribed *store.Service, definitionKey int64) *gen.SubscriptionResource {
	resource := &gen.SubscriptionResource{ResourceID: id, Used: int64(used)}
	if limit, set := offer.Limit(subscribed, definitionKey); set {
		resource.Limit, resource.Remaining = &limit, new(max(0, limit-resource.Used))
	}
	return resource
}
