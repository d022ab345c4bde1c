package sweep

import (
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
)

// parameter is a field of a request.
type parameter struct{ reflect.StructField }

func parameters(op *soap.Operation) (all []parameter) {
	if request := reflect.TypeOf(op.NewRequest()); request.Kind() == reflect.Pointer {
		for field := range request.Elem().Fields() {
			if op.Service == "OrganizationalUnitService" && field.Name == "MarketplaceID" {
				field.Tag = `json:"marketplaceKey"` // That is what this service means by it.
			}
			all = append(all, parameter{field})
		}
	}
	return all
}

func (p parameter) name() string {
	name, _, _ := strings.Cut(p.Tag.Get("json"), ",")
	return name
}

// itemType is the type of one value: without the slice of a list, or the pointer of a plain value.
func (p parameter) itemType() reflect.Type {
	switch t := p.Type; {
	case t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Uint8:
		return t.Elem()
	case t.Kind() == reflect.Pointer && !t.Implements(reflect.TypeFor[soap.Message]()):
		return t.Elem()
	default:
		return t
	}
}

// of returns what an estate has that fits the parameter.
func (p parameter) of(e *estate) (values []any) {
	for _, value := range append(e.objects[p.itemType()], e.named[p.name()]...) {
		if reflect.TypeOf(value) == p.itemType() {
			values = append(values, value)
		}
	}
	return values
}

var (
	neutralTexts = map[string]string{
		"locale": "en", "targetType": "CUSTOMER", "email": "nobody@example.com", "brandingUrl": "https://style.example", "searchPhrase": "notes",
		"month": "2026-03", "instanceId": "", "subscriptionId": "",
	}
	// neutralEnds make a range of time cover all that has happened.
	neutralEnds   = map[string][]any{"from": {souktest.Epoch}, "to": {souktest.Epoch.AddDate(1, 0, 0), souktest.Epoch.AddDate(1, 0, 0).UnixMilli()}}
	neutralValues = []any{
		int64(0), 1, true, []byte("text"), gen.MustDecimal("1"), time.Date(2026, time.May, 1, 0, 0, 0, 0, time.UTC),
		gen.OrganizationRoleTypeSupplier, gen.UserRoleTypeOrganizationAdmin, gen.UserAccountStatusLocked, gen.UnitRoleTypeAdministrator,
		gen.SubscriptionStatusActive, gen.OperationStatusError, gen.ReportTypeAll, gen.BillingSharesResultTypeSupplier,
		gen.TriggerProcessParameterTypeProduct, gen.OfferingTypeBroker, gen.BillFormatCSV,
		&gen.VOGatheredEvent{EventID: "EXPORT", Multiplier: 1, OccurrenceTime: souktest.Epoch.UnixMilli()}, &gen.VOInstanceInfo{InstanceID: "other"},
		&gen.VOLocalizedText{Locale: "en", Text: "text"}, &gen.ListCriteria{Limit: -1}, &gen.Pagination{Limit: 100},
		&gen.VOServiceLocalization{Names: []*gen.VOLocalizedText{{Locale: "en", Text: "text", Version: -1}}},
		&gen.VOPriceModelLocalization{Licenses: []*gen.VOLocalizedText{{Locale: "en", Text: "text", Version: -1}}},
	}
)

// neutral returns a plausible value that belongs to nobody, or nil to leave the argument out.
func (p parameter) neutral() any {
	t := p.itemType()
	for _, value := range neutralEnds[p.name()] {
		if reflect.TypeOf(value) == t {
			return value
		}
	}
	for _, value := range neutralValues {
		if reflect.TypeOf(value) == t {
			return value
		}
	}
	switch {
	case t == reflect.TypeFor[string]():
		if text, special := neutralTexts[p.name()]; special {
			return text
		}
		return "any text"
	case p.Type.Kind() == reflect.Pointer && t.Kind() == reflect.Pointer && p.name() != "imageResource" && p.name() != "organizationProperties":
		return reflect.New(t.Elem()).Interface()
	}
	return nil
}

// newRequest takes one value for each parameter.
func newRequest(op *soap.Operation, values []any) soap.Message {
	request := op.NewRequest()
	for i, p := range parameters(op) {
		if values[i] == nil {
			continue
		}
		field, value := reflect.ValueOf(request).Elem().Field(i), reflect.ValueOf(values[i])
		switch {
		case p.Type == value.Type():
			field.Set(value)
		case p.Type.Kind() == reflect.Slice:
			field.Set(reflect.Append(field, value))
		default:
			field.Set(reflect.New(value.Type()))
			field.Elem().Set(value)
		}
	}
	return request
}

// requestWith takes each argument from the estate if it has one.
func requestWith(op *soap.Operation, e *estate) soap.Message {
	var values []any
	for _, p := range parameters(op) {
		values = append(values, append(p.of(e), p.neutral())[0])
	}
	return newRequest(op, values)
}

// attempt is a request that names at least one of the victim's objects.
type attempt struct {
	request soap.Message
	// mixed is set if it names one of the rival's own too.
	mixed bool
}

// attempts returns every combination of the victim's and the rival's objects.
func attempts(op *soap.Operation, victim, rival *estate) (all []attempt) {
	params := parameters(op)
	var choose func(values []any, foreign, own bool)
	choose = func(values []any, foreign, own bool) {
		if len(values) == len(params) {
			if foreign {
				all = append(all, attempt{newRequest(op, values), own})
			}
			return
		}
		p, chosen := params[len(values)], slices.Clip(values)
		for _, value := range p.of(victim) {
			choose(append(chosen, value), true, own)
		}
		if mine := p.of(rival); len(mine) > 0 {
			choose(append(chosen, mine[0]), foreign, true)
		} else {
			choose(append(chosen, p.neutral()), foreign, own)
		}
	}
	choose(nil, false, false)
	return all
}
