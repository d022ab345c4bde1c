package payment

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

const maxPageSize = 500

func (s *service) GetCharges(ctx context.Context, query *gen.ChargeQuery) (*gen.ChargePage, error) {
	if query.Limit < 0 || query.Limit > maxPageSize {
		return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "limit", fmt.Sprint("must lie between 1 and ", maxPageSize), strconv.Itoa(query.Limit))
	}
	caller, size := auth.From(ctx), cmp.Or(query.Limit, maxPageSize)
	filter := store.ChargeFilter{All: caller.Has(auth.Operator), Status: query.Status, After: query.After, Limit: size + 1}
	if caller.Has(auth.ServiceManager, auth.ResellerManager) {
		filter.ChargerKey = caller.Org.Key
	}
	if caller.Has(auth.Admin) {
		filter.CustomerKey = caller.Org.Key
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.ChargePage, error) {
		charges, err := tx.Charges(filter)
		if err != nil {
			return nil, err
		}
		page := new(gen.ChargePage)
		if len(charges) > size {
			charges, page.Next = charges[:size], charges[size-1].Key
		}
		page.Charges, err = showCharges(tx, charges...)
		return page, err
	})
}

func showCharges(tx *store.Tx, charges ...*store.Charge) ([]*gen.BillCharge, error) {
	bills, err := tx.ChargedBills(charges)
	if err != nil {
		return nil, err
	}
	var keys []int64
	for _, bill := range bills {
		keys = append(keys, bill.CustomerKey, bill.ChargerKey)
	}
	slices.Sort(keys)
	organizations, err := tx.Organizations(slices.Compact(keys))
	id := func(key int64) string { return cmp.Or(organizations[key], new(store.Organization)).ID }
	isOperator := auth.From(tx.Context()).Has(auth.Operator)
	return view.Each(charges, func(c *store.Charge) *gen.BillCharge {
		bill := bills[c.Key]
		shown := &gen.BillCharge{
			BillKey: c.Key, Status: c.Status, CustomerID: id(bill.CustomerKey), SellerID: id(bill.ChargerKey), SubscriptionID: bill.SubscriptionID,
			PaymentTypeID: c.PaymentTypeID, PaymentInfoID: c.PaymentInfoID, Currency: bill.Currency, Gross: c.Gross.Decimal, Attempts: c.Attempts,
		}
		if c.AttemptedAt != 0 {
			shown.AttemptedAt = new(c.AttemptedAt.Time())
		}
		// Any other detail can name the operator's network or settings.
		if isOperator || c.Status == gen.ChargeStatusFailedExternal {
			shown.Detail = c.Detail
		}
		return shown
	}), err
}

func (s *service) ResolveCharge(ctx context.Context, billKey int64, status gen.ChargeStatus) (*gen.BillCharge, error) {
	if status != gen.ChargeStatusSuccess && status != gen.ChargeStatusRetry {
		return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "status", "must be SUCCESS or RETRY", string(status))
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.BillCharge, error) {
		charge, err := tx.Charge(billKey)
		if err != nil {
			return nil, err
		}
		switch underWay, err := tx.IsLeased(leaseName(billKey)); {
		case err != nil:
			return nil, err
		case underWay:
			return nil, fault.Denied("bill %d is being charged; wait for the outcome", billKey)
		case charge.Status == gen.ChargeStatusSuccess || charge.Status == gen.ChargeStatusCredited:
			return nil, fault.Denied("the charge for bill %d is %s, which is final", billKey, charge.Status)
		}
		charge.Status, charge.Detail = status, fmt.Sprintf("was %s; resolved by %s", charge.Status, auth.From(ctx).User.ID)
		if err := tx.SaveCharge(charge); err != nil {
			return nil, err
		}
		shown, err := showCharges(tx, charge)
		if err != nil {
			return nil, err
		}
		return shown[0], nil
	})
}
