package billing

import (
	"slices"

	"github.com/shopspring/decimal"
)

// usersDuring returns the users with the assignments and roles that count for
// an interval. The roles are clipped to it, and the assignments are not.
func (u *usage) usersDuring(during interval) []user {
	var users []user
	for _, whole := range u.users {
		first, last := 0, len(whole.assignments)
		for first < last && whole.assignments[first].to < during.from {
			first++
		}
		for first < last && whole.assignments[last-1].from >= during.to {
			last--
		}
		if first < last {
			users = append(users, user{whole.id, whole.assignments[first:last], heldDuring(whole.roles, during)})
		}
	}
	return users
}

func heldDuring(all []held, during interval) (counting []held) {
	for _, h := range all {
		if h.countsFor(during) {
			counting = append(counting, held{h.clip(during), h.what})
		}
	}
	return counting
}

// spread returns the time that each of a row of roles or values pays for. Under
// PerUnit they fill the units that they touch: the first in a unit reaches back
// to its start, each lasts until the next begins, and the last reaches to its end.
func (u *usage) spread(row []held) []held {
	if !u.perUnit {
		return row
	}
	spread := make([]held, len(row))
	for i, h := range row {
		spread[i] = held{u.paid(h.interval), h.what}
		if i > 0 && spread[i].from <= row[i-1].to {
			spread[i].from = h.from
			spread[i-1].to = min(h.from, u.window.to)
		}
	}
	return spread
}

// paidTime measures the time that a user pays for within an interval.
func (u *usage) paidTime(user *user, during interval) (factor float64) {
	paidUntil := -never
	for _, assignment := range user.assignments {
		paid := u.paid(assignment.clip(during))
		paid.from = max(paid.from, paidUntil) // A unit is paid for once.
		factor += u.span(paid)
		paidUntil = paid.to
	}
	return factor
}

// roleFactors are the times for which priced roles were held, in the order of their prices.
type roleFactors struct {
	prices  []RolePrice
	factors []float64
}

func newRoleFactors(prices []RolePrice) roleFactors {
	return roleFactors{prices, make([]float64, len(prices))}
}

func (r roleFactors) add(c *calendar, role string, during interval) {
	for i := range r.prices {
		if r.prices[i].ID == role {
			r.factors[i] += c.span(during)
		}
	}
}

// withRoles adds the surcharges to a fee for users. The multiplier is 1 but for a parameter.
func withRoles(base fee, roles roleFactors, multiplier decimal.Decimal) userFees {
	fees := userFees{fee: base, roles: make([]roleFee, len(roles.prices))}
	for i, role := range roles.prices {
		amount := times(multiply(role.Price, multiplier), roles.factors[i], shortest)
		fees.roles[i] = roleFee{role.ID, fee{base: role.Price, factor: roles.factors[i], amount: amount}}
		fees.rolesCost = add(fees.rolesCost, amount)
	}
	fees.total = add(base.amount, fees.rolesCost)
	return fees
}

func (u *usage) chargeUsers(c *Charge, users []user, latest *PriceModel) {
	var total float64
	roles := newRoleFactors(u.prices.Roles)
	for i := range users {
		factor := u.paidTime(&users[i], u.used)
		if factor == 0 && u.perUnit {
			continue
		}
		c.users, total = append(c.users, userFactor{users[i].id, factor}), total+factor
		if len(roles.prices) > 0 {
			for _, role := range u.spread(users[i].roles) {
				roles.add(u.calendar, role.what, role.interval)
			}
		}
	}
	var base fee
	switch {
	case len(u.prices.PerUser.Steps) > 0:
		steps := climb(u.prices.PerUser.Steps, toDecimal(total, shortest))
		base = fee{steps: steps, factor: total, amount: steps.amount}
	case len(latest.PerUser.Steps) > 0: // Steps came later, and left no flat price to apply backwards.
		base = flatFee(u.prices.PerUser.Flat, total)
	default:
		base = flatFee(latest.PerUser.Flat, total)
	}
	c.perUser = withRoles(base, roles, one)
	c.perUser.roles = slices.DeleteFunc(c.perUser.roles, func(role roleFee) bool { return role.amount.IsZero() })
}
