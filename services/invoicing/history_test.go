package invoicing_test

import (
	"fmt"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestTheHistoryHasTheTimelineAndTheUsageOfEachLocalDay(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		w.Set("TIME_ZONE_ID", "Asia/Tokyo")
		shop := w.Shop("maker")
		buyer, rival := shop.Buyer("buyer"), shop.Buyer("rival")
		subscription := buyer.Subscribe("team", shop.Offer("notes", shop.Metered("10", "1")), buyer.User)
		w.SetClock("2026-06-30T12:00:00Z")
		shop.Use(subscription, "2026-05-31T14:59:59Z", 100)
		shop.Use(subscription, "2026-05-31T15:00:00Z", 2)
		shop.Use(subscription, "2026-06-01T14:59:59Z", 3)
		shop.Use(subscription, "2026-06-30T11:00:00Z", 7)

		for _, reader := range []*souktest.User{buyer.User, shop.Supplier, w.Operator} {
			history := testenv.Must(reader.Bills().GetSubscriptionHistory(t.Context(), subscription.Key))(t)
			got := history.FirstDay + " " + history.LastDay
			for _, day := range history.Usage {
				got += fmt.Sprint(", ", *day)
			}
			testenv.Equal(t, "the usage", got, "2026-06-01 2026-06-30, {2026-06-01 EXPORT 5}, {2026-06-30 EXPORT 7}")
			first, last := history.Steps[0], history.Steps[len(history.Steps)-1]
			testenv.Equal(t, "the first step", first.Action+" "+first.Subject, "subscribe notes")
			testenv.Equal(t, "the last step", last.Action+" "+last.Subject, "assign "+buyer.ID)
		}
		for _, stranger := range []*souktest.User{rival.User, w.Supplier("other")} {
			_, err := stranger.Bills().GetSubscriptionHistory(t.Context(), subscription.Key)
			souktest.WantFault(t, err, "ObjectNotFound.SUBSCRIPTION", fmt.Sprint(subscription.Key))
		}
	})
}
