package invoicing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/payment"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/shares"
	"github.com/souk-project/souk/services/view"
)

const (
	// accountsPerStep bounds a run's memory, and how long it keeps other writers waiting.
	accountsPerStep = 100
	listedFailures  = 100
	// runJobTimeout limits one attempt; the next attempt goes on where this one stopped.
	runJobTimeout = 30 * time.Minute
)

// runJob carries out a run that the operator has started.
type runJob struct {
	RunKey int64 `json:"run"`
}

func (runJob) Kind() string { return "billing_run" }

func schedule(tx *store.Tx) (timers.Schedule, error) {
	const day = 24 * time.Hour
	offset, offsetErr := settings.BillingOffset.Get(tx)
	zone, zoneErr := settings.TimeZone.Get(tx)
	return timers.Schedule{Interval: day, Offset: offset % day, Zone: zone}, errors.Join(offsetErr, zoneErr)
}

func horizonAt(tx *store.Tx, now store.Instant) (billing.Instant, error) {
	offset, offsetErr := settings.BillingOffset.Get(tx)
	zone, zoneErr := settings.TimeZone.Get(tx)
	if err := errors.Join(offsetErr, zoneErr); err != nil {
		return 0, err
	}
	return billing.Horizon(zone, billing.Instant(now), offset), nil
}

func newRun(tx *store.Tx, asOf store.Instant) (*store.BillRun, error) {
	horizon, err := horizonAt(tx, asOf)
	if err != nil {
		return nil, err
	}
	run := &store.BillRun{Horizon: store.Instant(horizon), StartedAt: tx.Now()}
	if run.Accounts, err = tx.CountLiveBillAccounts(); err != nil {
		return nil, err
	}
	return run, tx.SaveBillRun(run)
}

// runNow is the work of the timer. If that was cut off, it goes on with the same run.
func (s *service) runNow(ctx context.Context) error {
	run, err := store.Update(ctx, s.env.DB, func(tx *store.Tx) (*store.BillRun, error) {
		horizon, horizonErr := horizonAt(tx, tx.Now())
		latest, latestErr := tx.LatestBillRuns(listedRuns)
		if err := errors.Join(horizonErr, latestErr); err != nil {
			return nil, err
		}
		for _, run := range latest {
			if run.FinishedAt == 0 && run.Horizon == store.Instant(horizon) {
				return run, nil
			}
		}
		return newRun(tx, tx.Now())
	})
	if err != nil {
		return err
	}
	return errors.Join(s.run(ctx, run.Key), payment.ChargeOpen(ctx, s.env))
}

// run carries out a run, or what is left of it. A bill and the progress of its
// account are one transaction, which reads the account again; that is why a
// period is billed once however runs overlap or end.
func (s *service) run(ctx context.Context, runKey int64) error {
	release, err := s.awaitTurn(ctx)
	if err != nil {
		return err
	}
	defer release()
	run, zone, err := s.examineAll(ctx, runKey)
	if err == nil && run.Failed == 0 {
		err = shares.Close(ctx, s.env.DB, zone, run.Horizon)
	}
	if ctx.Err() != nil || store.IsOutage(err) {
		return cmp.Or(ctx.Err(), err) // The job's next attempt goes on from here.
	}
	return s.updateRun(ctx, runKey, func(tx *store.Tx, run *store.BillRun) error { return s.finish(tx, run, err) })
}

func (s *service) examineAll(ctx context.Context, runKey int64) (run *store.BillRun, zone *time.Location, err error) {
	for {
		var page []*store.BillAccount
		err = s.env.DB.Read(ctx, func(tx *store.Tx) (err error) {
			if run, err = tx.BillRun(runKey); err != nil {
				return err
			}
			if zone, err = settings.TimeZone.Get(tx); err != nil {
				return err
			}
			page, err = tx.LiveBillAccounts(run.LastKey, accountsPerStep)
			return err
		})
		if err != nil || len(page) == 0 {
			return run, zone, err
		}
		failures, err := s.billAll(ctx, runKey, onlyDue(slices.Clone(page), zone, run))
		if err != nil {
			return nil, nil, err
		}
		after := run.LastKey
		err = s.updateRun(ctx, runKey, func(_ *store.Tx, run *store.BillRun) error {
			if run.LastKey != after {
				return nil // Another worker on this run has counted the page.
			}
			run.Examined, run.LastKey, run.Failed = run.Examined+len(page), page[len(page)-1].SubscriptionKey, run.Failed+len(failures)
			run.Failures = append(run.Failures, failures[:min(len(failures), listedFailures-len(run.Failures))]...)
			return nil
		})
		if err != nil {
			return nil, nil, err
		}
	}
}

// onlyDue keeps the accounts that have a period to rate, or must be reopened for late usage.
func onlyDue(accounts []*store.BillAccount, zone *time.Location, run *store.BillRun) []*store.BillAccount {
	horizon := billing.Instant(run.Horizon)
	return slices.DeleteFunc(accounts, func(a *store.BillAccount) bool {
		if a.Closed {
			return !a.HasUsageToCarry
		}
		return nextPeriod(zone, a, horizon).End > horizon
	})
}

// billAll bills the accounts a period at a time. If they fail together, each goes on alone.
// An outage is no account's failure, and ends the work.
func (s *service) billAll(ctx context.Context, runKey int64, due []*store.BillAccount) (failures []store.BillFailure, _ error) {
	for len(due) > 0 {
		stillDue, err := s.billOnePeriod(ctx, runKey, store.Keys(due, accountKey))
		switch {
		case err == nil:
			due = stillDue
		case ctx.Err() != nil || store.IsOutage(err):
			return nil, err
		case len(due) == 1:
			s.env.Log.ErrorContext(ctx, "billing a subscription failed", "run", runKey, "subscription", due[0].SubscriptionKey, "error", err)
			return []store.BillFailure{{SubscriptionKey: due[0].SubscriptionKey, SubscriptionID: due[0].SubscriptionID, Reason: err.Error()}}, nil
		default:
			for alone := range slices.Chunk(due, 1) {
				failed, err := s.billAll(ctx, runKey, alone)
				if err != nil {
					return nil, err
				}
				failures = append(failures, failed...)
			}
			return failures, nil
		}
	}
	return nil, nil
}

func (s *service) billOnePeriod(ctx context.Context, runKey int64, keys []int64) (stillDue []*store.BillAccount, err error) {
	err = s.updateRun(ctx, runKey, func(tx *store.Tx, run *store.BillRun) error {
		accounts, err := tx.BillAccounts(keys)
		if err != nil {
			return err
		}
		l, err := openLedger(tx, accounts)
		if err != nil {
			return err
		}
		accounts = onlyDue(accounts, l.zone, run)
		for _, a := range accounts {
			if err := s.advance(l, run, a); err != nil {
				return err
			}
		}
		stillDue = onlyDue(accounts, l.zone, run)
		return nil
	})
	return stillDue, err
}

func (s *service) updateRun(ctx context.Context, runKey int64, change func(*store.Tx, *store.BillRun) error) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		run, err := tx.BillRun(runKey)
		if err != nil {
			return err
		}
		if err := change(tx, run); err != nil {
			return err
		}
		return tx.SaveBillRun(run)
	})
}

type billingFailed struct {
	RunKey             int64
	StartedAt, Problem string
	Failed             int
	Failures           []string
}

func (billingFailed) Template() string { return "billing_failed" }

// finish ends a run, and tells the operators of anything that went wrong.
func (s *service) finish(tx *store.Tx, run *store.BillRun, problem error) error {
	if run.FinishedAt != 0 {
		return nil
	}
	run.FinishedAt = tx.Now()
	if problem != nil {
		run.Problem = problem.Error()
	} else if run.Accounts = run.Examined; run.Failed == 0 {
		return nil
	}
	mail := billingFailed{
		RunKey: run.Key, StartedAt: run.StartedAt.Time().Format(time.RFC3339), Problem: run.Problem, Failed: run.Failed,
		Failures: view.Each(run.Failures, func(f store.BillFailure) string {
			return fmt.Sprintf("%s (%d): %s", f.SubscriptionID, f.SubscriptionKey, f.Reason)
		}),
	}
	return s.env.Mail.SendToRole(tx, 0, mail, store.OperatorOrganizationKey, auth.Operator)
}
