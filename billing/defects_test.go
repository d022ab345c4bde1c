package billing_test

import (
	"testing"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/internal/testenv"
)

// In July 2026 the first week that ends starts on 29 June.
const july = `"timezone": "Europe/Berlin", "period": "2026-07"`

// docs/billing.md lists what OSCM does in each of these situations.
func TestWhatOSCMGetsWrong(t *testing.T) {
	const options = `"parameters": {"SIZE": {"type": "ENUMERATION", "options": {"S": {"perSubscription": "3"}, "L": {"roles": {"ADMIN": "5"}}}}}`
	check(t, []example{
		{
			name: "events between the window's start and the period's are not billed again", head: july, a: weekly + `"events": {"SMS": "1"}`,
			actions: actions{"05-01" + subscribe, "06-20 upgrade priceModel=b", "06-30 event event=SMS count=5", "07-02 event event=SMS"},
			want:    want{total: "1.00"},
		},
		{
			name: "an event after the termination is free", a: weekly + `"events": {"SMS": "1"}`,
			actions: actions{"05-01" + subscribe, "06-09 terminate", "06-10 event event=SMS"}, want: want{total: "0.00"},
		},
		{
			name: "a user who came back in another role before the period is charged", a: perMonth + `"perUser": "10", "roles": {"ADMIN": "5", "VIEWER": "1"}`,
			actions: actions{
				"04-01" + subscribe, "04-02 assign user=clerk role=ADMIN", "04-10 revoke user=clerk", "04-20 assign user=clerk role=ADMIN", "05-05 changeRole user=clerk role=VIEWER",
			},
			want: want{"RoleCost@id": "VIEWER", total: "11.00"},
		},
		{
			name: "a role that ended before the charges began does not pay for a parameter",
			a:    perMonth + `"freeDays": 10, "parameters": {"P": {"type": "INTEGER", "roles": {"ADMIN": "5", "VIEWER": "1"}}}`,
			actions: actions{
				"06-01" + subscribe + " P=1", "06-02 assign user=clerk role=ADMIN", "06-04 revoke user=clerk", "06-06 assign user=clerk role=VIEWER",
			},
			want: want{"RoleCost@price": "0.00 1.00"},
		},
		{
			name: "a trial that ends in an erased suspension brings the fee", head: july, a: weekly + `"freeDays": 14, "oneTimeFee": "7"`,
			actions: actions{"06-24" + subscribe, "07-07 suspend", "07-10 resume"}, want: want{total: "7.00"},
		},
		{
			name: "so does one whose suspension is erased only by the next period", head: july, a: weekly + `"freeDays": 6, "oneTimeFee": "7"`,
			actions: actions{"06-24" + subscribe, "06-29T12:00 suspend", "07-02 resume"}, want: want{total: "7.00"},
		},
		{
			name: "a user is revoked and assigned again in one millisecond", a: monthly + `"perUser": "30", "roles": {"ADMIN": "3"}`,
			actions: actions{"05-01" + subscribe, "05-01 assign user=clerk", "06-21 revoke user=clerk", "06-21 assign user=clerk role=ADMIN"},
			want:    want{"UserAssignmentCosts@price": "30.00", total: "31.00"},
		},
		{
			name: "a stretch with an option ends as it begins", a: perMonth + options,
			actions: actions{"06-10" + subscribe + " SIZE=S", "06-10 terminate"}, want: want{"Option@id": "S", total: "3.00"},
		},
		{
			name: "an option without role prices has no RoleCosts", a: monthly + options,
			actions: actions{"05-01" + subscribe + " SIZE=S", "05-01 assign user=clerk role=ADMIN"}, want: want{"RoleCosts@total": "", total: "3.00"},
		},
		{
			name: "a cleared value is paid until its unit ends", a: weekly + `"parameters": {"P": {"type": "INTEGER", "perSubscription": "1", "perUser": "10"}}`,
			actions: actions{"05-01" + subscribe + " P=1", "05-01 assign user=clerk", "06-10 setParameter parameter=P value="},
			want:    want{"Parameter/PeriodFee@factor": "2.0", total: "22.00"},
		},
		{
			name: "a discount without a start is valid from the beginning", head: `"period": "2026-06", "customer": {"discount": {"percent": "10", "until": "2026-12-31"}}`,
			a: monthly + `"perSubscription": "50"`, actions: actions{"05-01" + subscribe}, want: want{total: "45.00"},
		},
	})
}

func TestRemovedPricesAreNotCharged(t *testing.T) {
	s := example{
		a:       monthly + `"perUser": [{"upTo": 1, "price": "9"}, {"price": "5"}], "roles": {"ADMIN": "4"}, "parameters": {"P": {"type": "LONG", "perSubscription": "2"}}`,
		actions: actions{"05-01" + subscribe + " P=1", "05-01 assign user=clerk role=ADMIN", "06-15 reprice perUser=1"},
	}.parse(t)
	repriced := s.Timeline[len(s.Timeline)-1].Model
	repriced.Roles, repriced.Parameters = nil, nil
	wantFigures(t, testenv.Must(s.Rate())(t), want{total: "1.00", "SteppedPrice@limit": "", "Parameter@id": ""})
}

func TestAChangeThatLeadsStraightToSuspensionHasNoStretch(t *testing.T) {
	s := example{a: perMonth + `"perSubscription": "10"`, actions: actions{"05-01" + subscribe, "06-15 upgrade priceModel=b"}}.parse(t)
	s.Timeline[1].Stopped = true
	wantFigures(t, testenv.Must(s.Rate())(t), want{"PriceModel@serviceId": "a"})
}

func TestLateUsageContinuesOnTheStepsOfItsOwnPeriod(t *testing.T) {
	const steps = monthly + `"freeDays": 5, "events": {"SMS": [{"upTo": 10, "price": "1"}, {"price": "0.10"}]}`
	late := actions{"06-01" + subscribe, "06-02 event event=SMS count=100", "06-20 event event=SMS count=4"} // The first lies in the trial.
	s := example{head: july, a: steps, actions: append(late[:3:3], "06-21 event event=SMS count=8", "06-25 terminate")}.parse(t)
	june := example{a: steps, actions: late}.parse(t)
	s.LateEvents, s.LatePeriods = june.Events, []billing.Period{june.Period}

	bill := testenv.Must(s.Rate())(t)
	wantFigures(t, bill, want{"NumberOfOccurrence@amount": "4", total: "2.20", "UsagePeriod@startDateIsoFormat": "2026-06-05T22:00:00.000Z"})
	testenv.Valid(t, "BillingResult.xsd", billing.Document(bill))
}
