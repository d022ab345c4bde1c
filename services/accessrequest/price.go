package accessrequest

import (
	"slices"
	"strings"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
)

// seatPrice is what one more user in a role adds to a subscription's charges for a whole period.
func seatPrice(service *store.Service, technical *store.TechnicalService, roleID string, users int) gen.AccessRequestPrice {
	model := service.PriceModel
	if model.External() {
		return gen.AccessRequestPrice{}
	}
	if !model.Chargeable() {
		return gen.AccessRequestPrice{Amount: new(gen.Decimal)}
	}
	var roleKey int64
	if role := offer.RoleByID(technical, roleID); role != nil {
		roleKey = role.Key
	} else if len(technical.Roles) > 0 {
		roleKey = technical.Roles[0].Key
	}
	withRole := func(perUser store.Amount, roles []store.PricedRole) gen.Decimal {
		if i := slices.IndexFunc(roles, func(r store.PricedRole) bool { return r.RoleKey == roleKey }); i >= 0 {
			return perUser.Add(roles[i].PerUser.Decimal)
		}
		return perUser.Decimal
	}
	total := withRole(nextUser(model, users), model.Roles)
	for _, priced := range model.Parameters {
		definition := offer.Parameter(technical, priced.DefinitionKey)
		i := slices.IndexFunc(service.Parameters, func(p store.Parameter) bool { return p.DefinitionKey == priced.DefinitionKey })
		if definition == nil || i < 0 || service.Parameters[i].Value == "" {
			continue
		}
		value := service.Parameters[i].Value
		if chosen := offer.OptionByID(definition, value); chosen != nil {
			if j := slices.IndexFunc(priced.Options, func(o store.PricedOption) bool { return o.OptionKey == chosen.Key }); j >= 0 {
				total = total.Add(withRole(priced.Options[j].PerUser, priced.Options[j].Roles))
			}
			continue
		}
		multiplier, err := billing.ParameterType(definition.ValueType).Multiplier(value)
		if err != nil {
			return gen.AccessRequestPrice{}
		}
		total = total.Add(multiplier.Mul(withRole(priced.PerUser, priced.Roles)))
	}
	return gen.AccessRequestPrice{Amount: &total, Currency: model.Currency, Period: string(model.Period)}
}

func nextUser(model *store.PriceModel, users int) store.Amount {
	for i, step := range model.UserSteps {
		if step.Limit == nil || int64(users) < *step.Limit || i == len(model.UserSteps)-1 {
			return step.Price
		}
	}
	return model.PerUser
}

// withChoices adds the prices of the chosen values. An item needs no price of its own for that,
// but a subscription's unknown price stays unknown.
func withChoices(o *gen.AccessRequestOffer, values []*gen.AccessRequestValue) gen.AccessRequestPrice {
	price := *o.Price
	for _, field := range o.Fields {
		switch choice := choiceOf(field, valueOf(values, field.Name)); {
		case choice == nil || choice.Price == nil:
		case price.Amount != nil:
			price.Amount = new(price.Amount.Add(*choice.Price))
		case o.Item != "":
			price.Amount = choice.Price
		}
	}
	return price
}

// FormatPrice writes a price such as "12.50 EUR/month", or "unknown".
func FormatPrice(p *gen.AccessRequestPrice) string {
	if p.Amount == nil {
		return "unknown"
	}
	amount := p.Amount.String()
	if p.Amount.Equal(p.Amount.Round(2)) {
		amount = p.Amount.StringFixed(2)
	}
	return strings.TrimSuffix(strings.TrimSpace(amount+" "+p.Currency)+"/"+strings.ToLower(p.Period), "/")
}

// PricedByChoice reports whether an offer has no price until its form is filled in.
func PricedByChoice(o *gen.AccessRequestOffer) bool {
	return o.Price.Amount == nil && o.Item != "" && slices.ContainsFunc(o.Fields, func(f *gen.AccessRequestField) bool {
		return slices.ContainsFunc(f.Choices, func(c *gen.AccessRequestChoice) bool { return c.Price != nil })
	})
}
