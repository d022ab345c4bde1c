package invoicing

import (
	"context"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/view"
)

const listedRuns = 50

func (s *service) StartBillingRun(ctx context.Context, asOf *time.Time) (*gen.BillRun, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.BillRun, error) {
		at := tx.Now()
		if asOf != nil {
			at = store.At(*asOf)
		}
		if at > tx.Now() && !s.env.TestClock {
			return nil, fault.Denied("only a server started with --test-clock bills ahead of time")
		}
		run, err := newRun(tx, at)
		if err != nil {
			return nil, err
		}
		return showRun(run), s.env.Jobs.Add(tx, runJob{run.Key})
	})
}

func (s *service) GetBillingRun(ctx context.Context, key int64) (*gen.BillRun, error) {
	run, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (*store.BillRun, error) { return tx.BillRun(key) })
	if err != nil {
		return nil, err
	}
	return showRun(run), nil
}

func (s *service) GetBillingRuns(ctx context.Context) ([]*gen.BillRun, error) {
	runs, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*store.BillRun, error) { return tx.LatestBillRuns(listedRuns) })
	return view.Each(runs, showRun), err
}

func showRun(r *store.BillRun) *gen.BillRun {
	return &gen.BillRun{
		Key: r.Key, StartedAt: r.StartedAt.Time(), FinishedAt: unlessNever(r.FinishedAt), Horizon: r.Horizon.Time(),
		Subscriptions: max(r.Accounts, r.Examined), Examined: r.Examined, Bills: r.Bills, Failed: r.Failed, Problem: r.Problem,
		Failures: view.Each(r.Failures, func(f store.BillFailure) *gen.BillFailure {
			return &gen.BillFailure{SubscriptionKey: f.SubscriptionKey, SubscriptionID: f.SubscriptionID, Reason: f.Reason}
		}),
	}
}

func unlessNever(t store.Instant) *time.Time {
	if t == 0 {
		return nil
	}
	return new(t.Time())
}
