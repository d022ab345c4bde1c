package terms

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/validate"
)

// target is whom a rate applies to.
type target struct {
	country     string
	customerKey int64
}

// everyone is the target of the default rate.
var everyone target

func targetOf(r *store.VATRate) target { return target{r.Country, r.CustomerKey} }

// rateTable is a supplier's VAT rates during one change.
type rateTable struct {
	tx          *store.Tx
	supplierKey int64
	rates       map[target]*store.VATRate
	named       map[target]bool
}

func loadRates(tx *store.Tx, supplierKey int64) (*rateTable, error) {
	t := &rateTable{tx: tx, supplierKey: supplierKey, rates: map[target]*store.VATRate{}, named: map[target]bool{}}
	stored, err := tx.VATRates(supplierKey)
	for _, rate := range stored {
		t.rates[targetOf(rate)] = rate
	}
	return t, err
}

func (t *rateTable) saveDefault(sent *gen.VOVatRate) error {
	if sent != nil && sent.Rate != nil {
		return t.save(everyone, sent)
	}
	for _, rate := range t.rates {
		if err := t.tx.DeleteVATRate(rate); err != nil {
			return err
		}
	}
	clear(t.rates)
	return nil
}

func (t *rateTable) saveCountries(sent []*gen.VOCountryVatRate) error {
	if err := t.requireDefault(); err != nil {
		return err
	}
	for _, entry := range sent {
		if err := validate.Required("country", entry.Country); err != nil {
			return err
		}
		if !validate.IsCountry(entry.Country) {
			return fault.Invalid(gen.ReasonEnumCountryNotSupported, "country", fmt.Sprintf("%q is not a supported country code", entry.Country), entry.Country)
		}
		if err := t.saveOnce("country", entry.Country, target{country: entry.Country}, &entry.VOVatRate); err != nil {
			return err
		}
	}
	return nil
}

func (t *rateTable) saveCustomers(sent []*gen.VOOrganizationVatRate) error {
	if err := t.requireDefault(); err != nil {
		return err
	}
	for _, entry := range sent {
		if entry.Organization == nil {
			return fault.Required("organization")
		}
		id := entry.Organization.OrganizationID
		key, err := t.customerKey(id)
		if err != nil {
			return err
		}
		if err := t.saveOnce("organization", id, target{customerKey: key}, &entry.VOVatRate); err != nil {
			return err
		}
	}
	return nil
}

// customerKey refuses an unknown organization and another's customer alike.
func (t *rateTable) customerKey(id string) (int64, error) {
	if err := validate.Required("organization", id); err != nil {
		return 0, err
	}
	var relation *store.Customer
	org, err := store.Optional(t.tx.OrganizationByID(id))
	if org != nil {
		relation, err = t.tx.Customer(t.supplierKey, org.Key)
	}
	if err != nil {
		return 0, err
	}
	if relation == nil {
		return 0, fault.Denied("organization %q is not one of your customers", id)
	}
	return org.Key, nil
}

func (t *rateTable) requireDefault() error {
	if t.rates[everyone] == nil {
		return fault.Invalid(gen.ReasonEnumVatNotSupported, "", "VAT is off; rates for countries and customers need a default rate")
	}
	return nil
}

func (t *rateTable) saveOnce(member, name string, to target, sent *gen.VOVatRate) error {
	if t.named[to] {
		return fault.Invalid(gen.ReasonEnumDuplicateValue, member, fmt.Sprintf("%q is listed twice", name), name)
	}
	t.named[to] = true
	return t.save(to, sent)
}

// save stores a rate, or deletes it if the percentage is null.
func (t *rateTable) save(to target, sent *gen.VOVatRate) error {
	const what = "the VAT rate"
	if err := checkRate(sent.Rate); err != nil {
		return err
	}
	rate := t.rates[to]
	switch {
	case rate != nil:
		if err := rate.CheckVersion(what, sent.Key, sent.Version); err != nil {
			return err
		}
	case sent.Key != 0:
		return fault.Stale(what)
	case sent.Rate == nil:
		return nil
	default:
		rate = &store.VATRate{SupplierKey: t.supplierKey, Country: to.country, CustomerKey: to.customerKey}
		t.rates[to] = rate
	}
	if sent.Rate == nil {
		return t.tx.DeleteVATRate(rate)
	}
	rate.Rate = store.Amount{Decimal: sent.Rate.Round(2)}
	return t.tx.SaveVATRate(rate)
}

func checkRate(rate *decimal.Decimal) error {
	if rate != nil && (validate.Percentage("rate", *rate) != nil || !rate.Equal(rate.Round(2))) {
		return fault.Invalid(gen.ReasonEnumVat, "rate", "must lie between 0 and 100, with at most two decimals", xmlwire.FormatDecimal(*rate))
	}
	return nil
}
