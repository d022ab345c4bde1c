package market

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

// price is one line of a price model in plain words.
type price struct{ Amount, For string }

func isZero(amount gen.Decimal) bool { return strings.Trim(amount.String(), "0.") == "" }

func chargeable(m *gen.VOPriceModel) bool {
	return m != nil && (m.Type == gen.PriceModelTypeProRata || m.Type == gen.PriceModelTypePerUnit)
}

// headline is the first thing to know of a service's prices.
func headline(m *gen.VOPriceModel) price {
	switch charges := chargesOf(m); {
	case m != nil && m.External:
		return price{Amount: "Priced by the seller"}
	case len(charges) == 0:
		return price{Amount: "Free"}
	case len(charges) > 1:
		return price{"From " + charges[0].Amount, charges[0].For}
	default:
		return charges[0]
	}
}

// priceList returns all charges of a price model, and then its terms.
func priceList(m *gen.VOPriceModel) []price {
	list := chargesOf(m)
	if len(list) == 0 {
		return []price{headline(m)}
	}
	if m.FreePeriod > 0 {
		list = append(list, price{"Free", "for the first " + days(int64(m.FreePeriod))})
	}
	if m.Type == gen.PriceModelTypePerUnit {
		return append(list, price{For: fmt.Sprintf("Each %s that has begun is charged in full.", unitOf(m))})
	}
	return append(list, price{For: "You pay only for the time that you are subscribed."})
}

func days(count int64) string {
	if count == 1 {
		return "day"
	}
	return fmt.Sprint(count, " days")
}

func unitOf(m *gen.VOPriceModel) string { return strings.ToLower(string(m.Period)) }

type charges struct {
	currency, per string
	list          []price
}

func chargesOf(m *gen.VOPriceModel) []price {
	if !chargeable(m) {
		return nil
	}
	c := &charges{currency: m.CurrencyISOCode, per: "per " + unitOf(m)}
	c.add(m.PricePerPeriod, c.per)
	c.addSteps(m.PricePerUserAssignment, m.SteppedPrices, c.per+" for each user")
	c.addRoles(m.RoleSpecificUserPrices, "")
	for _, p := range m.SelectedParameters {
		c.addParameter(p)
	}
	for _, e := range m.ConsideredEvents {
		c.addSteps(e.EventPrice, e.SteppedPrices, "for each “"+cmp.Or(web.Text(e.EventDefinition.EventDescription), e.EventDefinition.EventID)+"”")
	}
	c.add(m.OneTimeFee, "once, at the start")
	return c.list
}

func (c *charges) add(amount gen.Decimal, what string) {
	if !isZero(amount) {
		c.list = append(c.list, price{web.Money(amount, c.currency), what})
	}
}

// addSteps lists the steps if there are any, since they replace the flat price.
func (c *charges) addSteps(flat gen.Decimal, steps []*gen.VOSteppedPrice, what string) {
	if len(steps) == 0 {
		c.add(flat, what)
	}
	limit := func(s *gen.VOSteppedPrice) int64 { return *cmp.Or(s.Limit, new(int64(math.MaxInt64))) }
	from := int64(1)
	for i, step := range slices.SortedFunc(slices.Values(steps), func(a, b *gen.VOSteppedPrice) int { return cmp.Compare(limit(a), limit(b)) }) {
		span := fmt.Sprintf(", from %d to %d", from, limit(step))
		if i == len(steps)-1 {
			span = fmt.Sprintf(", from %d on", from)
		}
		c.list = append(c.list, price{web.Money(step.Price, c.currency), what + span})
		from = limit(step) + 1
	}
}

func (c *charges) addRoles(roles []*gen.VOPricedRole, condition string) {
	for _, r := range roles {
		c.add(r.PricePerUser, fmt.Sprintf("more %s for each user in the role %s%s", c.per, cmp.Or(web.Text(r.Role.Name), r.Role.RoleID), condition))
	}
}

func (c *charges) addParameter(p *gen.VOPricedParameter) {
	definition := p.VOParameterDef
	label := "“" + labelOf(definition) + "”"
	condition := " for each unit of " + label
	if definition.ValueType == gen.ParameterValueTypeBoolean {
		condition = " with " + label
	}
	c.addSteps(p.PricePerSubscription, p.SteppedPrices, c.per+condition)
	c.add(p.PricePerUser, c.per+" and user"+condition)
	c.addRoles(p.RoleSpecificUserPrices, condition)
	for _, priced := range p.PricedOptions {
		if option := find(definition.ParameterOptions, func(o *gen.VOParameterOption) bool { return o.Key == priced.ParameterOptionKey }); option != nil {
			condition := fmt.Sprintf(" if %s is “%s”", label, cmp.Or(web.Text(option.OptionDescription), option.OptionID))
			c.add(priced.PricePerSubscription, c.per+condition)
			c.add(priced.PricePerUser, c.per+" and user"+condition)
			c.addRoles(priced.RoleSpecificUserPrices, condition)
		}
	}
}
