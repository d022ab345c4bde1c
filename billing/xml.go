package billing

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// A billing data document is DocumentStart, any number of bills, and DocumentEnd.
const (
	DocumentStart = `<?xml version="1.0" encoding="UTF-8"?>` + "\n<Billingdata>\n"
	DocumentEnd   = "</Billingdata>\n"
)

// Document returns the billing data document of some bills. It skips nil ones.
func Document(bills ...*Bill) []byte {
	doc := []byte(DocumentStart)
	for _, b := range bills {
		if b != nil {
			doc = b.AppendXML(doc)
		}
	}
	return append(doc, DocumentEnd...)
}

// AppendXML appends the bill as the BillingDetails element of BillingResult.xsd.
func (b *Bill) AppendXML(buf []byte) []byte {
	w := &xmlWriter{buf: buf, depth: 1}
	w.start("BillingDetails").text("timezone", zoneName(b.Period.Zone))
	if b.Key != 0 {
		w.number("key", b.Key)
	}
	w.children()
	w.period("Period", b.Period.Start, b.Period.End)
	w.customer(&b.Customer)
	w.start("Subscriptions").children()
	for rest := b.Charges; len(rest) > 0; {
		first := slices.IndexFunc(rest, func(c *Charge) bool { return c.run == rest[len(rest)-1].run })
		w.subscription(b, rest[first:])
		rest = rest[:first]
	}
	w.end("Subscriptions")
	w.overallCosts(b)
	w.end("BillingDetails")
	return w.buf
}

func zoneName(zone *time.Location) string {
	sign, minutes := '+', standardOffset(zone)/60
	if minutes < 0 {
		sign, minutes = '-', -minutes
	}
	return fmt.Sprintf("UTC%c%02d:%02d", sign, minutes/60, minutes%60)
}

func (w *xmlWriter) customer(c *Customer) {
	w.start("OrganizationDetails").children()
	for _, field := range [...]Attribute{{"Id", c.ID}, {"Email", c.Email}, {"Name", c.Name}, {"Address", c.Address}, {"Paymenttype", c.PaymentType}} {
		w.start(field.ID).content(field.ID, field.Value)
	}
	w.attributes(c.Attributes)
	w.end("OrganizationDetails")
}

func (w *xmlWriter) attributes(attributes []Attribute) {
	if w.start("Udas"); len(attributes) == 0 {
		w.empty()
		return
	}
	w.children()
	for _, a := range attributes {
		w.start("Uda").text("id", a.ID).text("value", a.Value).empty()
	}
	w.end("Udas")
}

func (w *xmlWriter) subscription(b *Bill, run []*Charge) {
	w.start("Subscription").text("id", b.Label.Name).text("purchaseOrderNumber", b.Label.PurchaseOrder).children()
	if b.Label.Unit != "" {
		w.start("OrganizationalUnit").text("name", b.Label.Unit).text("referenceID", b.Label.UnitReference).empty()
	}
	w.start("PriceModels").children()
	for _, c := range slices.Backward(run) {
		w.charge(b, c)
	}
	w.end("PriceModels")
	if len(b.Attributes) > 0 {
		w.attributes(b.Attributes)
	}
	w.end("Subscription")
}

func (w *xmlWriter) charge(b *Bill, c *Charge) {
	m := c.Model
	w.start("PriceModel").number("id", m.Key).text("serviceId", m.ServiceID).text("calculationMode", string(m.Mode)).children()
	w.period("UsagePeriod", c.From, c.To)
	w.events(c)
	w.fee("PeriodFee", m.Unit, &c.recurring).empty()
	if !c.Late {
		w.fee("UserAssignmentCosts", m.Unit, &c.perUser.fee).number("numberOfUsersTotal", int64(len(c.users)))
		w.userCosts(b, c.users, &c.perUser)
	}
	if !c.oneTimeFee.IsZero() {
		w.start("OneTimeFee").money("amount", c.oneTimeFee).money("baseAmount", c.oneTimeFee).number("factor", 1).empty()
	}
	if len(c.parameters) > 0 {
		w.start("Parameters").children()
		for i := range c.parameters {
			w.parameter(m.Unit, &c.parameters[i])
		}
		w.amount("ParametersCosts", c.parametersCost)
		w.end("Parameters")
	}
	w.start("PriceModelCosts").text("currency", m.Currency).money("amount", c.Total).empty()
	w.end("PriceModel")
}

func (w *xmlWriter) events(c *Charge) {
	if len(c.events) == 0 {
		return
	}
	w.start("GatheredEvents").children()
	for _, e := range c.events {
		w.start("Event").text("id", e.price.ID).children()
		if e.price.Description != "" {
			w.start("Description").text("xml:lang", "en").content("Description", e.price.Description)
		}
		if len(e.price.Price.Steps) == 0 {
			w.amount("SingleCost", e.price.Price.Flat)
		}
		w.steps(e.steps)
		w.start("NumberOfOccurrence").number("amount", e.count).empty()
		w.amount("CostForEventType", e.cost)
		w.end("Event")
	}
	w.amount("GatheredEventsCosts", c.eventsCost)
	w.end("GatheredEvents")
}

// fee starts an element with the attributes that all fees have.
func (w *xmlWriter) fee(name string, unit Unit, f *fee) *xmlWriter {
	w.start(name).text("basePeriod", string(unit))
	if f.steps == nil {
		w.money("basePrice", f.base)
	}
	return w.factor(f.factor).money("price", f.amount)
}

// userCosts completes a UserAssignmentCosts element.
func (w *xmlWriter) userCosts(b *Bill, users []userFactor, fees *userFees) {
	if w.money("total", fees.total); len(users) == 0 && len(fees.roles) == 0 && fees.steps == nil {
		w.empty()
		return
	}
	w.children()
	for _, u := range users {
		w.start("UserAssignmentCostsByUser").factor(u.factor).text("userId", cmp.Or(b.UserIDs[u.id], u.id)).empty()
	}
	if len(fees.roles) > 0 {
		w.start("RoleCosts").money("total", fees.rolesCost).children()
		for _, role := range fees.roles {
			w.start("RoleCost").text("id", role.id).money("basePrice", role.base).factor(role.factor).money("price", role.amount).empty()
		}
		w.end("RoleCosts")
	}
	w.steps(fees.steps)
	w.end("UserAssignmentCosts")
}

func (w *xmlWriter) parameter(unit Unit, p *parameterFee) {
	w.start("Parameter").text("id", p.prices.ID).children()
	w.period("ParameterUsagePeriod", p.value.from, p.value.to)
	w.start("ParameterValue").text("amount", p.value.what).text("type", string(p.prices.Type)).empty()
	if p.prices.Type == Enumeration {
		w.option(unit, p)
	} else {
		if w.fee("PeriodFee", unit, &p.recurring).float("valueFactor", p.multiplier); p.recurring.steps == nil {
			w.empty()
		} else {
			w.children()
			w.steps(p.recurring.steps)
			w.end("PeriodFee")
		}
		w.fee("UserAssignmentCosts", unit, &p.perUser.fee).float("valueFactor", p.multiplier).userCosts(nil, nil, &p.perUser)
	}
	w.amount("ParameterCosts", p.total)
	w.end("Parameter")
}

func (w *xmlWriter) option(unit Unit, p *parameterFee) {
	w.start("Options").children()
	w.start("Option").text("id", p.value.what).children()
	w.fee("PeriodFee", unit, &p.recurring).empty()
	w.fee("UserAssignmentCosts", unit, &p.perUser.fee).userCosts(nil, nil, &p.perUser)
	w.amount("OptionCosts", p.total)
	w.end("Option")
	w.end("Options")
}

func (w *xmlWriter) steps(s *stepped) {
	if s == nil {
		return
	}
	w.start("SteppedPrices").money("amount", s.amount).children()
	for i := range s.steps {
		step := &s.steps[i]
		w.start("SteppedPrice").money("additionalPrice", step.below).money("basePrice", step.Price).number("freeAmount", step.above)
		if i == len(s.steps)-1 {
			w.text("limit", "null")
		} else {
			w.number("limit", step.UpTo)
		}
		w.money("stepAmount", step.amount).text("stepEntityCount", step.count.String()).empty()
	}
	w.end("SteppedPrices")
}

func (w *xmlWriter) overallCosts(b *Bill) {
	w.start("OverallCosts").money("netAmount", b.Net).text("currency", b.Currency).money("grossAmount", b.Gross)
	if b.Discount == nil && b.VAT == nil {
		w.empty()
		return
	}
	w.children()
	if d := b.Discount; d != nil {
		w.start("Discount").float("percent", d.Percent).money("discountNetAmount", d.Amount).
			money("netAmountAfterDiscount", b.Net).money("netAmountBeforeDiscount", b.Subtotal).empty()
	}
	if b.VAT != nil {
		w.start("VAT").float("percent", b.VAT.Percent).money("amount", b.VAT.Amount).empty()
	}
	w.end("OverallCosts")
}
