package souktest

import (
	"fmt"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

// Bills returns the user's client for billing runs, bills and credit notes.
func (u *User) Bills() *gen.BillServiceClient { return gen.NewBillServiceClient(u) }

// Metered returns Monthly with a price for each EXPORT.
func (s *Shop) Metered(monthly, perExport string) *gen.VOPriceModel {
	s.world.t.Helper()
	prices := Monthly(monthly)
	prices.ConsideredEvents = []*gen.VOPricedEvent{{EventDefinition: s.Event("EXPORT"), EventPrice: gen.MustDecimal(perExport)}}
	return prices
}

// Use has the provider record so many EXPORTs at an RFC 3339 instant.
func (s *Shop) Use(subscription *gen.VOSubscription, instant string, count int64) {
	t := s.world.t
	t.Helper()
	at := testenv.Must(time.Parse(time.RFC3339, instant))(t)
	event := &gen.VOGatheredEvent{EventID: "EXPORT", OccurrenceTime: at.UnixMilli(), Multiplier: count}
	testenv.Check(t, s.Supplier.Events.RecordEventForSubscription(t.Context(), subscription.Key, event))
}

// DamageTimeline makes billing fail for a subscription from an RFC 3339 instant on, with an upgrade to no price model.
func (w *World) DamageTimeline(subscription *gen.VOSubscription, instant string) {
	w.t.Helper()
	change := fmt.Sprintf(`{"at": %d, "do": "upgrade"}`, testenv.Must(time.Parse(time.RFC3339, instant))(w.t).UnixMilli())
	testenv.Check(w.t, w.Env.DB.Write(w.t.Context(), func(tx *store.Tx) error {
		entries, err := tx.TimelineEntries([]int64{subscription.Key})
		if err != nil {
			return err
		}
		return tx.AppendToTimeline(store.TimelineEntry{SubscriptionKey: subscription.Key, Number: len(entries), Change: change})
	}))
}
