package payment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync/atomic"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
)

// ChargeOpen charges the bills that have not been tried. It follows each timed billing run.
func ChargeOpen(ctx context.Context, env *core.Env) error {
	_, err := (&service{env}).chargeAll(ctx, gen.ChargeStatusOpen)
	return err
}

func (s *service) StartPaymentProcessing(ctx context.Context) (*gen.ChargeRun, error) {
	return s.chargeAll(ctx, gen.ChargeStatusOpen)
}

func (s *service) RetryFailedPaymentProcesses(ctx context.Context) (*gen.ChargeRun, error) {
	return s.chargeAll(ctx, gen.ChargeStatusRetry)
}

// chargeAll tries each charge in a status once, whatever becomes of the others.
func (s *service) chargeAll(ctx context.Context, status gen.ChargeStatus) (*gen.ChargeRun, error) {
	run, filter := new(gen.ChargeRun), store.ChargeFilter{All: true, Status: status, Limit: 1}
	for {
		next, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (_ []*store.Charge, err error) {
			if run.Enabled, err = settings.PSPUsage.Get(tx); !run.Enabled {
				return nil, err
			}
			return tx.Charges(filter)
		})
		if len(next) == 0 {
			run.Success = run.Failed+run.Unknown == 0
			return run, err
		}
		filter.After = next[0].Key
		// Once the provider may have acted, a caller who hangs up must not cost its answer.
		outcome, err := s.attempt(context.WithoutCancel(ctx), filter.After, status)
		if err != nil {
			s.env.Log.ErrorContext(ctx, "charging a bill failed", "bill", filter.After, "error", err)
		}
		switch outcome {
		case "", gen.ChargeStatusCredited:
		case gen.ChargeStatusSuccess:
			run.Collected++
		case gen.ChargeStatusUnknown:
			run.Unknown++
		default:
			run.Failed++
		}
	}
}

func leaseName(billKey int64) string { return fmt.Sprint("charge/", billKey) }

// claim is a charge that one run has taken.
type claim struct {
	status gen.ChargeStatus
	// order and lease are nil if there is nothing to send.
	order *order
	lease *store.Lease
}

// attempt returns the stored status of a charge, or "" if another run was faster.
// It commits UNKNOWN before the call, and no run sends a charge in that status:
// that is why neither a crash nor a second node charges twice.
func (s *service) attempt(ctx context.Context, billKey int64, from gen.ChargeStatus) (gen.ChargeStatus, error) {
	claimed, err := store.Update(ctx, s.env.DB, func(tx *store.Tx) (claim, error) { return s.claim(tx, billKey, from) })
	if err != nil {
		return from, err
	}
	if claimed.order == nil {
		return claimed.status, nil
	}
	defer s.env.DB.KeepLease(ctx, claimed.lease)()
	status, detail := s.send(ctx, claimed.order)
	err = s.env.DB.Write(ctx, func(tx *store.Tx) error {
		charge, err := tx.Charge(billKey)
		if err != nil {
			return err
		}
		held, err := tx.ReleaseLease(claimed.lease)
		if err != nil {
			return err
		}
		// If this node stalled and lost its lease, only the news of a payment overrules what happened since.
		if overtaken := !held || charge.Status != gen.ChargeStatusUnknown; overtaken && status != gen.ChargeStatusSuccess {
			return nil
		}
		charge.Status, charge.Detail = status, fmt.Sprintf("%.*s", validate.MaxLongText, strings.ToValidUTF8(detail, "?"))
		return tx.SaveCharge(charge)
	})
	if err != nil {
		return gen.ChargeStatusUnknown, fmt.Errorf("recording the outcome %s: %w", status, err)
	}
	return status, nil
}

func (s *service) claim(tx *store.Tx, billKey int64, from gen.ChargeStatus) (c claim, err error) {
	charge, err := tx.Charge(billKey)
	if err != nil || charge.Status != from {
		return claim{}, err
	}
	if c.order, err = s.prepare(tx, charge); err != nil {
		return claim{}, err
	}
	if c.order != nil {
		if c.lease, err = tx.TakeLease(leaseName(billKey)); c.lease == nil {
			return claim{}, err
		}
		charge.Status, charge.Detail = gen.ChargeStatusUnknown, "the provider's answer has not been recorded"
		charge.Attempts, charge.AttemptedAt = charge.Attempts+1, tx.Now()
	}
	c.status = charge.Status
	return c, tx.SaveCharge(charge)
}

// send calls the provider. It returns RETRY only if that has certainly not charged.
func (s *service) send(ctx context.Context, o *order) (status gen.ChargeStatus, detail string) {
	provider, err := o.Connect(ctx, s.env)
	if err != nil {
		return gen.ChargeStatusRetry, err.Error()
	}
	var connected atomic.Bool
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }})
	result, err := provider.Charge(ctx, o.Data, o.amounts)
	if err == nil {
		return readResult(result)
	}
	_, tryLater := errors.AsType[*gen.PSPCommunicationException](err)
	answer, _ := errors.AsType[*gen.StatusError](err)
	switch {
	case tryLater || !connected.Load():
		return gen.ChargeStatusRetry, err.Error()
	case soap.IsFault(err), answer != nil && answer.Code < http.StatusInternalServerError && answer.Code >= http.StatusBadRequest:
		return gen.ChargeStatusFailedInternal, err.Error()
	}
	return gen.ChargeStatusUnknown, err.Error()
}

// readResult believes a failure in either of the two fields that can report one.
func readResult(result *gen.ChargingResult) (status gen.ChargeStatus, detail string) {
	switch {
	case result == nil:
		return gen.ChargeStatusFailedExternal, "the provider answered without a result"
	case strings.EqualFold(strings.TrimSpace(result.ProcessingResult), "error"):
		return gen.ChargeStatusFailedExternal, result.ProcessingException
	}
	return cmp.Or(gen.ChargeStatus(result.ProcessingStatus), gen.ChargeStatusSuccess), cmp.Or(result.ProcessingException, result.ProcessingResult)
}
