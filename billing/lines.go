package billing

import (
	"strconv"

	"github.com/shopspring/decimal"
)

// LineKind says what a line of a bill charges for.
type LineKind string

// The kinds of line.
const (
	RecurringLine        LineKind = "RECURRING_FEE"
	OneTimeLine          LineKind = "ONE_TIME_FEE"
	UsersLine            LineKind = "USERS"
	RoleLine             LineKind = "ROLE"
	ParameterLine        LineKind = "PARAMETER"
	ParameterPerUserLine LineKind = "PARAMETER_PER_USER"
	ParameterPerRoleLine LineKind = "PARAMETER_PER_ROLE"
	EventLine            LineKind = "EVENT"
	LateEventLine        LineKind = "LATE_EVENT"
	// RoundingLine is the difference between the events' rounded sum and the sum of their rounded costs.
	RoundingLine LineKind = "ROUNDING"
	DiscountLine LineKind = "DISCOUNT"
	VATLine      LineKind = "VAT"
)

// Line is one amount of a bill and how it comes about.
type Line struct {
	ServiceID string   `json:"serviceId,omitzero"`
	From      Instant  `json:"from"`
	To        Instant  `json:"to"`
	Kind      LineKind `json:"kind"`
	// Item names the role, event, or parameter and value.
	Item string `json:"item,omitzero"`
	// Calculation is for people to read: "30.00 × 0.5 MONTH".
	Calculation string          `json:"calculation,omitzero"`
	Amount      decimal.Decimal `json:"amount"`
}

// Lines explains the bill, oldest first. The amounts add up to Gross. Of what
// costs nothing, only the recurring fees are listed.
func (b *Bill) Lines() []Line {
	var lines []Line
	for _, c := range b.Charges {
		lines = c.appendLines(lines)
	}
	adjust := func(kind LineKind, percent, of, amount decimal.Decimal) {
		lines = append(lines, Line{From: b.Period.Start, To: b.Period.End, Kind: kind, Calculation: percent.String() + "% of " + of.StringFixed(2), Amount: amount})
	}
	if d := b.Discount; d != nil {
		adjust(DiscountLine, d.Percent, b.Subtotal, d.Amount.Neg())
	}
	if b.VAT != nil {
		adjust(VATLine, b.VAT.Percent, b.Net, b.VAT.Amount)
	}
	return lines
}

func (c *Charge) appendLines(lines []Line) []Line {
	during := interval{c.From, c.To}
	line := func(kind LineKind, item, calculation string, amount decimal.Decimal) {
		if !amount.IsZero() || kind == RecurringLine && !c.Late {
			lines = append(lines, Line{c.Model.ServiceID, during.from, during.to, kind, item, calculation, amount})
		}
	}
	unit, userUnit := " "+string(c.Model.Unit), " USER-"+string(c.Model.Unit)
	line(RecurringLine, "", c.recurring.explain("", unit), c.recurring.amount)
	line(OneTimeLine, "", "", c.oneTimeFee)
	if steps := c.perUser.steps; steps != nil {
		line(UsersLine, "", steps.explain()+" for "+showFactor(c.perUser.factor)+userUnit, c.perUser.amount)
	} else {
		line(UsersLine, "", c.perUser.explain("", userUnit), c.perUser.amount)
	}
	for _, role := range c.perUser.roles {
		line(RoleLine, role.id, role.explain("", userUnit), role.amount)
	}
	kind, rest := EventLine, c.eventsCost
	if c.Late {
		kind = LateEventLine
	}
	for _, e := range c.events {
		line(kind, e.price.ID, e.explain(), round(e.cost))
		rest = rest.Sub(round(e.cost))
	}
	line(RoundingLine, "", "events are summed before they are rounded", rest)
	for _, p := range c.parameters {
		item, multiplier := p.prices.ID+" = "+p.value.what, ""
		if !p.multiplier.Equal(one) {
			multiplier = " × " + p.multiplier.Round(shownDecimals).String()
		}
		during = p.value.interval
		line(ParameterLine, item, p.recurring.explain(multiplier, unit), p.recurring.amount)
		line(ParameterPerUserLine, item, p.perUser.explain(multiplier, userUnit), p.perUser.amount)
		for _, role := range p.perUser.roles {
			line(ParameterPerRoleLine, item+", "+role.id, role.explain(multiplier, userUnit), role.amount)
		}
	}
	return lines
}

const shownDecimals = 6

func showFactor(factor float64) string {
	return toDecimal(factor, shortest).Round(shownDecimals).String()
}

// showPrice keeps all decimals, since the charge does.
func showPrice(price decimal.Decimal) string {
	if price.Equal(round(price)) {
		return string(appendMoney(nil, price))
	}
	return price.String()
}

func (f *fee) explain(multiplier, unit string) string {
	if f.steps != nil {
		return "(" + f.steps.explain() + ") × " + showFactor(f.factor) + unit
	}
	return showPrice(f.base) + multiplier + " × " + showFactor(f.factor) + unit
}

func (s *stepped) explain() (sum string) {
	for i, step := range s.steps {
		if i > 0 && step.count.IsZero() {
			break
		} else if i > 0 {
			sum += " + "
		}
		sum += showPrice(step.Price) + " × " + step.count.Round(shownDecimals).String()
	}
	return sum
}

func (e *eventFee) explain() string {
	count := strconv.FormatInt(e.count, 10)
	switch {
	case e.steps != nil:
		return e.steps.explain()
	case len(e.price.Price.Steps) > 0:
		return count + " more on the steps of that period"
	}
	return showPrice(e.price.Price.Flat) + " × " + count
}
