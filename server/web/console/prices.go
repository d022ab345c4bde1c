package console

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

// priceForm has a field for everything that a service can charge for.
type priceForm struct {
	Version                    string
	Type, Period, Currency     string
	FreeDays                   string
	Types, Periods, Currencies []string
	Fees                       []amountField
	Users, Events, Parameters  []priceGroup
}

// priceGroup holds the prices of one thing, such as an event or an option.
type priceGroup struct {
	Title, Hint    string
	Amounts, Roles []amountField
	Steps          *stepFields
}

// PricesRoles reports whether a role has a surcharge.
func (g priceGroup) PricesRoles() bool { return anyFilled(g.Roles) }

// pricesOf returns a service's price model, or the one to start from.
func pricesOf(service *gen.VOServiceDetails) *gen.VOPriceModel {
	return cmp.Or(service.PriceModel, gen.NewVOPriceModel())
}

// versionOf changes with any price. The model's own version follows only its main ones.
func versionOf(prices *gen.VOPriceModel) string {
	content, _ := json.Marshal(prices) // It holds only texts and numbers.
	return fmt.Sprintf("%.8x", sha256.Sum256(content))
}

// priceEditor walks a price model once, to make its form and to give it what was typed into that.
// It leaves alone whatever has no field.
type priceEditor struct {
	fieldReader
	service *gen.VOServiceDetails
	model   *gen.VOPriceModel
}

// editPrices changes the service's model by the request's form, if that was made from the stored prices.
func editPrices(r *web.Request, service *gen.VOServiceDetails) (*priceForm, *gen.VOPriceModel, error) {
	m := pricesOf(service)
	e, form := &priceEditor{service: service, model: m}, &priceForm{Version: versionOf(m)}
	if r.PostFormValue("pricesVersion") == form.Version {
		e.typed = r.PostForm
	}
	form.Types, form.Periods = names(gen.PriceModelTypeValues()), names(gen.PricingPeriodValues())
	form.Type, form.Period = e.text("type", string(m.Type)), e.text("period", string(cmp.Or(m.Period, gen.PricingPeriodMonth)))
	form.Currency, form.FreeDays = e.text("currency", m.CurrencyISOCode), e.text("freeDays", strconv.Itoa(m.FreePeriod))
	m.Type, m.Period, m.CurrencyISOCode = gen.PriceModelType(form.Type), gen.PricingPeriod(form.Period), form.Currency
	if !m.Type.Valid() || !m.Period.Valid() {
		e.refuse("Choose a calculation and a period from the lists.")
	}
	days, err := strconv.ParseInt(cmp.Or(form.FreeDays, "0"), 10, 32)
	if m.FreePeriod = int(days); err != nil {
		e.refuse("The free trial must be a whole number of days.")
	}
	form.Fees = []amountField{e.amount("perPeriod", "Recurring fee", &m.PricePerPeriod, false), e.amount("oneTime", "One-time fee", &m.OneTimeFee, false)}
	form.Users, form.Events, form.Parameters = e.users(), e.events(), e.parameters()
	return form, m, e.err
}

func savePrices(r *web.Request) (string, error) {
	service, err := readService(r)
	if err != nil {
		return "", err
	}
	wasFree := pricesOf(service).Type == gen.PriceModelTypeFreeOfCharge
	form, prices, err := editPrices(r, service)
	switch {
	case !may(r.Caller, "ServiceProvisioningService.savePriceModel"): // The service says so.
	case r.PostFormValue("pricesVersion") != form.Version:
		return "", web.ErrConflict
	case err != nil:
		return "", err
	case wasFree && prices.Type == gen.PriceModelTypeFreeOfCharge && form.hasPrices():
		return "", badInput("A service that is free of charge has no prices. Choose another calculation, or empty the fields.")
	}
	// Stored texts stay if they are not sent. What was read may be another language's.
	if prices.Key != 0 {
		prices.Description, prices.License = nil, nil
	}
	_, err = catalog(r).SavePriceModel(r.Context(), service, prices)
	return "The prices have been saved.", err
}

func (f *priceForm) hasPrices() bool {
	return anyFilled(f.Fees) || slices.ContainsFunc(slices.Concat(f.Users, f.Events, f.Parameters), func(g priceGroup) bool {
		return anyFilled(g.Amounts) || anyFilled(g.Roles) || g.Steps != nil && g.Steps.Filled
	})
}

func (e *priceEditor) hasUsers() bool { return e.service.AccessType != gen.ServiceAccessTypeDirect }

func (e *priceEditor) users() []priceGroup {
	if !e.hasUsers() {
		return nil
	}
	m := e.model
	return []priceGroup{{
		Amounts: []amountField{e.amount("perUser", "For each user and period", &m.PricePerUserAssignment, false)},
		Steps:   e.steps("perUser", "Users", m.PricePerUserAssignment, &m.SteppedPrices),
		Roles:   e.roles("perUser", &m.RoleSpecificUserPrices),
	}}
}

func (e *priceEditor) events() (groups []priceGroup) {
	for _, d := range e.service.TechnicalService.EventDefinitions {
		field, title := fmt.Sprint("event:", d.Key), cmp.Or(web.Text(d.EventDescription), d.EventID)
		same := func(p *gen.VOPricedEvent) bool { return p.EventDefinition.Key == d.Key }
		editEntry(&e.model.ConsideredEvents, same, &gen.VOPricedEvent{EventDefinition: d}, func(p *gen.VOPricedEvent) bool {
			flat := e.amount(field, "Each time", &p.EventPrice, p.Key != 0 && len(p.SteppedPrices) == 0)
			groups = append(groups, priceGroup{Title: title, Hint: d.EventID, Amounts: []amountField{flat}, Steps: e.steps(field, title, p.EventPrice, &p.SteppedPrices)})
			return flat.Value != "" || len(p.SteppedPrices) > 0
		})
	}
	return groups
}

func (e *priceEditor) parameters() (groups []priceGroup) {
	for _, parameter := range e.service.Parameters {
		d := parameter.ParameterDefinition
		if !parameter.Configurable || d.ValueType == gen.ParameterValueTypeString || d.ValueType == gen.ParameterValueTypePwd {
			continue
		}
		same := func(p *gen.VOPricedParameter) bool { return p.VOParameterDef.Key == d.Key }
		editEntry(&e.model.SelectedParameters, same, &gen.VOPricedParameter{ParameterKey: parameter.Key, VOParameterDef: d}, func(p *gen.VOPricedParameter) bool {
			storedAsZero := p.Key != 0 && !chargesFor(p)
			if d.ValueType == gen.ParameterValueTypeEnumeration {
				groups = append(groups, e.options(d, p)...)
			} else {
				groups = append(groups, e.parameter(d, p))
			}
			return storedAsZero || chargesFor(p)
		})
	}
	return groups
}

func chargesFor(p *gen.VOPricedParameter) bool {
	return !p.PricePerSubscription.IsZero() || !p.PricePerUser.IsZero() || len(p.SteppedPrices)+len(p.RoleSpecificUserPrices)+len(p.PricedOptions) > 0
}

func chargesForOption(p *gen.VOPricedOption) bool {
	return !p.PricePerSubscription.IsZero() || !p.PricePerUser.IsZero() || len(p.RoleSpecificUserPrices) > 0
}

func titleOf(d *gen.VOParameterDefinition) string {
	return cmp.Or(web.Text(d.Description), d.ParameterID)
}

func (e *priceEditor) parameter(d *gen.VOParameterDefinition, p *gen.VOPricedParameter) priceGroup {
	field := fmt.Sprint("parameter:", d.Key)
	g := e.recurring(field, &p.PricePerSubscription, &p.PricePerUser, &p.RoleSpecificUserPrices)
	g.Title, g.Hint = titleOf(d), "times its value, each period"
	if d.ValueType == gen.ParameterValueTypeBoolean {
		g.Hint = "if switched on, each period"
	}
	if d.ValueType == gen.ParameterValueTypeInteger || d.ValueType == gen.ParameterValueTypeLong {
		g.Steps = e.steps(field, g.Title, p.PricePerSubscription, &p.SteppedPrices)
	}
	return g
}

func (e *priceEditor) options(d *gen.VOParameterDefinition, parameter *gen.VOPricedParameter) (groups []priceGroup) {
	for _, option := range d.ParameterOptions {
		same := func(p *gen.VOPricedOption) bool { return p.ParameterOptionKey == option.Key }
		editEntry(&parameter.PricedOptions, same, &gen.VOPricedOption{ParameterOptionKey: option.Key}, func(p *gen.VOPricedOption) bool {
			storedAsZero := p.Key != 0 && !chargesForOption(p)
			g := e.recurring(fmt.Sprint("option:", option.Key), &p.PricePerSubscription, &p.PricePerUser, &p.RoleSpecificUserPrices)
			g.Title, g.Hint = titleOf(d)+": "+cmp.Or(web.Text(option.OptionDescription), option.OptionID), "if chosen, each period"
			groups = append(groups, g)
			return storedAsZero || chargesForOption(p)
		})
	}
	return groups
}

// recurring has the prices that parameters and options share.
func (e *priceEditor) recurring(field string, perSubscription, perUser *gen.Decimal, roles *[]*gen.VOPricedRole) (g priceGroup) {
	g.Amounts = []amountField{e.amount(field, "For the subscription", perSubscription, false)}
	if e.hasUsers() {
		g.Amounts, g.Roles = append(g.Amounts, e.amount(field+":user", "For each user", perUser, false)), e.roles(field, roles)
	}
	return g
}

func (e *priceEditor) roles(field string, priced *[]*gen.VOPricedRole) (fields []amountField) {
	for _, role := range e.service.TechnicalService.RoleDefinitions {
		same := func(p *gen.VOPricedRole) bool { return p.Role.Key == role.Key }
		editEntry(priced, same, &gen.VOPricedRole{Role: role}, func(p *gen.VOPricedRole) bool {
			surcharge := e.amount(fmt.Sprint(field, ":role:", role.Key), cmp.Or(web.Text(role.Name), role.RoleID), &p.PricePerUser, p.Key != 0)
			fields = append(fields, surcharge)
			return surcharge.Value != ""
		})
	}
	return fields
}

// editEntry edits a list's entry, or else a blank one. Afterwards the list has it if edit says that it holds a price.
func editEntry[T any](list *[]*T, same func(*T) bool, blank *T, edit func(*T) (priced bool)) {
	if i := slices.IndexFunc(*list, same); i < 0 {
		if edit(blank) {
			*list = append(*list, blank)
		}
	} else if !edit((*list)[i]) {
		*list = slices.Delete(*list, i, i+1)
	}
}
