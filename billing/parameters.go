package billing

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// Multiplier returns what a value of this type multiplies its prices by.
func (t ParameterType) Multiplier(value string) (decimal.Decimal, error) {
	switch t {
	case Integer, Long, Duration:
		number, err := strconv.ParseInt(value, 10, 64)
		if err != nil {
			return decimal.Decimal{}, fmt.Errorf("%q is not a whole number", value)
		}
		if t != Duration {
			return decimal.NewFromInt(number), nil
		}
		if number%int64(day) == 0 {
			return decimal.NewFromInt(number / int64(day)), nil
		}
		return decimal.NewFromInt(number).DivRound(decimal.NewFromInt(int64(day)), MaxDecimals), nil
	case Boolean:
		if strings.EqualFold(value, "true") {
			return one, nil
		}
	case Enumeration:
		return one, nil
	case String:
	}
	return decimal.Decimal{}, nil
}

func (p *ParameterPrices) of(value string) ValuePrices {
	if p.Type == Enumeration {
		return p.Options[value]
	}
	return p.ValuePrices
}

// valueUse is for how long users, and users in each role, had one value of a parameter.
type valueUse struct {
	users float64
	roles roleFactors
}

func (u *usage) chargeParameters(c *Charge, users []user) error {
	for i := range u.prices.Parameters {
		prices := &u.prices.Parameters[i]
		values := u.valuesOf(prices.ID)
		uses := make([]valueUse, len(values))
		for j, value := range values {
			uses[j].roles = newRoleFactors(prices.of(value.what).Roles)
		}
		if u.perUnit {
			u.shareUnits(values, uses, users)
		} else {
			u.shareTime(values, uses)
		}
		for j, paid := range slices.Backward(u.spread(values)) {
			fee, err := valueFee(prices, held{interval{values[j].from, u.shownEnd(values[j].interval)}, paid.what}, u.span(paid.interval), uses[j])
			if err != nil {
				return fmt.Errorf("parameter %s: %w", prices.ID, err)
			}
			c.parameters, c.parametersCost = append(c.parameters, fee), add(c.parametersCost, fee.total)
		}
	}
	return nil
}

// valuesOf returns the values that a parameter had during the usage, clipped to it.
func (u *usage) valuesOf(id string) (values []held) {
	for _, value := range u.stretch.tenure.values[id] {
		clipped := value.clip(u.used)
		if clipped.from <= clipped.to && (!u.perUnit || clipped.from < u.window.to) {
			values = append(values, held{clipped, value.what})
		}
	}
	return values
}

func valueFee(parameter *ParameterPrices, value held, factor float64, use valueUse) (parameterFee, error) {
	multiplier, err := parameter.Type.Multiplier(value.what)
	if err != nil {
		return parameterFee{}, err
	}
	prices := parameter.of(value.what)
	f := parameterFee{prices: parameter, value: value, multiplier: multiplier, recurring: fee{base: prices.PerSubscription.Flat, factor: factor}}
	if steps := prices.PerSubscription.Steps; len(steps) > 0 {
		f.recurring.steps = climb(steps, multiplier)
		f.recurring.amount = times(f.recurring.steps.amount, factor, sixteenDigits)
	} else {
		f.recurring.amount = times(multiply(prices.PerSubscription.Flat, multiplier), factor, sixteenDigits)
	}
	perUser := fee{base: prices.PerUser, factor: use.users, amount: times(multiply(prices.PerUser, multiplier), use.users, sixteenDigits)}
	f.perUser = withRoles(perUser, use.roles, multiplier)
	f.total = add(f.recurring.amount, f.perUser.total)
	return f, nil
}

// shareTime gives each value the users and roles of its own interval.
func (u *usage) shareTime(values []held, uses []valueUse) {
	for i, value := range values {
		for _, user := range u.usersDuring(value.interval) {
			uses[i].users += u.paidTime(&user, value.interval)
			for _, role := range user.roles {
				uses[i].roles.add(u.calendar, role.what, role.interval)
			}
		}
	}
}

// shareUnits divides each unit that a user pays for among the values that the
// user met in it. A row of units in which nothing changes is handled as one.
func (u *usage) shareUnits(values []held, uses []valueUse, users []user) {
	if len(values) == 0 {
		return
	}
	paid := u.paid(u.used)
	for i := range users {
		user := &users[i]
		for start := paid.from; start < paid.to; {
			units := interval{start, u.next(start)}
			if change := min(nextChange(values, start), nextChange(user.roles, start), paid.to); change > units.to {
				units.to = u.floor(change)
			}
			u.shareUnit(units, values, uses, user)
			start = units.to
		}
	}
}

// nextChange returns the first instant from t on at which something in a row starts or ends.
func nextChange(row []held, t Instant) Instant {
	for _, h := range row {
		if h.from >= t {
			return h.from
		}
		if h.to >= t {
			return h.to
		}
	}
	return never
}

func (u *usage) shareUnit(unit interval, values []held, uses []valueUse, user *user) {
	// Each share lasts until the next starts, so it is booked when that is known.
	previous, since := -1, unit.from
	book := func(until Instant) {
		if previous >= 0 {
			u.bookShare(&uses[previous], interval{since, until}, unit, user)
			since = until
		}
	}
	for i, value := range values {
		if !value.countsFor(unit) {
			continue
		}
		if i == len(values)-1 || values[i+1].from >= unit.to {
			value.to = never
		}
		met := slices.IndexFunc(user.assignments, func(a interval) bool { return a.countsFor(unit) && a.countsFor(value.interval) })
		if met >= 0 {
			book(max(value.from, user.assignments[met].from, since))
			previous = i
		}
	}
	book(unit.to)
}

// bookShare adds a user's share of a unit to a value, and to the roles that fill the unit during that share.
func (u *usage) bookShare(use *valueUse, share, unit interval, user *user) {
	use.users += u.span(share)
	if len(use.roles.prices) == 0 {
		return
	}
	roles := heldDuring(user.roles, unit)
	for i, role := range roles {
		filled := unit
		if i > 0 {
			filled.from = role.from
		}
		if i < len(roles)-1 {
			filled.to = roles[i+1].from
		}
		use.roles.add(u.calendar, role.what, filled.clip(share))
	}
}
