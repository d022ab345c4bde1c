package billing

import (
	"fmt"

	"github.com/shopspring/decimal"
)

// lateRun keeps late usage apart from the runs of the period itself.
const lateRun = -1

// metered returns the time whose events the usage pays for. Even under PerUnit that lies within the period.
func (u *usage) metered() interval { return interval{max(u.used.from, u.period.Start), u.used.to} }

func (u *usage) count(meter Meter) (map[string]int64, error) {
	during := u.metered()
	if len(u.prices.Events) == 0 || during.from >= during.to {
		return nil, nil
	}
	counts, err := meter(during.from, during.to)
	if err != nil {
		return nil, fmt.Errorf("summing the events: %w", err)
	}
	return counts, nil
}

func (u *usage) chargeEvents(c *Charge, meter Meter) error {
	counts, err := u.count(meter)
	for i := range u.prices.Events {
		if price := &u.prices.Events[i]; counts[price.ID] > 0 {
			c.addEvent(eventCost(price, counts[price.ID]))
		}
	}
	c.eventsCost = round(c.eventsCost)
	return err
}

func (c *Charge) addEvent(e eventFee) {
	if !e.cost.IsZero() {
		c.events, c.eventsCost = append(c.events, e), add(c.eventsCost, e.cost)
	}
}

func eventCost(price *EventPrice, count int64) eventFee {
	e := eventFee{price: price, count: count}
	if len(price.Price.Steps) == 0 {
		e.cost = multiply(price.Price.Flat, decimal.NewFromInt(count))
		return e
	}
	e.steps = climb(price.Price.Steps, decimal.NewFromInt(count))
	e.cost = e.steps.amount
	return e
}

// lateCharges prices late events as their own stretches would have: at the
// prices of that time, and on the steps above what has been billed.
func lateCharges(sub *Subscription) (charges []*Charge, err error) {
	for _, period := range sub.LatePeriods {
		h, err := replay(sub.Timeline, period)
		if err != nil {
			return nil, err
		}
		for _, s := range h.stretches {
			u, listed := h.usage(s)
			if !listed {
				continue
			}
			charge, err := u.lateCharge(sub)
			if err != nil {
				return nil, err
			}
			if charge != nil {
				charges = append(charges, charge)
			}
		}
	}
	return charges, nil
}

func (u *usage) lateCharge(sub *Subscription) (*Charge, error) {
	late, err := u.count(sub.LateEvents)
	if len(late) == 0 {
		return nil, err
	}
	all, err := u.count(sub.Events)
	c := &Charge{Model: u.stretch.tenure.model(), From: u.metered().from, To: u.metered().to, Late: true, run: lateRun}
	for i := range u.prices.Events {
		if price := &u.prices.Events[i]; late[price.ID] > 0 {
			billed := eventCost(price, all[price.ID]-late[price.ID]).cost
			c.addEvent(eventFee{price: price, count: late[price.ID], cost: eventCost(price, all[price.ID]).cost.Sub(billed)})
		}
	}
	if err != nil || len(c.events) == 0 {
		return nil, err
	}
	c.eventsCost = round(c.eventsCost)
	c.Total = c.eventsCost
	return c, nil
}
