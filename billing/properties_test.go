package billing_test

import (
	"flag"
	"maps"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/billing/scenario"
	"github.com/souk-project/souk/internal/testenv"
)

// TestMain fixes the seed. -rapid.seed overrides it.
func TestMain(m *testing.M) {
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.nofailfile", "true") != nil {
		os.Exit(2)
	}
	os.Exit(m.Run())
}

func forAll(t *testing.T, property func(t *rapid.T, s *scenario.Scenario)) {
	t.Helper()
	rapid.Check(t, func(t *rapid.T) {
		file := generator{func(n int) int { return rapid.IntRange(0, n-1).Draw(t, "choice") }}.scenario().json()
		t.Log(string(file))
		s, err := scenario.Parse(file, "")
		if err != nil {
			t.Fatal(err)
		}
		property(t, s)
	})
}

func xmlOf(t *rapid.T, s *scenario.Scenario, period billing.Period) *etree.Document {
	bill, err := billing.Rate(&s.Subscription, period)
	doc := etree.NewDocument()
	if err == nil {
		err = doc.ReadFromBytes(billing.Document(bill))
	}
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func sum(parent *etree.Element, path, attribute string) (total decimal.Decimal) {
	for _, element := range parent.FindElements(path) {
		total = total.Add(decimal.RequireFromString(element.SelectAttrValue(attribute, "")))
	}
	return total
}

// life returns consecutive periods that cover all of a generated scenario.
func life(s *scenario.Scenario) (periods []billing.Period) {
	cutOffDay := s.Period.Start.Time().In(s.Period.Zone).Day()
	for p := billing.PeriodAt(s.Period.Zone, cutOffDay, s.Timeline[0].At); len(periods) < 9; p = billing.PeriodFrom(p.Zone, cutOffDay, p.End) {
		periods = append(periods, p)
	}
	return periods
}

func TestNoEventIsBilledTwiceAcrossPeriods(t *testing.T) {
	forAll(t, func(t *rapid.T, s *scenario.Scenario) {
		periods, meter := life(s), s.Events
		unbilled, _ := meter(periods[0].Start, periods[len(periods)-1].End)
		var meteredUntil billing.Instant
		s.Events = func(from, until billing.Instant) (map[string]int64, error) {
			if from < meteredUntil {
				t.Fatalf("the events from %v to %v were counted before", from.Time(), meteredUntil.Time())
			}
			meteredUntil = until
			return meter(from, until)
		}
		for _, period := range periods {
			for _, event := range xmlOf(t, s, period).FindElements("//Event") {
				unbilled[event.SelectAttrValue("id", "")] -= sum(event, "NumberOfOccurrence", "amount").IntPart()
			}
		}
		for left := range maps.Values(unbilled) {
			if left < 0 {
				t.Fatalf("more events were billed than occurred: %v", unbilled)
			}
		}
	})
}

func TestAOneTimeFeeIsChargedOnceForEachModelThatOutlivesItsTrial(t *testing.T) {
	forAll(t, func(t *rapid.T, s *scenario.Scenario) {
		// One tenure that ends up running makes exactly one fee due.
		s.Timeline[0].Model.OneTimeFee = decimal.NewFromInt(1)
		var timeline billing.Timeline
		for _, c := range s.Timeline {
			if c.Do == billing.Upgrade || c.Do == billing.Terminate {
				c = billing.Change{At: c.At, Do: billing.Resume}
			}
			timeline = append(timeline, c)
		}
		timeline = append(timeline, billing.Change{At: timeline[len(timeline)-1].At + 1, Do: billing.Resume})
		s.Timeline = timeline
		fees := 0
		for _, period := range life(s) {
			fees += len(xmlOf(t, s, period).FindElements("//OneTimeFee"))
		}
		if fees != 1 {
			t.Fatalf("the fee was charged %d times", fees)
		}
	})
}

func TestASettledSubscriptionHasNoFurtherBill(t *testing.T) {
	forAll(t, func(t *rapid.T, s *scenario.Scenario) {
		if last := s.Timeline[len(s.Timeline)-1]; last.Do != billing.Terminate {
			s.Timeline = append(s.Timeline, billing.Change{At: last.At, Do: billing.Terminate})
		}
		settled := false
		for _, period := range life(s) {
			if settled && xmlOf(t, s, period).FindElement("//BillingDetails") != nil {
				t.Fatalf("the period from %v has a bill", period.Start.Time())
			}
			settled = settled || s.Timeline.SettledBy(period)
		}
		if !settled {
			t.Fatal("the subscription is never settled")
		}
	})
}

func TestTotalsAreTheSumsOfTheirLines(t *testing.T) {
	type part struct{ path, attribute string }
	totals := []struct {
		within string
		total  part
		parts  []part
	}{
		{"//RoleCosts", part{".", "total"}, []part{{"RoleCost", "price"}}},
		{"//UserAssignmentCosts", part{".", "total"}, []part{{".", "price"}, {"RoleCosts", "total"}}},
		{"//Parameter", part{"ParameterCosts", "amount"}, []part{{".//PeriodFee", "price"}, {".//UserAssignmentCosts", "total"}}},
		{"//Parameters", part{"ParametersCosts", "amount"}, []part{{"Parameter/ParameterCosts", "amount"}}},
		{"//PriceModel", part{"PriceModelCosts", "amount"}, []part{
			{"PeriodFee", "price"},
			{"UserAssignmentCosts", "total"},
			{"OneTimeFee", "amount"},
			{"GatheredEvents/GatheredEventsCosts", "amount"},
			{"Parameters/ParametersCosts", "amount"},
		}},
		{"//BillingDetails[OverallCosts]", part{".//PriceModelCosts", "amount"}, []part{{"OverallCosts", "netAmount"}, {".//Discount", "discountNetAmount"}}},
		{"//OverallCosts", part{".", "grossAmount"}, []part{{".", "netAmount"}, {"VAT", "amount"}}},
	}
	forAll(t, func(t *rapid.T, s *scenario.Scenario) {
		doc := xmlOf(t, s, s.Period)
		for _, rule := range totals {
			for _, element := range doc.FindElements(rule.within) {
				rest := sum(element, rule.total.path, rule.total.attribute)
				for _, p := range rule.parts {
					rest = rest.Sub(sum(element, p.path, p.attribute))
				}
				if !rest.IsZero() {
					t.Fatalf("%s is off by %s", element.GetPath(), rest)
				}
			}
		}
		if bill, _ := s.Rate(); bill != nil {
			rest := bill.Gross
			for _, line := range bill.Lines() {
				rest = rest.Sub(line.Amount)
			}
			if !rest.IsZero() {
				t.Fatalf("the explanation is off by %s", rest)
			}
		}
	})
}

func TestPercentagesRoundHalfUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		amount := decimal.New(rapid.Int64().Draw(t, "digits"), rapid.Int32Range(-50, 40).Draw(t, "exponent"))
		percent := decimal.New(rapid.Int64Range(0, 1000).Draw(t, "per mille"), -1)
		if got, want := billing.PercentOf(amount, percent), amount.Mul(percent).Shift(-2).Round(2); !got.Equal(want) {
			t.Fatalf("%s%% of %s is %s, want %s", percent, amount, got, want)
		}
	})
}

func TestGeneratedBillsAreValid(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(3, 4)).IntN}
	var bills []*billing.Bill
	for i := range 200 {
		if bill := testenv.Must(testenv.Must(scenario.Parse(g.scenario().json(), ""))(t).Rate())(t); bill != nil {
			bill.Label = billing.Label{Name: `"<` + strconv.Itoa(i), Unit: "R&D\x00"}
			bill.Attributes = []billing.Attribute{{ID: "centre", Value: "]]>\n"}}
			bills = append(bills, bill)
		}
	}
	testenv.Valid(t, "BillingResult.xsd", billing.Document(bills...))
}

func TestPeriodsFollowEachOtherWhenTheZoneChanges(t *testing.T) {
	march := billing.PeriodStarting(time.UTC, 2026, time.March, 1)
	for _, name := range []string{"Pacific/Kiritimati", "Pacific/Pago_Pago"} {
		zone := testenv.Must(time.LoadLocation(name))(t)
		april := billing.PeriodFrom(zone, 1, march.End)
		testenv.Equal(t, "April in "+name, [2]billing.Instant{april.Start, april.End}, [2]billing.Instant{march.End, billing.At(time.Date(2026, time.May, 1, 0, 0, 0, 0, zone))})
	}
}
