package billing_test

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/billing/scenario"
	"github.com/souk-project/souk/internal/testenv"
)

// example is a subscription to the model "a" in Berlin, rated for June 2026,
// which starts on a Monday, unless head says otherwise.
type example struct {
	name string
	// head, a and b are the members of the scenario and of two price models.
	head, a, b string
	// Each action is "TIME ACTION FIELD=VALUE…", in 2026. Upper-case fields are parameters.
	actions []string
	// want maps an element's path and an attribute to its values in document order.
	want map[string]string
}

type (
	actions = []string
	want    = map[string]string
)

const (
	total     = "OverallCosts@grossAmount"
	monthly   = `"mode": "PRO_RATA", "unit": "MONTH", `
	weekly    = `"mode": "PER_UNIT", "unit": "WEEK", `
	perMonth  = `"mode": "PER_UNIT", "unit": "MONTH", `
	subscribe = " subscribe priceModel=a"
)

func (e example) parse(t *testing.T) *scenario.Scenario {
	t.Helper()
	var timeline []string
	for _, action := range e.actions {
		words := strings.Fields(action)
		fields, parameters := object{"at": "2026-" + words[0], "do": words[1]}, object{}
		for _, field := range words[2:] {
			if name, value, _ := strings.Cut(field, "="); name == strings.ToUpper(name) {
				parameters[name], fields["parameters"] = value, parameters
			} else {
				fields[name] = value
			}
		}
		timeline = append(timeline, string(fields.json()))
	}
	file := fmt.Sprintf(`{%s, "priceModels": {"a": {%s}, "b": {%s}}, "timeline": [%s]}`,
		cmp.Or(e.head, `"timezone": "Europe/Berlin", "period": "2026-06"`), e.a, cmp.Or(e.b, e.a), strings.Join(timeline, ","))
	return testenv.Must(scenario.Parse([]byte(file), ""))(t)
}

func wantFigures(t *testing.T, bill *billing.Bill, want map[string]string) {
	t.Helper()
	doc := etree.NewDocument()
	testenv.Check(t, doc.ReadFromBytes(billing.Document(bill)))
	for query, values := range want {
		path, attribute, _ := strings.Cut(query, "@")
		var got []string
		for _, element := range doc.FindElements("//" + path) {
			got = append(got, element.SelectAttrValue(attribute, "none"))
		}
		testenv.Equal(t, query, strings.Join(got, " "), values)
	}
}

func check(t *testing.T, examples []example) {
	t.Helper()
	var bills []*billing.Bill
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			bill := testenv.Must(e.parse(t).Rate())(t)
			wantFigures(t, bill, e.want)
			bills = append(bills, bill)
		})
	}
	t.Run("all are valid", func(t *testing.T) { testenv.Valid(t, "BillingResult.xsd", billing.Document(bills...)) })
}

func TestRecurringFees(t *testing.T) {
	check(t, []example{
		{
			name: "pro rata charges the days used", a: monthly + `"perSubscription": "90"`, actions: actions{"06-21" + subscribe},
			want: want{total: "30.00", "PeriodFee@factor": "0.3333333333333333", "BillingDetails@timezone": "UTC+01:00"},
		},
		{
			name: "a period across two months measures each by its own length", head: `"period": "2026-01", "cutOffDay": 15`,
			a: monthly + `"perSubscription": "868"`, actions: actions{"01-01" + subscribe}, want: want{total: "910.00"}, // 17/31 + 14/28
		},
		{
			name: "a day of 23 hours is one day", head: `"timezone": "America/New_York", "period": "2026-03"`,
			a: `"mode": "PRO_RATA", "unit": "DAY", "perSubscription": "46"`, actions: actions{"03-08" + subscribe, "03-08T12:30 terminate"},
			want: want{total: "23.00", "BillingDetails@timezone": "UTC-05:00"},
		},
		{
			name: "the repeated hour is two units", head: `"timezone": "Europe/Berlin", "period": "2026-10"`,
			a: `"mode": "PER_UNIT", "unit": "HOUR", "perSubscription": "1"`, actions: actions{"10-25T01:30" + subscribe, "10-25T03:30 terminate"},
			want: want{total: "4.00"},
		},
		{
			name: "a day whose midnight is skipped starts after the gap", head: `"timezone": "America/Santiago", "period": "2026-09"`,
			a: `"mode": "PER_UNIT", "unit": "DAY", "perSubscription": "1"`, actions: actions{"08-01" + subscribe}, want: want{"PeriodFee@factor": "30.0"},
		},
		{
			name: "the end instant pays for the unit that begins with it", a: weekly + `"perSubscription": "10"`,
			actions: actions{"06-03" + subscribe, "06-08 terminate"}, want: want{total: "20.00"},
		},
		{
			name: "a unit is paid by the period in which it ends", head: `"period": "2026-07"`, a: weekly + `"perSubscription": "10"`,
			actions: actions{"06-03" + subscribe, "06-30 terminate"},
			want:    want{total: "10.00", "UsagePeriod@startDateIsoFormat": "2026-06-29T00:00:00.000Z"},
		},
		{
			name: "both models pay the unit of an upgrade", a: perMonth + `"perSubscription": "10"`, b: perMonth + `"perSubscription": "25"`,
			actions: actions{"05-03" + subscribe, "06-10 upgrade priceModel=b"}, want: want{"PriceModel@serviceId": "b a", total: "35.00"},
		},
		{
			name: "a suspension is free and splits the subscription", a: monthly + `"perSubscription": "30"`,
			actions: actions{"05-03" + subscribe, "06-11 suspend", "06-26 resume"},
			want:    want{"Subscription@id": "simulation simulation", "PeriodFee@price": "5.00 10.00"},
		},
		{
			name: "a suspension within a unit is erased", a: perMonth + `"perSubscription": "30"`,
			actions: actions{"05-03" + subscribe, "06-11 suspend", "06-26 resume"}, want: want{"PeriodFee@price": "30.00"},
		},
		{
			name: "a new price holds for the whole period", a: monthly + `"perSubscription": "30"`,
			actions: actions{"05-03" + subscribe, "06-29 reprice perSubscription=40", "07-01 reprice perSubscription=50"}, want: want{total: "40.00"},
		},
		{name: "free of charge has no bill", a: `"mode": "FREE_OF_CHARGE"`, actions: actions{"05-03" + subscribe}, want: want{total: ""}},
	})
}

func TestTrialsAndOneTimeFees(t *testing.T) {
	trial := monthly + `"freeDays": 10, "oneTimeFee": "7", "perSubscription": "30"`
	check(t, []example{
		{name: "the fee is due when the trial ends", a: trial, actions: actions{"06-01" + subscribe}, want: want{"OneTimeFee@amount": "7.00", total: "27.00"}},
		{name: "the fee is not repeated", a: trial, actions: actions{"05-01" + subscribe}, want: want{"OneTimeFee@amount": "", total: "30.00"}},
		{name: "ending in the trial costs nothing", a: trial, actions: actions{"06-01" + subscribe, "06-10 terminate"}, want: want{total: ""}},
		{
			name: "a trial that ends in a suspension puts the fee on the resumption", a: trial,
			actions: actions{"05-01" + subscribe, "05-05 suspend", "06-21 resume"}, want: want{total: "17.00"},
		},
		{
			name: "an upgrade starts a new trial and a new fee", a: trial, actions: actions{"04-01" + subscribe, "06-11 upgrade priceModel=a"},
			want: want{"PriceModelCosts@amount": "17.00 10.00"},
		},
		{
			name: "a trial that would end in the skipped hour ends an hour earlier", head: `"timezone": "Europe/Berlin", "period": "2026-03"`, a: trial,
			actions: actions{"03-19T02:30" + subscribe}, want: want{"UsagePeriod@startDateIsoFormat": "2026-03-29T00:30:00.000Z"},
		},
	})
}

func TestUsersAndRoles(t *testing.T) {
	const prices = `"perUser": "30", "roles": {"ADMIN": "60", "VIEWER": "3"}`
	comeAndGo := actions{"05-01" + subscribe, "06-06 assign user=clerk role=ADMIN", "06-11 revoke user=clerk", "06-21 assign user=clerk role=VIEWER"}
	check(t, []example{
		{
			name: "pro rata adds up the assignments", a: monthly + prices, actions: comeAndGo,
			want: want{"UserAssignmentCosts@price": "15.00", "RoleCost@price": "10.00 1.00", "UserAssignmentCosts@numberOfUsersTotal": "1"},
		},
		{
			name: "per unit a user pays once, and the earlier role fills the gap", a: perMonth + prices, actions: comeAndGo,
			want: want{"UserAssignmentCosts@price": "30.00", "RoleCost@price": "40.00 1.00"},
		},
		{
			name: "steps price the total factor", a: monthly + `"perUser": [{"upTo": 1, "price": "10"}, {"upTo": 5, "price": "4"}, {"price": "1"}]`,
			actions: actions{"05-01" + subscribe, "05-01 assign user=buyer", "06-16 assign user=clerk"},
			want: want{
				total: "12.00", "UserAssignmentCosts@basePrice": "none", "SteppedPrice@stepEntityCount": "1 0.5 0",
				"SteppedPrice@additionalPrice": "0.00 10.00 26.00", "SteppedPrice@limit": "1 5 null",
			},
		},
	})
}

func TestParameters(t *testing.T) {
	priced := func(kind, prices string) string {
		return `"parameters": {"P": {"type": "` + kind + `", ` + prices + `}}`
	}
	check(t, []example{
		{
			name: "each value pays for its time, newest first", a: monthly + priced("INTEGER", `"perSubscription": "3"`),
			actions: actions{"05-01" + subscribe + " P=10", "06-11 setParameter parameter=P value=7", "06-11 setParameter parameter=P value=20", "06-20 setParameter parameter=P value=20"},
			want:    want{"ParameterValue@amount": "20 10", "ParameterCosts@amount": "40.00 10.00"},
		},
		{
			name: "a value set at the end of the period is listed with zero length", a: monthly + priced("LONG", `"perSubscription": "3"`),
			actions: actions{"05-01" + subscribe + " P=1", "07-01 setParameter parameter=P value=9"}, want: want{"ParameterCosts@amount": "0.00 3.00"},
		},
		{
			name: "values carry over an upgrade", a: monthly + priced("BOOLEAN", `"perSubscription": "8"`),
			actions: actions{"05-01" + subscribe + " P=TRUE", "06-16 upgrade priceModel=b"}, want: want{"ParameterCosts@amount": "4.00 4.00"},
		},
		{
			name: "a duration counts in days", a: monthly + priced("DURATION", `"perSubscription": "3"`), actions: actions{"05-01" + subscribe + " P=115200000"},
			want: want{total: "4.00", "Parameter/PeriodFee@valueFactor": "1.3333334"},
		},
		{name: "a text costs nothing", a: monthly + priced("STRING", `"perSubscription": "3"`), actions: actions{"05-01" + subscribe + " P=<5>"}, want: want{total: "0.00"}},
		{
			name: "a large value is printed as Java prints a float, and charged exactly", a: monthly + priced("LONG", `"perSubscription": "1"`),
			actions: actions{"05-01" + subscribe + " P=123456789"}, want: want{total: "123456789.00", "Parameter/PeriodFee@valueFactor": "1.23456792E8"},
		},
		{
			name: "per unit a user pays only for the values met", a: perMonth + priced("INTEGER", `"perUser": "3"`),
			actions: actions{"05-01" + subscribe + " P=1", "05-01 assign user=buyer", "06-11 setParameter parameter=P value=2", "06-21 assign user=clerk"},
			want:    want{"Parameter/UserAssignmentCosts@price": "10.00 1.00"}, // (2/3 + 1) × 2 × 3, and 1/3 × 1 × 3
		},
		{
			name: "hours without a change are shared like those with one", a: `"mode": "PER_UNIT", "unit": "HOUR", ` + priced("INTEGER", `"perUser": "1", "roles": {"ADMIN": "1"}`),
			actions: actions{"05-01" + subscribe + " P=1", "06-02T00:30 assign user=buyer role=ADMIN", "06-03T00:15 setParameter parameter=P value=2", "06-04T00:45 revoke user=buyer"},
			want:    want{"Parameter/UserAssignmentCosts@factor": "24.75 24.25", "RoleCost@factor": "24.75 24.25"},
		},
	})
}

func TestEventsAndRounding(t *testing.T) {
	check(t, []example{
		{
			name: "events count from the start of the period up to its end", a: weekly + `"events": {"SMS": "1"}`,
			actions: actions{"05-01" + subscribe, "05-31 event event=SMS", "06-01 event event=SMS count=2", "06-30 event event=SMS count=4", "07-01 event event=SMS count=8"},
			want:    want{total: "6.00"},
		},
		{
			name: "events in a trial, while stopped or without a price are free", a: monthly + `"freeDays": 5, "events": {"SMS": "1"}`,
			actions: actions{"06-01" + subscribe, "06-02 event event=SMS", "06-10 event event=FAX", "06-11 suspend", "06-12 event event=SMS"},
			want:    want{total: "0.00", "Event@id": ""},
		},
		{
			name: "events are summed before they are rounded", a: monthly + `"events": {"SMS": "0.005", "FAX": "0.005"}`,
			actions: actions{"06-01" + subscribe, "06-02 event event=SMS", "06-02 event event=FAX"},
			want:    want{"CostForEventType@amount": "0.01 0.01", "GatheredEventsCosts@amount": "0.01"},
		},
		{name: "a factor is the shortest double", a: monthly + `"perSubscription": "30.03"`, actions: actions{"06-26" + subscribe}, want: want{total: "5.00"}},
		{
			name: "a parameter's factor has 16 digits", a: monthly + `"parameters": {"P": {"type": "INTEGER", "perSubscription": "30.03"}}`,
			actions: actions{"06-26" + subscribe + " P=1"}, want: want{total: "5.01"},
		},
		{
			name: "amounts beyond 64 bits are exact", a: monthly + `"perSubscription": "12345678901234567890.565"`,
			actions: actions{"05-01" + subscribe}, want: want{total: "12345678901234567890.57"},
		},
	})
}

func TestDiscountAndVAT(t *testing.T) {
	customer := func(name, members string, want want) example {
		return example{
			name: name, head: `"period": "2026-06", "customer": {` + members + `}`,
			a: monthly + `"perSubscription": "100.10"`, actions: actions{"05-01" + subscribe}, want: want,
		}
	}
	check(t, []example{
		customer("VAT is charged after the discount", `"discount": {"percent": "5", "until": "2026-06-01"}, "vat": {"default": "19"}`,
			want{"Discount@discountNetAmount": "5.01", "VAT@amount": "18.07", total: "113.16"}),
		customer("a discount from the end of the period on does not apply", `"discount": {"percent": "5", "from": "2026-07-01"}`, want{"Discount@percent": ""}),
		customer("the country beats the default", `"country": "CH", "vat": {"default": "19", "countries": {"CH": "8.1"}}`, want{"VAT@percent": "8.1"}),
		customer("a customer's rate of zero beats all", `"country": "CH", "vat": {"customer": "0", "countries": {"CH": "8.1"}}`, want{"VAT@percent": "0.0"}),
	})
}
