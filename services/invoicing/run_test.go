package invoicing_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func TestAPeriodIsBilledOnceWhenTheOffsetHasPassed(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		w.Set("TIME_ZONE_ID", "Africa/Johannesburg") // Two hours ahead of UTC.
		s := newSale(w)
		w.SetClock("2026-04-04T20:00:00Z")
		testenv.Equal(t, "the bills on the local 4 April", runBilling(t, w, nil).Bills, 0)
		w.SetClock("2026-04-04T23:00:00Z")
		testenv.Equal(t, "the bills of a run after the timer's", runBilling(t, w, nil).Bills, 0)
		wantBills(t, s.Supplier, "notes 02-28T22 30.92")

		w.Set("TIMER_INTERVAL_BILLING_OFFSET", "6h")
		w.SetClock("2026-05-01T03:59:00Z")
		w.SetClock("2026-05-01T04:00:00Z")
		wantBills(t, s.Supplier, "notes 02-28T22 30.92", "notes 03-31T22 31.00")
		souktest.WantInvalid(t, w.Operator.Platform.SaveSetting(t.Context(), "TIMER_INTERVAL_BILLING_OFFSET", "696h"),
			gen.ReasonEnumInvalidConfigurationSetting, "TIMER_INTERVAL_BILLING_OFFSET")
	})
}

func TestMissedPeriodsAreCaughtUpOnTheCutOffDayOfTheActivation(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		w.SetClock("2017-01-31T00:00:00Z")
		s := newSale(w)
		setCutOffDay(t, w, s.Supplier, 28)
		s.buyer.Subscribe("later", s.service)

		run := runBilling(t, w, instant(t, "2017-05-05T00:00:00Z"))
		testenv.Equal(t, "the run's figures", [4]int{run.Subscriptions, run.Examined, run.Bills, run.Failed}, [4]int{2, 2, 7, 0})
		wantBills(t, s.Supplier,
			"notes 01-01T00 1.00", "later 01-28T00 30.89", "notes 02-01T00 31.00", "later 02-28T00 28.11",
			"notes 03-01T00 31.00", "later 03-28T00 31.90", "notes 04-01T00 31.00")
		testenv.Equal(t, "the latest run", testenv.Must(w.Operator.Bills().GetBillingRuns(t.Context()))(t)[0], run)
	})
}

// dying is a context that is cancelled once it has been consulted so often, which is in the middle of some transaction.
type dying struct {
	context.Context //nolint:containedctx // It is a context.
	cancel          func()
	lives           *atomic.Int64
}

func (d dying) Done() <-chan struct{} {
	if d.lives.Add(-1) == 0 {
		d.cancel()
	}
	return d.Context.Done()
}

func TestRunsThatAreKilledOrOverlapBillEachPeriodOnce(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		const subscriptions, periods = 4, 24
		s := newSale(w)
		s.multiply(t, w, subscriptions-1, 2)
		w.Env.Clock.StopAt(souktest.Epoch.AddDate(0, periods, 4))

		billed := 0
		for lives := int64(100); billed == 0; lives *= 2 {
			ctx, cancel := context.WithCancel(t.Context())
			killed := dying{ctx, cancel, new(atomic.Int64)}
			killed.lives.Store(lives)
			if w.Env.Timers.Fire(killed, "BILLING_INVOCATION") == nil {
				t.Fatal("the run outlived its context")
			}
			billed = len(billsOf(t, s.Supplier, gen.BillQuery{}))
		}

		var runs sync.WaitGroup
		for range 2 {
			runs.Go(func() {
				if err := w.Env.Timers.Fire(t.Context(), "BILLING_INVOCATION"); err != nil {
					t.Error(err)
				}
			})
		}
		runs.Wait()
		billed = 0
		for _, run := range testenv.Must(w.Operator.Bills().GetBillingRuns(t.Context()))(t) {
			testenv.Equal(t, "whether a run is left unfinished", run.FinishedAt == nil, false)
			testenv.Equal(t, "the subscriptions that it examined", run.Examined, subscriptions)
			testenv.Equal(t, "the failures", run.Failures, nil)
			billed += run.Bills
		}
		testenv.Equal(t, "the bills that the runs report", billed, subscriptions*periods)
		distinct := map[[2]int64]bool{}
		bills := billsOf(t, s.Supplier, gen.BillQuery{Limit: 40})
		for _, bill := range bills {
			distinct[[2]int64{bill.SubscriptionKey, bill.PeriodStart.Unix()}] = true
		}
		testenv.Equal(t, "the bills and their periods", [2]int{len(bills), len(distinct)}, [2]int{billed, billed})
	})
}

func TestAFailingSubscriptionStopsNoOtherAndIsReported(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, s := t.Context(), newSale(w)
		testenv.Check(t, w.Env.DB.Write(ctx, func(tx *store.Tx) error {
			operator := testenv.Must(tx.User(store.OperatorUserKey))(t)
			operator.Email = "operator@example.com"
			return tx.SaveUser(operator)
		}))
		s.buyer.Subscribe("sound", s.service)
		w.DamageTimeline(s.sub, "2026-04-02T00:00:00Z")

		run := runBilling(t, w, instant(t, mayIsDue))
		wantBills(t, s.Supplier, "notes 03-01T00 31.00", "sound 03-01T00 31.00", "sound 04-01T00 31.00", "sound 05-01T00 31.00")
		testenv.Equal(t, "the failed subscriptions", run.Failed, 1)
		testenv.Equal(t, "the failed subscription", run.Failures[0].SubscriptionKey, s.sub.Key)
		testenv.Contains(t, w.Mail("operator@example.com", "Billing run failed").Body, "notes", "no price model")
		shares := testenv.Must(s.Supplier.Billing.GetRevenueShareData(ctx, new(int64(0)), new(instant(t, mayIsDue).UnixMilli()), gen.BillingSharesResultTypeSupplier))(t)
		testenv.Equal(t, "the revenue shares after a failure", shares, nil)
	})
}

func TestOnlyTheOperatorRunsBillingAndNotAheadOfTime(t *testing.T) {
	t.Parallel()
	ctx, w := t.Context(), souktest.New(t, func(c *server.Config) { c.TestClock = false })
	souktest.WantFault(t, testenv.ErrorOf(w.Operator.Bills().StartBillingRun(ctx, instant(t, "2999-01-01T00:00:00Z"))), "OperationNotPermitted")
	souktest.WantMissingRole(t, testenv.ErrorOf(w.Supplier("lantern").Bills().StartBillingRun(ctx, nil)))
	souktest.WantFault(t, testenv.ErrorOf(w.Operator.Bills().GetBillingRun(ctx, 7)), "ObjectNotFound", "7")
}
