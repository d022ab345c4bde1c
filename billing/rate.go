package billing

import (
	"fmt"

	"github.com/shopspring/decimal"
)

// Subscription is everything that the figures of a bill follow from.
type Subscription struct {
	Timeline Timeline
	Events   Meter
	// Discount and VAT, a percentage, are nil if there is none.
	Discount *Discount
	VAT      *decimal.Decimal

	// LateEvents is the part of Events that the bills of LatePeriods missed, and that this one makes up for.
	LateEvents  Meter
	LatePeriods []Period
}

// Meter sums the counts of each event ID from one instant up to, but without, another.
type Meter func(from, until Instant) (map[string]int64, error)

// Discount is a percentage off each bill whose period it touches. Both ends are included, and nil leaves one open.
type Discount struct {
	Percent     decimal.Decimal
	From, Until *Instant
}

// Rate returns the bill for a period, or nil if the period has none.
func Rate(sub *Subscription, period Period) (*Bill, error) {
	h, err := replay(sub.Timeline, period)
	if err != nil {
		return nil, err
	}
	bill := &Bill{Period: period, Label: h.label}
	if bill.Charges, err = lateCharges(sub); err != nil {
		return nil, err
	}
	for _, s := range h.stretches {
		u, listed := h.usage(s)
		if !listed {
			continue
		}
		charge, err := u.charge(sub.Events)
		if err != nil {
			return nil, err
		}
		bill.Charges = append(bill.Charges, charge)
	}
	if len(bill.Charges) == 0 {
		return nil, nil
	}
	return bill, bill.total(sub)
}

func (b *Bill) total(sub *Subscription) error {
	b.Currency = b.Charges[0].Model.Currency
	for _, c := range b.Charges {
		if c.Model.Currency != b.Currency {
			return fmt.Errorf("the subscription has prices in both %s and %s", b.Currency, c.Model.Currency)
		}
		b.Subtotal = add(b.Subtotal, c.Total)
	}
	b.Net = b.Subtotal
	if d := sub.Discount; d != nil && (d.From == nil || *d.From < b.Period.End) && (d.Until == nil || *d.Until >= b.Period.Start) {
		b.Discount = &Adjustment{d.Percent, PercentOf(b.Subtotal, d.Percent)}
		b.Net = b.Subtotal.Sub(b.Discount.Amount)
	}
	b.Gross = b.Net
	if sub.VAT != nil {
		b.VAT = &Adjustment{*sub.VAT, PercentOf(b.Net, *sub.VAT)}
		b.Gross = add(b.Net, b.VAT.Amount)
	}
	return nil
}

// usage is a stretch as far as one period charges for it.
type usage struct {
	*history
	*calendar
	stretch *stretch
	perUnit bool
	// used runs from the start of the stretch, the window or the paid time, to the end of the stretch or the period.
	used interval
	// window is the period, or under PerUnit the units that end in it.
	window interval
	// prices are those in force at the end of used.
	prices *PriceModel
}

// usage reports false for a stretch that the period's bill does not list.
func (h *history) usage(s *stretch) (usage, bool) {
	t := s.tenure
	if t.model().Mode == FreeOfCharge {
		return usage{}, false
	}
	u := usage{history: h, calendar: &t.calendar, stretch: s, perUnit: t.model().Mode == PerUnit, window: interval{h.period.Start, h.period.End}}
	if u.perUnit {
		u.window = interval{t.floor(h.period.Start), t.floor(h.period.End)}
	}
	u.used = interval{max(s.from, u.window.from, t.trialEnd), min(s.to, h.period.End)}
	u.prices = t.pricesAt(u.used.to)
	return u, u.used.from <= u.used.to && t.trialEnd < h.period.End
}

// paid returns the time that a part of the usage pays for: under PerUnit, each
// unit of the window that it touches, be it only with its end.
func (u *usage) paid(i interval) interval {
	if !u.perUnit {
		return i
	}
	return interval{u.floor(i.from), min(u.next(i.to), u.window.to)}
}

// shownEnd keeps the end of a usage period from passing the window, or its own start.
func (u *usage) shownEnd(i interval) Instant { return max(i.from, min(i.to, u.window.to)) }

func (u *usage) charge(meter Meter) (*Charge, error) {
	t := u.stretch.tenure
	latest := t.pricesAt(never)
	c := &Charge{Model: t.model(), From: u.used.from, To: u.shownEnd(u.used), run: u.stretch.run}
	c.recurring = flatFee(latest.PerSubscription, u.span(u.paid(u.used)))
	if u.feeIsDueIn(u.stretch) {
		c.oneTimeFee = round(c.Model.OneTimeFee)
	}
	users := u.usersDuring(u.used)
	u.chargeUsers(c, users, latest)
	if err := u.chargeParameters(c, users); err != nil {
		return nil, err
	}
	if err := u.chargeEvents(c, meter); err != nil {
		return nil, err
	}
	for _, part := range [...]decimal.Decimal{c.recurring.amount, c.oneTimeFee, c.perUser.total, c.parametersCost, c.eventsCost} {
		c.Total = add(c.Total, part)
	}
	return c, nil
}

func flatFee(price decimal.Decimal, factor float64) fee {
	return fee{base: price, factor: factor, amount: times(price, factor, shortest)}
}
