package terms

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetVatSupport(ctx context.Context) (bool, error) {
	rate, err := s.GetDefaultVat(ctx)
	return rate != nil, err
}

func (s *service) GetDefaultVat(ctx context.Context) (*gen.VOVatRate, error) {
	return store.View(ctx, s.db, func(tx *store.Tx) (*gen.VOVatRate, error) {
		rates, err := ownRates(tx, func(t target) bool { return t == everyone })
		if len(rates) == 0 {
			return nil, err
		}
		return new(showRate(rates[0])), err
	})
}

func (s *service) GetCountryVats(ctx context.Context) ([]*gen.VOCountryVatRate, error) {
	return store.View(ctx, s.db, func(tx *store.Tx) ([]*gen.VOCountryVatRate, error) {
		rates, err := ownRates(tx, func(t target) bool { return t.country != "" })
		return view.Each(rates, func(r *store.VATRate) *gen.VOCountryVatRate {
			return &gen.VOCountryVatRate{VOVatRate: showRate(r), Country: r.Country}
		}), err
	})
}

func (s *service) GetOrganizationVats(ctx context.Context) ([]*gen.VOOrganizationVatRate, error) {
	return store.View(ctx, s.db, func(tx *store.Tx) ([]*gen.VOOrganizationVatRate, error) {
		rates, err := ownRates(tx, func(t target) bool { return t.customerKey != 0 })
		if err != nil {
			return nil, err
		}
		customers, err := tx.Organizations(store.Keys(rates, func(r *store.VATRate) int64 { return r.CustomerKey }))
		rates = slices.DeleteFunc(rates, func(r *store.VATRate) bool { return customers[r.CustomerKey] == nil })
		return view.Each(rates, func(r *store.VATRate) *gen.VOOrganizationVatRate {
			return &gen.VOOrganizationVatRate{VOVatRate: showRate(r), Organization: view.Organization(customers[r.CustomerKey], auth.From(ctx).Locale())}
		}), err
	})
}

func ownRates(tx *store.Tx, wanted func(target) bool) ([]*store.VATRate, error) {
	rates, err := tx.VATRates(auth.From(tx.Context()).Org.Key)
	return slices.DeleteFunc(rates, func(r *store.VATRate) bool { return !wanted(targetOf(r)) }), err
}

func showRate(r *store.VATRate) gen.VOVatRate {
	return gen.VOVatRate{Key: r.Key, Version: r.Version, Rate: &r.Rate.Decimal}
}

func (s *service) SaveDefaultVat(ctx context.Context, rate *gen.VOVatRate) error {
	return s.edit(ctx, func(t *rateTable) error { return t.saveDefault(rate) })
}

func (s *service) SaveCountryVats(ctx context.Context, rates []*gen.VOCountryVatRate) error {
	return s.edit(ctx, func(t *rateTable) error { return t.saveCountries(rates) })
}

func (s *service) SaveOrganizationVats(ctx context.Context, rates []*gen.VOOrganizationVatRate) error {
	return s.edit(ctx, func(t *rateTable) error { return t.saveCustomers(rates) })
}

// SaveAllVats cannot switch VAT off: on the wire the two lists are never null,
// and each needs a default rate.
func (s *service) SaveAllVats(ctx context.Context, defaultRate *gen.VOVatRate, countries []*gen.VOCountryVatRate, customers []*gen.VOOrganizationVatRate) error {
	return s.edit(ctx, func(t *rateTable) error {
		if err := t.saveDefault(defaultRate); err != nil {
			return err
		}
		if err := t.saveCountries(countries); err != nil {
			return err
		}
		return t.saveCustomers(customers)
	})
}

func (s *service) edit(ctx context.Context, change func(*rateTable) error) error {
	return s.db.Write(ctx, func(tx *store.Tx) error {
		table, err := loadRates(tx, auth.From(ctx).Org.Key)
		if err != nil {
			return err
		}
		return change(table)
	})
}
