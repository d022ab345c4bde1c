package catalog

import (
	"fmt"
	"slices"
	"strconv"

	"golang.org/x/text/currency"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/validate"
)

func chargeable(m *gen.VOPriceModel) bool { return m.Type != gen.PriceModelTypeFreeOfCharge }

// checkPrices holds the rules that need neither the service nor the database.
func checkPrices(access gen.ServiceAccessType, m *gen.VOPriceModel) error {
	switch {
	case m.Type == "":
		return fault.Required("type")
	case access == gen.ServiceAccessTypeExternal && chargeable(m):
		return fault.Invalid(gen.ReasonEnumExternalServiceMustBeFreeOfCharge, "type", "must be FREE_OF_CHARGE for the access type EXTERNAL")
	case access == gen.ServiceAccessTypeDirect && pricesUsers(m):
		return fault.Invalid(gen.ReasonEnumDirectAccessUserPrice, "pricePerUser", "is not possible with the access type DIRECT, which has no users")
	case m.FreePeriod < 0:
		return fault.Invalid(gen.ReasonEnumPositiveNumber, "freePeriod", "must not be negative", strconv.Itoa(m.FreePeriod))
	}
	for _, a := range amounts(m) {
		if a.value.IsNegative() {
			return fault.Invalid(gen.ReasonEnumPositiveNumber, a.member, "must not be negative", xmlwire.FormatDecimal(a.value))
		}
		if err := validate.Scale(a.member, a.value); err != nil {
			return err
		}
	}
	if chargeable(m) && m.Period == "" {
		return fault.Required("period")
	}
	return nil
}

func pricesUsers(m *gen.VOPriceModel) bool {
	return m.PricePerUserAssignment.IsPositive() || len(m.SteppedPrices) > 0 ||
		slices.ContainsFunc(m.SelectedParameters, func(p *gen.VOPricedParameter) bool {
			return p.PricePerUser.IsPositive() || slices.ContainsFunc(p.PricedOptions, func(o *gen.VOPricedOption) bool { return o.PricePerUser.IsPositive() })
		})
}

type amount struct {
	member string
	value  gen.Decimal
}

// amounts lists every price of a model.
func amounts(m *gen.VOPriceModel) []amount {
	all := []amount{{"oneTimeFee", m.OneTimeFee}, {"pricePerPeriod", m.PricePerPeriod}, {"pricePerUserAssignment", m.PricePerUserAssignment}}
	add := func(steps []*gen.VOSteppedPrice, roles []*gen.VOPricedRole, flat ...amount) {
		all = append(all, flat...)
		for _, step := range steps {
			all = append(all, amount{"price", step.Price})
		}
		for _, role := range roles {
			all = append(all, amount{"pricePerUser", role.PricePerUser})
		}
	}
	add(m.SteppedPrices, m.RoleSpecificUserPrices)
	for _, e := range m.ConsideredEvents {
		add(e.SteppedPrices, nil, amount{"eventPrice", e.EventPrice})
	}
	for _, p := range m.SelectedParameters {
		add(p.SteppedPrices, p.RoleSpecificUserPrices, amount{"pricePerSubscription", p.PricePerSubscription}, amount{"pricePerUser", p.PricePerUser})
		for _, o := range p.PricedOptions {
			add(nil, o.RoleSpecificUserPrices, amount{"pricePerSubscription", o.PricePerSubscription}, amount{"pricePerUser", o.PricePerUser})
		}
	}
	return all
}

// checkCurrency wants a currency of the platform that the service's upgrade paths also have.
func (c *call) checkCurrency(s *store.Service, code string) error {
	if unit, err := currency.ParseISO(code); code != "" && (err != nil || unit.String() != code) {
		return fault.System("currencyISOCode %q is not an ISO 4217 currency code", code)
	}
	supported, err := c.tx.Currencies()
	if err != nil {
		return err
	}
	if !slices.Contains(supported, code) {
		return fault.New(&gen.CurrencyException{}, "", fmt.Sprintf("currencyISOCode %q is not among the platform's currencies %v", code, supported), code)
	}
	if s.Kind == store.SubscriptionCopy {
		return nil // Its currency is fixed, whatever has become of the template.
	}
	linked, err := c.tx.UpgradeNeighbours(s.OriginKey())
	if err != nil {
		return err
	}
	for _, other := range linked {
		if other.Key != s.Key && other.PriceModel.Chargeable() && other.PriceModel.Currency != code {
			text := fmt.Sprintf("the currency must be %s, as an upgrade path links the service to %s", other.PriceModel.Currency, describe(other))
			return fault.New(&gen.PriceModelException{}, "UNMODIFIABLE_CURRENCY", text)
		}
	}
	return nil
}
