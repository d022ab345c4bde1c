package account

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/view"
)

// paymentTypes are all types of the platform, by key.
type paymentTypes []*store.PaymentType

func readPaymentTypes(tx *store.Tx) (paymentTypes, error) { return tx.PaymentTypes() }

// byID is for IDs that are stored: a payment type is never deleted.
func (all paymentTypes) byID(id string) *store.PaymentType {
	return all[slices.IndexFunc(all, func(t *store.PaymentType) bool { return t.ID == id })]
}

func (all paymentTypes) show(ids store.Set[string], locale string) (shown []*gen.VOPaymentType) {
	for _, t := range all {
		if ids.Has(t.ID) {
			shown = append(shown, view.PaymentType(t, locale))
		}
	}
	return shown
}

func typeIDs(types []*gen.VOPaymentType) (ids store.Set[string]) {
	for _, t := range types {
		ids.Add(t.PaymentTypeID)
	}
	return ids
}

func common(a, b store.Set[string]) store.Set[string] {
	return slices.DeleteFunc(slices.Clone(a), func(id string) bool { return !b.Has(id) })
}

func (s *service) showPaymentTypes(ctx context.Context, ids store.Set[string]) ([]*gen.VOPaymentType, error) {
	all, err := store.View(ctx, s.env.DB, readPaymentTypes)
	return all.show(ids, auth.From(ctx).Locale()), err
}

func (s *service) GetAvailablePaymentTypes(ctx context.Context) ([]*gen.VOPaymentType, error) {
	all, err := store.View(ctx, s.env.DB, readPaymentTypes)
	all = slices.DeleteFunc(all, func(t *store.PaymentType) bool { return t.ID == store.Invoice })
	return view.Each(all, func(t *store.PaymentType) *gen.VOPaymentType { return view.PaymentType(t, auth.From(ctx).Locale()) }), err
}

func (s *service) GetAvailablePaymentTypesForOrganization(ctx context.Context) ([]*gen.VOPaymentType, error) {
	return s.showPaymentTypes(ctx, auth.From(ctx).Org.GrantedPaymentTypes)
}

func (s *service) GetAvailablePaymentTypesFromOrganization(ctx context.Context, serviceKey int64) ([]*gen.VOPaymentType, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOPaymentType, error) {
		offered, err := tx.Service(serviceKey)
		if err != nil {
			return nil, err
		}
		forCustomer, forService, err := lifecycle.EnabledTypes(tx, offered, caller.Org.Key)
		if err != nil {
			return nil, err
		}
		all, err := readPaymentTypes(tx)
		return all.show(common(forCustomer, forService), caller.Locale()), err
	})
}

func (s *service) GetDefaultPaymentConfiguration(ctx context.Context) ([]*gen.VOPaymentType, error) {
	return s.showPaymentTypes(ctx, auth.From(ctx).Org.DefaultCustomerPaymentTypes)
}

func (s *service) GetDefaultServicePaymentConfiguration(ctx context.Context) ([]*gen.VOPaymentType, error) {
	return s.showPaymentTypes(ctx, auth.From(ctx).Org.DefaultServicePaymentTypes)
}
