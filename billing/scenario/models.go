package scenario

import (
	"math"

	"github.com/souk-project/souk/billing"
)

func readModels(n node, currency string) map[string]*billing.PriceModel {
	models := map[string]*billing.PriceModel{}
	for i, m := range n.members() {
		model := readModel(m.required())
		model.Key, model.ServiceID, model.Currency = int64(i+1), m.name, currency
		models[m.name] = model
	}
	if len(models) == 0 {
		n.fail("needs at least one price model")
	}
	return models
}

func readModel(n node) *billing.PriceModel {
	o := n.object("mode", "unit", "freeDays", "oneTimeFee", "perSubscription", "perUser", "roles", "events", "parameters")
	m := &billing.PriceModel{Mode: oneOf(o.field("mode"), billing.ProRata, billing.PerUnit, billing.FreeOfCharge)}
	if m.Mode == billing.FreeOfCharge {
		o.allow("mode")
		return m
	}
	m.Unit = oneOf(o.field("unit"), billing.Month, billing.Week, billing.Day, billing.Hour)
	m.FreeDays = int(o.field("freeDays").integer(0, 0, math.MaxInt32))
	m.OneTimeFee, m.PerSubscription = o.field("oneTimeFee").amount(), o.field("perSubscription").amount()
	m.PerUser, m.Roles = readPrice(o.field("perUser")), readRoles(o.field("roles"))
	for _, event := range o.field("events").members() {
		m.Events = append(m.Events, billing.EventPrice{ID: event.name, Price: readPrice(event.node)})
	}
	for _, parameter := range o.field("parameters").members() {
		m.Parameters = append(m.Parameters, readParameter(parameter))
	}
	return m
}

// readPrice reads an amount or a list of steps.
func readPrice(n node) billing.Price {
	if !n.isList() {
		return billing.Price{Flat: n.amount()}
	}
	var steps []billing.Step
	items := n.items()
	if len(items) == 0 {
		n.fail("needs at least one step")
	}
	for i, item := range items {
		o := item.required().object("upTo", "price")
		limit := o.field("upTo")
		step := billing.Step{UpTo: limit.integer(0, 0, math.MaxInt64), Price: o.field("price").amount()}
		switch last := i == len(items)-1; {
		case last && limit.present():
			limit.fail("must be left out in the last step")
		case !last && !limit.present():
			limit.fail("is required in all steps but the last")
		case !last && i > 0 && step.UpTo <= steps[i-1].UpTo:
			limit.fail("must be above the previous step's %d", steps[i-1].UpTo)
		}
		steps = append(steps, step)
	}
	return billing.Price{Steps: steps}
}

func readRoles(n node) (roles []billing.RolePrice) {
	for _, role := range n.members() {
		if role.name == "" {
			n.fail("has a role without a name")
		}
		roles = append(roles, billing.RolePrice{ID: role.name, Price: role.amount()})
	}
	return roles
}

func readParameter(m member) billing.ParameterPrices {
	o := m.object("type", "perSubscription", "perUser", "roles", "options")
	p := billing.ParameterPrices{ID: m.name, Type: oneOf(o.field("type"),
		billing.Integer, billing.Long, billing.Boolean, billing.Duration, billing.String, billing.Enumeration)}
	if p.Type != billing.Enumeration {
		o.allow("type", "perSubscription", "perUser", "roles")
		p.ValuePrices = readValuePrices(o, p.Type)
		return p
	}
	o.allow("type", "options")
	p.Options = map[string]billing.ValuePrices{}
	for _, option := range o.field("options").required().members() {
		p.Options[option.name] = readValuePrices(option.object("perSubscription", "perUser", "roles"), p.Type)
	}
	return p
}

func readValuePrices(o object, t billing.ParameterType) billing.ValuePrices {
	recurring := o.field("perSubscription")
	if recurring.isList() && t != billing.Integer && t != billing.Long {
		recurring.fail("can have steps only for INTEGER and LONG")
	}
	return billing.ValuePrices{PerSubscription: readPrice(recurring), PerUser: o.field("perUser").amount(), Roles: readRoles(o.field("roles"))}
}
