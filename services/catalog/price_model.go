package catalog

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

// applyPrices checks a price model and replaces that of s with it. New parts have no keys yet.
func (c *call) applyPrices(s *store.Service, sent *gen.VOPriceModel) error {
	t, err := c.tx.TechnicalService(s.TechnicalServiceKey)
	if err != nil {
		return err
	}
	old := s.PriceModel
	if old == nil {
		old = &store.PriceModel{License: maps.Clone(t.License)}
		old.License.Set(c.caller.Locale(), view.Text(sent.License))
	} else if err := old.CheckVersion("the price model", sent.Key, sent.Version); err != nil {
		return err
	}
	if err := checkAdapter(t, old, sent); err != nil {
		return err
	}
	if old.External() { // Its texts are all that the supplier has a say in.
		c.applyPriceTexts(s, sent)
		return nil
	}
	if err := checkPrices(t.AccessType, sent); err != nil {
		return err
	}
	m := &store.PriceModel{Type: sent.Type}
	if chargeable(sent) {
		if err := c.checkCurrency(s, sent.CurrencyISOCode); err != nil {
			return err
		}
		if m, err = (pricer{s, t}).model(old, sent); err != nil {
			return err
		}
	}
	changed := m.Type != old.Type || m.Period != old.Period || m.Currency != old.Currency || m.FreeDays != old.FreeDays ||
		differ(m.OneTimeFee, old.OneTimeFee) || differ(m.PerSubscription, old.PerSubscription) || differ(m.PerUser, old.PerUser)
	m.Record, m.Description, m.License = revise(old.Record, changed), old.Description, old.License
	s.PriceModel = m
	c.applyPriceTexts(s, sent)
	return nil
}

func (c *call) applyPriceTexts(s *store.Service, sent *gen.VOPriceModel) {
	priceDescription.setIfSent(s, c.caller.Locale(), sent.Description)
	license.setIfSent(s, c.caller.Locale(), sent.License)
}

func price(value gen.Decimal) store.Amount { return store.Amount{Decimal: value} }

func differ(a, b store.Amount) bool { return !a.Equal(b.Decimal) }

// pricer turns the parts of a chargeable model into stored ones. Each method
// takes the parts that are being replaced, whose keys and versions live on.
type pricer struct {
	service   *store.Service
	technical *store.TechnicalService
}

func (p pricer) model(old *store.PriceModel, sent *gen.VOPriceModel) (m *store.PriceModel, err error) {
	m = &store.PriceModel{
		Type: sent.Type, Period: sent.Period, Currency: sent.CurrencyISOCode, FreeDays: sent.FreePeriod,
		OneTimeFee: price(sent.OneTimeFee), PerSubscription: price(sent.PricePerPeriod), PerUser: price(sent.PricePerUserAssignment),
	}
	if m.Events, err = p.events(old.Events, sent.ConsideredEvents); err != nil {
		return nil, err
	}
	if m.Parameters, err = p.parameters(old.Parameters, sent.SelectedParameters); err != nil {
		return nil, err
	}
	if m.Roles, err = p.roles(old.Roles, sent.RoleSpecificUserPrices); err != nil {
		return nil, err
	}
	if len(sent.SteppedPrices) > 0 && m.PerUser.IsPositive() {
		return nil, stepsAndFlatPrice(gen.ReasonEnumSteppedUserPricing, "pricePerUserAssignment")
	}
	m.UserSteps, err = p.steps(old.UserSteps, sent.SteppedPrices)
	return m, err
}

func stepsAndFlatPrice(reason gen.ReasonEnum, member string) error {
	return fault.Invalid(reason, member, "must be 0 when stepped prices replace it")
}

// checkKept wants an event, parameter or role that already has a price to be sent with that price's key.
func checkKept(what, id string, stored store.Record, sentKey int64) error {
	if stored.Key != 0 && stored.Key != sentKey {
		return fault.Denied("the %s %q already has a price; send it with its key %d", what, id, stored.Key)
	}
	return nil
}

// checkKnown wants a step or option to have the key 0 or that of a stored one.
// A new customer copy is exempt: it is priced by editing its template's model.
func (p pricer) checkKnown(what string, stored store.Record, sentKey int64) error {
	if sentKey != stored.Key && p.service.Key != 0 {
		return fault.Denied("the %s %d is not part of this price; a new one has the key 0", what, sentKey)
	}
	return nil
}

func (p pricer) events(old []store.PricedEvent, sent []*gen.VOPricedEvent) (events []store.PricedEvent, err error) {
	offered := offer.Events(p.technical)
	for _, e := range sent {
		if e.EventDefinition == nil {
			return nil, fault.Denied("a priced event must name its event definition")
		}
		d := first(offered, func(d store.EventDefinition) bool { return d.Key == e.EventDefinition.Key })
		same := func(other store.PricedEvent) bool { return other.EventKey == d.Key }
		if d.Key == 0 {
			return nil, fault.Denied("technical service %q offers no event with the key %d", p.technical.ID, e.EventDefinition.Key)
		}
		if slices.ContainsFunc(events, same) {
			return nil, fault.Denied("the event %q is priced twice", d.ID)
		}
		was := first(old, same)
		if err := checkKept("event", d.ID, was.Record, e.Key); err != nil {
			return nil, err
		}
		if len(e.SteppedPrices) > 0 && e.EventPrice.IsPositive() {
			return nil, stepsAndFlatPrice(gen.ReasonEnumSteppedEventPricing, "eventPrice")
		}
		priced := store.PricedEvent{EventKey: d.Key, Price: price(e.EventPrice)}
		priced.Record = revise(was.Record, differ(was.Price, priced.Price))
		if priced.Steps, err = p.steps(was.Steps, e.SteppedPrices); err != nil {
			return nil, err
		}
		events = append(events, priced)
	}
	return events, nil
}

func (p pricer) parameters(old []store.PricedParameter, sent []*gen.VOPricedParameter) (parameters []store.PricedParameter, err error) {
	for _, parameter := range sent {
		if parameter.VOParameterDef == nil {
			return nil, fault.Invalid(gen.ReasonEnumPricedParamWrongBase, "voParameterDef", "is required for a priced parameter")
		}
		key := parameter.VOParameterDef.Key
		own, d := p.service.Parameter(key), offer.Parameter(p.technical, key)
		same := func(other store.PricedParameter) bool { return other.DefinitionKey == key }
		switch {
		case own == nil || d == nil || !own.Configurable:
			return nil, fault.Denied("%s has no configurable parameter with the definition %d", describe(p.service), key)
		case slices.ContainsFunc(parameters, same):
			return nil, fault.Denied("the parameter %q is priced twice", d.ID)
		case d.ValueType == gen.ParameterValueTypeString:
			return nil, fault.Invalid(gen.ReasonEnumPricedParamWrongBase, "voParameterDef", fmt.Sprintf("%q is a STRING, which cannot be priced", d.ID), d.ID)
		}
		priced, err := p.parameter(first(old, same), d, parameter)
		if err != nil {
			return nil, err
		}
		parameters = append(parameters, priced)
	}
	return parameters, nil
}

func (p pricer) parameter(was store.PricedParameter, d *store.ParameterDefinition, sent *gen.VOPricedParameter) (priced store.PricedParameter, err error) {
	priced = store.PricedParameter{DefinitionKey: d.Key, PerSubscription: price(sent.PricePerSubscription), PerUser: price(sent.PricePerUser)}
	priced.Record = revise(was.Record, differ(was.PerSubscription, priced.PerSubscription) || differ(was.PerUser, priced.PerUser))
	if err := checkKept("parameter", d.ID, was.Record, sent.Key); err != nil {
		return priced, err
	}
	if priced.Roles, err = p.roles(was.Roles, sent.RoleSpecificUserPrices); err != nil {
		return priced, err
	}
	if priced.Options, err = p.options(was.Options, d, sent.PricedOptions); err != nil {
		return priced, err
	}
	if err := checkParameterSteps(d, sent); err != nil {
		return priced, err
	}
	priced.Steps, err = p.steps(was.Steps, sent.SteppedPrices)
	return priced, err
}

func checkParameterSteps(d *store.ParameterDefinition, sent *gen.VOPricedParameter) error {
	switch {
	case len(sent.SteppedPrices) == 0:
		return nil
	case sent.PricePerSubscription.IsPositive():
		return stepsAndFlatPrice(gen.ReasonEnumSteppedParameterPricing, "pricePerSubscription")
	case d.ValueType != gen.ParameterValueTypeInteger && d.ValueType != gen.ParameterValueTypeLong:
		return fault.Invalid(gen.ReasonEnumSteppedPricing, "steppedPrices", fmt.Sprintf("need an INTEGER or LONG, but %q is %s", d.ID, d.ValueType), d.ID)
	}
	for _, step := range sent.SteppedPrices {
		if step.Limit == nil {
			continue
		}
		if err := offer.CheckBounds(d, "limit", *step.Limit); err != nil {
			return err
		}
	}
	return nil
}

func (p pricer) options(old []store.PricedOption, d *store.ParameterDefinition, sent []*gen.VOPricedOption) (options []store.PricedOption, err error) {
	for _, o := range sent {
		option := offer.Option(d, o.ParameterOptionKey)
		if o.ParameterOptionKey == 0 {
			option = offer.OptionByID(d, o.OptionID)
		}
		if option == nil {
			return nil, fault.Denied("the parameter %q has no option with the key %d", d.ID, o.ParameterOptionKey)
		}
		if slices.ContainsFunc(options, func(other store.PricedOption) bool { return other.OptionKey == option.Key }) {
			return nil, fault.Denied("the option %q of the parameter %q is priced twice", option.ID, d.ID)
		}
		was := first(old, func(other store.PricedOption) bool { return other.Key == o.Key && other.OptionKey == option.Key })
		if err := p.checkKnown("priced option", was.Record, o.Key); err != nil {
			return nil, err
		}
		priced := store.PricedOption{OptionKey: option.Key, PerSubscription: price(o.PricePerSubscription), PerUser: price(o.PricePerUser)}
		priced.Record = revise(was.Record, differ(was.PerSubscription, priced.PerSubscription) || differ(was.PerUser, priced.PerUser))
		if priced.Roles, err = p.roles(was.Roles, o.RoleSpecificUserPrices); err != nil {
			return nil, err
		}
		options = append(options, priced)
	}
	return options, nil
}

func (p pricer) roles(old []store.PricedRole, sent []*gen.VOPricedRole) (roles []store.PricedRole, err error) {
	for _, r := range sent {
		if r.Role == nil {
			return nil, fault.Required("role")
		}
		d, same := offer.Role(p.technical, r.Role.Key), func(other store.PricedRole) bool { return other.RoleKey == r.Role.Key }
		switch {
		case r.Role.Key == 0:
			return nil, fault.Invalid(gen.ReasonEnumInvalidReference, "role", "must have its key", r.Role.RoleID)
		case slices.ContainsFunc(roles, same):
			return nil, fault.Invalid(gen.ReasonEnumDuplicateValue, "role", fmt.Sprintf("%q is priced twice", d.ID), d.ID)
		case d == nil:
			return nil, fault.Denied("technical service %q has no role with the key %d", p.technical.ID, r.Role.Key)
		}
		was := first(old, same)
		if err := checkKept("role", d.ID, was.Record, r.Key); err != nil {
			return nil, err
		}
		perUser := price(r.PricePerUser)
		roles = append(roles, store.PricedRole{Record: revise(was.Record, differ(was.PerUser, perUser)), RoleKey: d.Key, PerUser: perUser})
	}
	return roles, nil
}

// steps sorts by limit, and leaves the last step open.
func (p pricer) steps(old []store.Step, sent []*gen.VOSteppedPrice) (steps []store.Step, err error) {
	sent = slices.SortedStableFunc(slices.Values(sent), byLimit)
	for i, s := range sent {
		// A key that is sent twice is known only the first time.
		was := first(old, func(other store.Step) bool { return other.Key == s.Key })
		old = slices.DeleteFunc(slices.Clone(old), func(other store.Step) bool { return other.Key == s.Key })
		if err := p.checkKnown("stepped price", was.Record, s.Key); err != nil {
			return nil, err
		}
		if s.Limit != nil && *s.Limit <= 0 {
			return nil, fault.Invalid(gen.ReasonEnumPositiveNumber, "limit", "must be above 0", strconv.FormatInt(*s.Limit, 10))
		}
		if i > 0 && byLimit(sent[i-1], s) == 0 {
			return nil, fault.Invalid(gen.ReasonEnumSteppedPricingDuplicateLimit, "limit", "is the same in two steps")
		}
		step := store.Step{Limit: s.Limit, Price: price(s.Price)}
		if i == len(sent)-1 {
			step.Limit = nil
		}
		step.Record = revise(was.Record, differ(was.Price, step.Price) || !reflect.DeepEqual(was.Limit, step.Limit))
		steps = append(steps, step)
	}
	return steps, nil
}

// byLimit puts a step without a limit last.
func byLimit(a, b *gen.VOSteppedPrice) int {
	switch {
	case a.Limit != nil && b.Limit != nil:
		return cmp.Compare(*a.Limit, *b.Limit)
	case a.Limit != nil:
		return -1
	case b.Limit != nil:
		return 1
	}
	return 0
}
