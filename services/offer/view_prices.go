package offer

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/view"
)

// PriceModel shows the prices of a resolved service. One without a price model
// gets a free placeholder with the technical service's license. Prices whose
// definition the provider has since removed are left out.
func (v Viewer) PriceModel(s *store.Service, t *store.TechnicalService) *gen.VOPriceModel {
	m := s.PriceModel
	if m == nil {
		m = &store.PriceModel{Type: gen.PriceModelTypeFreeOfCharge, License: t.License}
	}
	shown := &gen.VOPriceModel{
		Key: m.Key, Version: m.Version, Type: m.Type, External: m.External(), Period: m.Period, CurrencyISOCode: m.Currency, FreePeriod: m.FreeDays,
		OneTimeFee: m.OneTimeFee.Decimal, PricePerPeriod: m.PerSubscription.Decimal, PricePerUserAssignment: m.PerUser.Decimal,
		SteppedPrices: steps(m.UserSteps), RoleSpecificUserPrices: v.pricedRoles(t, m.Roles),
		Description: v.text(m.Description), License: v.text(m.License),
	}
	for _, e := range m.Events {
		if d := Event(t, e.EventKey); d != nil {
			shown.ConsideredEvents = append(shown.ConsideredEvents, &gen.VOPricedEvent{
				Key: e.Key, Version: e.Version, EventDefinition: v.event(d), EventPrice: e.Price.Decimal, SteppedPrices: steps(e.Steps),
			})
		}
	}
	for _, p := range m.Parameters {
		if d, parameter := Parameter(t, p.DefinitionKey), s.Parameter(p.DefinitionKey); d != nil && parameter != nil {
			shown.SelectedParameters = append(shown.SelectedParameters, &gen.VOPricedParameter{
				Key: p.Key, Version: p.Version, ParameterKey: parameter.Key, VOParameterDef: v.parameterDefinition(t, d),
				PricePerSubscription: p.PerSubscription.Decimal, PricePerUser: p.PerUser.Decimal, SteppedPrices: steps(p.Steps),
				RoleSpecificUserPrices: v.pricedRoles(t, p.Roles), PricedOptions: v.pricedOptions(t, d, p.Options),
			})
		}
	}
	return shown
}

func (v Viewer) pricedOptions(t *store.TechnicalService, d *store.ParameterDefinition, options []store.PricedOption) (shown []*gen.VOPricedOption) {
	for _, o := range options {
		if option := Option(d, o.OptionKey); option != nil {
			shown = append(shown, &gen.VOPricedOption{
				Key: o.Key, Version: o.Version, ParameterOptionKey: option.Key, OptionID: option.ID,
				PricePerSubscription: o.PerSubscription.Decimal, PricePerUser: o.PerUser.Decimal, RoleSpecificUserPrices: v.pricedRoles(t, o.Roles),
			})
		}
	}
	return shown
}

func (v Viewer) pricedRoles(t *store.TechnicalService, roles []store.PricedRole) (shown []*gen.VOPricedRole) {
	for _, r := range roles {
		if role := v.Role(Role(t, r.RoleKey)); role != nil {
			shown = append(shown, &gen.VOPricedRole{Key: r.Key, Version: r.Version, Role: role, PricePerUser: r.PerUser.Decimal})
		}
	}
	return shown
}

func steps(stored []store.Step) []*gen.VOSteppedPrice {
	return view.Each(stored, func(s store.Step) *gen.VOSteppedPrice {
		return &gen.VOSteppedPrice{Key: s.Key, Version: s.Version, Limit: s.Limit, Price: s.Price.Decimal}
	})
}
