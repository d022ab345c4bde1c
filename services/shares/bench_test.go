package shares_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/shares"
)

// BenchmarkClose closes a month in which the bills are spread over 100 services.
func BenchmarkClose(b *testing.B) {
	for _, bills := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(bills, " bills"), func(b *testing.B) {
			w := souktest.New(b)
			for end := souktest.Epoch.AddDate(0, 1, 0); b.Loop(); end = end.AddDate(0, 1, 0) {
				b.StopTimer()
				testenv.Check(b, w.Env.DB.Write(b.Context(), func(tx *store.Tx) error { return insertBills(tx, bills, store.At(end)) }))
				b.StartTimer()
				testenv.Check(b, shares.Close(b.Context(), w.Env.DB, time.UTC, store.At(end)))
			}
		})
	}
}

func insertBills(tx *store.Tx, count int, end store.Instant) error {
	const operator = store.OperatorOrganizationKey
	for i := range int64(count) {
		bill := &store.Bill{
			Record: store.Record{Key: int64(end) + i}, PeriodEnd: end, Currency: "EUR",
			Parties: store.Parties{SubscriptionKey: i, CustomerKey: i, SellerKey: operator, SupplierKey: operator},
		}
		revenue := store.BillRevenue{Sale: store.Sale{OfferKey: i % 100, Offering: gen.OfferingTypeDirect}, Revenue: store.Amount{Decimal: gen.MustDecimal("19.99")}}
		if err := tx.InsertBill(bill, []store.BillRevenue{revenue}, "", ""); err != nil {
			return err
		}
	}
	return nil
}
