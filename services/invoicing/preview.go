package invoicing

import (
	"context"
	"time"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
)

const longestCalculation = 10 // years

// Preview rates the period of a subscription that contains an instant, or for 0
// its first unbilled one, as if nothing changed any more. It returns nil if there would be no bill.
func Preview(tx *store.Tx, subscriptionKey int64, at store.Instant) (*billing.Bill, error) {
	accounts, err := tx.BillAccounts([]int64{subscriptionKey})
	if len(accounts) == 0 {
		return nil, err
	}
	return preview(tx, accounts[0], at)
}

func preview(tx *store.Tx, a *store.BillAccount, at store.Instant) (*billing.Bill, error) {
	l, err := openLedger(tx, []*store.BillAccount{a})
	if err != nil {
		return nil, err
	}
	horizon, err := horizonAt(tx, tx.Now())
	if err != nil {
		return nil, err
	}
	next := nextPeriod(l.zone, a, horizon)
	if t := billing.Instant(at); t != 0 && (t < next.Start || t >= next.End) {
		return l.rate(a, billing.PeriodAt(l.zone, a.CutOffDay, t), false)
	}
	return l.rate(a, next, a.HasUsageToCarry)
}

func (s *service) PreviewBill(ctx context.Context, subscriptionKey int64, at *time.Time) (*gen.BillStatement, error) {
	var instant store.Instant
	if at != nil {
		if instant = store.At(*at); instant <= 0 {
			return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "at", "must lie after 1970-01-01T00:00:00Z")
		}
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.BillStatement, error) {
		account, err := previewableAccount(tx, subscriptionKey)
		if account == nil {
			return nil, err
		}
		bill, err := preview(tx, account, instant)
		if bill == nil || err != nil {
			return nil, err
		}
		statements, err := summarize(tx, []*store.Bill{record(bill, account.Parties)})
		if err != nil {
			return nil, err
		}
		return explainRated(statements[0], bill), nil
	})
}

// previewableAccount returns the account of a subscription that the caller
// charges for or manages, or nil if the subscription has none.
func previewableAccount(tx *store.Tx, subscriptionKey int64) (account *store.BillAccount, err error) {
	caller := auth.From(tx.Context())
	accounts, err := tx.BillAccounts([]int64{subscriptionKey})
	if err != nil {
		return nil, err
	}
	if len(accounts) > 0 {
		if account = accounts[0]; charges(caller, account.Parties) || caller.Has(auth.Operator) {
			return account, nil
		}
	}
	sub, err := tx.Subscription(subscriptionKey)
	switch {
	case err != nil:
		return nil, err
	case account == nil && (caller.Has(auth.Operator) || isCharger(caller) && caller.Org.Key == sub.SellerKey):
		return nil, nil
	case sub.CustomerKey != caller.Org.Key:
		return nil, fault.NotFound(gen.ClassEnumSubscription, subscriptionKey)
	}
	if err := lifecycle.CheckOwner(tx, caller, sub); err != nil {
		return nil, err
	}
	return account, nil
}

func (s *service) CalculateBillingData(ctx context.Context, organizationID string, from, to time.Time) ([]byte, error) {
	if !from.Before(to) || to.After(from.AddDate(longestCalculation, 0, 0)) {
		return nil, fault.Invalid(gen.ReasonEnumInvalidDateRange, "to", "must lie after from, and by at most ten years")
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]byte, error) {
		customer, err := tx.OrganizationByID(organizationID)
		if err != nil {
			return nil, err
		}
		accounts, err := tx.BillAccountsOf(customer.Key)
		if err != nil {
			return nil, err
		}
		l, err := openLedger(tx, accounts)
		if err != nil {
			return nil, err
		}
		bills := make([]*billing.Bill, len(accounts))
		for i, a := range accounts {
			if bills[i], err = l.rate(a, billing.Period{Zone: l.zone, Start: billing.At(from), End: billing.At(to)}, false); err != nil {
				return nil, err
			}
		}
		return billing.Document(bills...), nil
	})
}
