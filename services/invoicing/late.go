package invoicing

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetLateUsage(ctx context.Context, after int64) (*gen.LateUsage, error) {
	caller := auth.From(ctx)
	chargerKey := caller.Org.Key
	if caller.Has(auth.Operator) {
		chargerKey = 0
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.LateUsage, error) {
		events, err := tx.LateEvents(chargerKey, after, maxPageSize)
		if err != nil {
			return nil, err
		}
		usage := &gen.LateUsage{Events: view.Each(events, showLateEvent)}
		if len(events) == maxPageSize {
			usage.Next = events[maxPageSize-1].Number
		}
		usage.Carried, err = tx.CarriesLateUsage(caller.Org.Key)
		return usage, err
	})
}

func showLateEvent(e *store.LateEvent) *gen.LateEvent {
	return &gen.LateEvent{
		Number: e.Number, SubscriptionKey: e.SubscriptionKey, SubscriptionID: e.SubscriptionID, CustomerID: e.CustomerID,
		EventID: e.ID, OccurredAt: e.OccurredAt.Time(), ReceivedAt: e.ReceivedAt.Time(), Multiplier: e.Multiplier,
		Actor: e.Actor, UniqueID: e.UniqueID, Settled: e.Settled, BillKey: e.BillKey,
	}
}

func (s *service) SetLateUsageCarried(ctx context.Context, carried bool) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error { return tx.SetCarriesLateUsage(auth.From(ctx).Org.Key, carried) })
}
