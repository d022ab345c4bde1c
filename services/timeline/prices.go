package timeline

import (
	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
)

// priceModel returns the prices of a resolved subscription copy with IDs in
// place of keys, so that they outlive the technical service's definitions.
func priceModel(service *store.Service, technical *store.TechnicalService) *billing.PriceModel {
	m := service.PriceModel
	if !m.Chargeable() {
		return &billing.PriceModel{Key: service.Key, ServiceID: service.ID, Mode: billing.FreeOfCharge}
	}
	model := &billing.PriceModel{
		Key: m.Key, ServiceID: service.ID, Mode: billing.Mode(m.Type), Unit: billing.Unit(m.Period), Currency: m.Currency,
		FreeDays: m.FreeDays, OneTimeFee: m.OneTimeFee.Decimal, PerSubscription: m.PerSubscription.Decimal,
		PerUser: price(m.PerUser, m.UserSteps), Roles: rolePrices(m.Roles, technical),
	}
	for _, e := range m.Events {
		if definition := offer.Event(technical, e.EventKey); definition != nil {
			model.Events = append(model.Events, billing.EventPrice{ID: definition.ID, Description: definition.Description.In("en"), Price: price(e.Price, e.Steps)})
		}
	}
	for _, p := range m.Parameters {
		if definition := offer.Parameter(technical, p.DefinitionKey); definition != nil {
			model.Parameters = append(model.Parameters, parameterPrices(p, definition, technical))
		}
	}
	return model
}

func parameterPrices(p store.PricedParameter, definition *store.ParameterDefinition, technical *store.TechnicalService) billing.ParameterPrices {
	prices := billing.ParameterPrices{
		ID: definition.ID, Type: billing.ParameterType(definition.ValueType), Options: map[string]billing.ValuePrices{},
		ValuePrices: billing.ValuePrices{PerSubscription: price(p.PerSubscription, p.Steps), PerUser: p.PerUser.Decimal, Roles: rolePrices(p.Roles, technical)},
	}
	if definition.ValueType == gen.ParameterValueTypePwd {
		prices.Type = billing.String // The schema of bills has no PWD.
	}
	for _, o := range p.Options {
		if option := offer.Option(definition, o.OptionKey); option != nil {
			prices.Options[option.ID] = billing.ValuePrices{
				PerSubscription: price(o.PerSubscription, nil), PerUser: o.PerUser.Decimal, Roles: rolePrices(o.Roles, technical),
			}
		}
	}
	return prices
}

func price(flat store.Amount, steps []store.Step) billing.Price {
	p := billing.Price{Flat: flat.Decimal}
	for _, s := range steps {
		step := billing.Step{Price: s.Price.Decimal}
		if s.Limit != nil {
			step.UpTo = *s.Limit
		}
		p.Steps = append(p.Steps, step)
	}
	return p
}

func rolePrices(roles []store.PricedRole, technical *store.TechnicalService) (prices []billing.RolePrice) {
	for _, r := range roles {
		if id := roleID(technical, r.RoleKey); id != "" {
			prices = append(prices, billing.RolePrice{ID: id, Price: r.PerUser.Decimal})
		}
	}
	return prices
}
