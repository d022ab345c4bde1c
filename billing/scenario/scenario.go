// Package scenario reads the files of the price simulator: some price models and
// the life of one subscription. docs/price-simulator.md describes the format.
package scenario

import (
	"cmp"
	"strings"
	"time"
	_ "time/tzdata" // A scenario must not depend on the host's zone files.

	"github.com/shopspring/decimal"
	"golang.org/x/text/currency"

	"github.com/souk-project/souk/billing"
)

// Scenario is a subscription and the period to rate.
type Scenario struct {
	billing.Subscription
	Period billing.Period
}

// Parse reads a scenario. The encoding may be "" unless it is a legacy code
// page. An error names the field that is wrong.
func Parse(file []byte, encoding string) (*Scenario, error) {
	root, err := parseJSON(file, encoding)
	if err != nil {
		return nil, err
	}
	o := root.required().object("timezone", "cutOffDay", "period", "currency", "customer", "priceModels", "timeline")
	s := &Scenario{Period: readPeriod(o)}
	customer := o.field("customer").object("country", "discount", "vat")
	s.Discount = readDiscount(customer.field("discount"), s.Period.Zone)
	s.VAT = readVAT(customer)
	models := readModels(o.field("priceModels").required(), readCurrency(o.field("currency")))
	s.Timeline, s.Events = readTimeline(o.field("timeline").required(), models, s.Period.Zone)
	if *root.problem != nil {
		return nil, *root.problem
	}
	return s, nil
}

// Rate returns the scenario's bill, or nil if its period has none.
func (s *Scenario) Rate() (*billing.Bill, error) {
	bill, err := billing.Rate(&s.Subscription, s.Period)
	if bill != nil {
		bill.Label.Name = "simulation"
		bill.Customer = billing.Customer{ID: "customer", Name: "Customer", PaymentType: "INVOICE"}
	}
	return bill, err
}

func readPeriod(o object) billing.Period {
	name := o.field("timezone").text()
	zone, err := time.LoadLocation(name)
	if strings.EqualFold(name, "UTC") {
		zone = time.UTC
	} else if err != nil || name == "Local" {
		o.field("timezone").fail("%q is not a zone name such as UTC or Europe/Berlin", name)
		zone = time.UTC
	}
	cutOffDay := o.field("cutOffDay").integer(1, 1, 28)
	month, err := time.Parse("2006-1", o.field("period").name())
	if err != nil {
		o.field("period").fail("%q is not a year and month such as 2026-03", o.field("period").text())
	}
	return billing.PeriodStarting(zone, month.Year(), month.Month(), int(cutOffDay))
}

func readCurrency(n node) string {
	unit, err := currency.ParseISO(cmp.Or(n.text(), "EUR"))
	if err != nil {
		n.fail("%q is not an ISO 4217 code such as EUR", n.text())
	}
	return unit.String()
}

var timeSpellings = strings.NewReplacer(" ", "T", "/", "-")

// readTime reads a local time, or with an offset an exact one.
func readTime(n node, zone *time.Location) billing.Instant {
	text := timeSpellings.Replace(strings.ToUpper(n.name()))
	for _, layout := range []string{time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04:05"} {
		if wall, err := time.Parse(layout, text); err == nil {
			return billing.LocalTime(zone, wall)
		}
		for _, offset := range []string{"Z07:00", "Z0700"} {
			if exact, err := time.Parse(layout+offset, text); err == nil {
				return billing.At(exact)
			}
		}
	}
	n.fail("%q is not a time such as 2026-03-20, 2026-03-20T09:30 or 2026-03-20T09:30:00.000+01:00", n.text())
	return 0
}

func readDiscount(n node, zone *time.Location) *billing.Discount {
	if !n.present() {
		return nil
	}
	o := n.object("percent", "from", "until")
	d := &billing.Discount{Percent: o.field("percent").required().percent()}
	if from := o.field("from"); from.present() {
		d.From = new(readTime(from, zone))
	}
	if until := o.field("until"); until.present() {
		if d.Until = new(readTime(until, zone)); d.From != nil && *d.Until < *d.From {
			until.fail("lies before from")
		}
	}
	return d
}

// readVAT returns the customer's own rate, else its country's, else the default.
func readVAT(customer object) (rate *decimal.Decimal) {
	take := func(n node) {
		if n.present() {
			rate = new(n.percent())
		}
	}
	country := customer.field("country").text()
	if country != "" && len(country) != len("DE") {
		customer.field("country").fail("%q is not a two-letter code such as DE", country)
	}
	vat := customer.field("vat").object("default", "countries", "customer")
	take(vat.field("default"))
	for _, c := range vat.field("countries").members() {
		if c.percent(); strings.EqualFold(c.name, country) {
			take(c.node)
		}
	}
	take(vat.field("customer"))
	return rate
}
