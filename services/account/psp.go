package account

import (
	"context"
	"errors"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/payment"
)

// paymentChange is a change to a payment info that has passed its checks.
type paymentChange struct {
	info *store.PaymentInfo
	// newType is nil for a deletion.
	newType *store.PaymentType
	apply   func() error
}

// changePaymentInfo applies what check returns. If the change leaves the
// provider that holds the payment details, it first has them discarded there,
// between two transactions that each run check.
func (s *service) changePaymentInfo(ctx context.Context, check func(*store.Tx) (*paymentChange, error)) error {
	var discarded string
	attempt := func(tx *store.Tx) (*payment.Request, error) {
		change, err := check(tx)
		if err != nil {
			return nil, err
		}
		if change.info.ExternalID == discarded {
			forgetDetails(change.info)
		}
		if due, err := s.dueDeregistration(tx, change); due != nil || err != nil {
			return due, err
		}
		return nil, change.apply()
	}
	due, err := store.Update(ctx, s.env.DB, attempt)
	if due == nil {
		return err
	}
	// From here on the provider may have acted, so a caller who hangs up stops nothing.
	ctx = context.WithoutCancel(ctx)
	if err := s.deregisterAtPSP(ctx, due); err != nil {
		return err
	}
	discarded = due.Data.ExternalIdentifier
	again, err := store.Update(ctx, s.env.DB, attempt)
	if again != nil {
		return fault.Stale("the payment info")
	}
	if err != nil {
		err = errors.Join(err, s.markUnregistered(ctx, *due.Data.PaymentInfoKey, discarded))
	}
	return err
}

func forgetDetails(info *store.PaymentInfo) {
	info.ExternalID, info.Provider, info.AccountNumber = "", "", ""
}

// markUnregistered keeps a payment info that another call changed meanwhile from
// pointing at details that are gone.
func (s *service) markUnregistered(ctx context.Context, key int64, externalID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		info, err := store.Optional(tx.PaymentInfo(key))
		if info == nil || info.ExternalID != externalID {
			return err
		}
		forgetDetails(info)
		if err := tx.SavePaymentInfo(info); err != nil {
			return err
		}
		return lifecycle.ReviewCustomer(s.env, tx, info.OrganizationKey)
	})
}

// dueDeregistration returns nil if the payment info is not registered, or stays with its provider.
func (s *service) dueDeregistration(tx *store.Tx, change *paymentChange) (*payment.Request, error) {
	const byPSP = gen.PaymentCollectionTypePaymentServiceProvider
	info := change.info
	if info.ExternalID == "" {
		return nil, nil
	}
	old, err := tx.PaymentType(info.PaymentTypeID)
	if err != nil || old.Collection != byPSP {
		return nil, err
	}
	if next := change.newType; next != nil && next.Collection == byPSP && next.PSPKey == old.PSPKey {
		return nil, nil
	}
	return payment.CustomerRequest(s.env, tx, old, info)
}

// deregisterAtPSP keeps the cause of a failure from the customer, since it is the operator's business.
func (s *service) deregisterAtPSP(ctx context.Context, d *payment.Request) error {
	provider, err := d.Connect(ctx, s.env)
	if err == nil {
		err = provider.DeregisterPaymentInformation(ctx, d.Data)
	}
	if err == nil {
		return nil
	}
	s.env.Log.WarnContext(ctx, "deregistering payment details failed", "psp", d.PSPID, "organization", d.Data.OrganizationID, "error", err)
	return fault.New(&gen.PaymentDeregistrationException{}, "", "the payment service provider did not discard the payment details; the operator's log has the cause")
}
