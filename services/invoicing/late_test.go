package invoicing_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func lateEvents(t *testing.T, user *souktest.User) []*gen.LateEvent {
	t.Helper()
	return testenv.Must(user.Bills().GetLateUsage(t.Context(), 0))(t).Events
}

func TestLateUsageIsListedAndChargedOnceIfTheSellerChooses(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, s := t.Context(), newSale(w)
		w.SetClock("2026-04-04T00:00:00Z")
		s.Use(s.sub, "2026-03-31T00:00:00Z", 2) // Within the offset, so not late.
		w.SetClock(marchIsDue)
		march := billingData(t, s.Supplier)
		s.Use(s.sub, "2026-03-31T23:59:59Z", 10)
		s.Use(s.sub, "2026-04-01T00:00:00Z", 4)
		testenv.Equal(t, "the issued bill", billingData(t, s.Supplier), march)
		late := lateEvents(t, s.Supplier)
		testenv.Equal(t, "the late events", late, []*gen.LateEvent{{
			Number: late[0].Number, SubscriptionKey: s.sub.Key, SubscriptionID: "notes", CustomerID: s.buyer.OrganizationID, EventID: "EXPORT",
			OccurredAt: *instant(t, "2026-03-31T23:59:59Z"), ReceivedAt: *instant(t, marchIsDue), Multiplier: 10,
		}})
		testenv.Equal(t, "what the operator sees", lateEvents(t, w.Operator), late)
		testenv.Equal(t, "what another supplier sees", lateEvents(t, w.Supplier("rival")), nil)

		w.SetClock(aprilIsDue)
		testenv.Check(t, s.Supplier.Bills().SetLateUsageCarried(ctx, true))
		testenv.Equal(t, "the preview", testenv.Must(s.buyer.Bills().PreviewBill(ctx, s.sub.Key, nil))(t).Bill.Gross.String(), "36")
		w.SetClock("2026-07-05T00:00:00Z")
		wantBills(t, s.Supplier, "notes 03-01T00 32.00", "notes 04-01T00 33.00", "notes 05-01T00 36.00", "notes 06-01T00 31.00")
		wantXML(t, billingData(t, s.Supplier), map[string]string{"NumberOfOccurrence@amount": "2|4|10"})
		testenv.Equal(t, "the bill that carries it", lateEvents(t, s.Supplier)[0].BillKey, billsOf(t, s.Supplier, gen.BillQuery{})[2].Key)
	})
}

func TestLateUsageOfAnEndedSubscriptionGetsABillOfItsOwn(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, s := t.Context(), newSale(w)
		testenv.Check(t, s.Supplier.Bills().SetLateUsageCarried(ctx, true))
		w.SetClock("2026-03-11T00:00:00Z")
		testenv.Must(s.buyer.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
		w.SetClock("2026-06-20T00:00:00Z")
		s.Use(s.sub, "2026-03-10T00:00:00Z", 6)
		s.Use(s.sub, "2026-03-12T00:00:00Z", 100) // After the end, so free.

		w.SetClock("2026-06-21T00:00:00Z")
		wantBills(t, s.Supplier, "notes 03-01T00 10.00")
		w.SetClock("2026-09-05T00:00:00Z")
		wantBills(t, s.Supplier, "notes 03-01T00 10.00", "notes 06-01T00 3.00")
	})
}
