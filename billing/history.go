package billing

import (
	"fmt"
	"slices"
)

// history is a timeline as one period sees it: without the changes from its end
// on. Only a value set at the very end is still listed, with zero length.
type history struct {
	period    Period
	stretches []*stretch
	users     []*user
	label     Label

	tenure    *tenure
	usersByID map[string]*user
	stops     int
	// suspended is the stretch that the latest stop ended, if that was a suspension.
	suspended *stretch
}

// tenure is the time from when a price model takes effect until the next does.
type tenure struct {
	calendar
	// prices are the model and its later amounts, oldest first.
	prices   []datedPrices
	trialEnd Instant
	// feeFrom is the earliest instant at which the one-time fee can fall due.
	feeFrom Instant
	values  map[string][]held
}

type datedPrices struct {
	from  Instant
	model *PriceModel
}

// stretch is a time during which the subscription runs under one model without a break.
type stretch struct {
	interval
	tenure *tenure
	// run counts the stops before it.
	run int
}

// held is a role or a parameter's value, and the time for which it was held.
type held struct {
	interval
	what string
}

type user struct {
	id          string
	assignments []interval
	// roles cover the assignments. Having no role is the role "".
	roles []held
}

func replay(timeline Timeline, period Period) (*history, error) {
	h := &history{period: period}
	for i := range timeline {
		c := &timeline[i]
		if c.At > period.End || c.At == period.End && (c.Do == Subscribe || c.Do == Upgrade) {
			break
		}
		if c.At == period.End && c.Do != SetParameter {
			continue
		}
		if err := c.check(i); err != nil {
			return nil, fmt.Errorf("change %d of the timeline (%s): %w", i, c.Do, err)
		}
		h.apply(c)
	}
	return h, nil
}

func (h *history) apply(c *Change) {
	switch c.Do {
	case Subscribe, Upgrade:
		h.changeModel(c)
	case Reprice:
		h.tenure.prices = append(h.tenure.prices, datedPrices{c.At, c.Model})
	case Suspend:
		h.suspended = h.stop(c.At)
	case Expire, Terminate:
		h.stop(c.At)
		h.suspended = nil
	case Resume:
		h.resume(c.At)
	case Assign, ChangeRole, Revoke:
		h.user(c.User).apply(c)
	case SetParameter:
		h.tenure.values[c.Parameter] = setValue(h.tenure.values[c.Parameter], c.At, c.Value)
	case Relabel:
		h.label = *c.Label
	}
}

// running returns the stretch that is going on, or nil.
func (h *history) running() *stretch {
	if n := len(h.stretches); n > 0 && h.stretches[n-1].to == never {
		return h.stretches[n-1]
	}
	return nil
}

func (h *history) start(at Instant) {
	h.stretches = append(h.stretches, &stretch{interval{at, never}, h.tenure, h.stops})
}

func (h *history) stop(at Instant) *stretch {
	s := h.running()
	if s != nil {
		s.to = at
		h.stops++
	}
	return s
}

func (h *history) changeModel(c *Change) {
	t := &tenure{calendar: calendar{zone: h.period.Zone, unit: c.Model.Unit}, prices: []datedPrices{{c.At, c.Model}}, values: map[string][]held{}}
	t.trialEnd = t.addDays(c.At, c.Model.FreeDays)
	t.feeFrom = t.trialEnd
	if h.tenure != nil {
		for id, values := range h.tenure.values {
			if n := len(values); n > 0 && values[n-1].to == never {
				t.values[id] = []held{{interval{c.At, never}, values[n-1].what}}
			}
		}
	}
	h.tenure, h.suspended = t, nil
	if c.Stopped {
		h.stop(c.At)
		return
	}
	if s := h.running(); s != nil {
		s.to = c.At
	}
	h.start(c.At)
}

// resume starts a stretch, or under PerUnit erases a suspension within one unit.
func (h *history) resume(at Instant) {
	s, t := h.suspended, h.tenure
	h.suspended = nil
	if s == nil || t.model().Mode != PerUnit || t.floor(s.to) != t.floor(at) {
		if h.running() == nil {
			h.start(at)
		}
		return
	}
	// The period in which the trial ended saw only the suspension, and charged no fee.
	if s.to < t.trialEnd && t.trialEnd < h.period.Start && h.period.Start <= at {
		t.feeFrom = at
	}
	s.to = never
	h.stops--
}

func (h *history) user(id string) *user {
	u := h.usersByID[id]
	if u == nil {
		if h.usersByID == nil {
			h.usersByID = map[string]*user{}
		}
		u = &user{id: id}
		h.usersByID[id], h.users = u, append(h.users, u)
	}
	return u
}

func (u *user) apply(c *Change) {
	assigned := len(u.assignments) > 0 && u.assignments[len(u.assignments)-1].to == never
	if assigned {
		role := &u.roles[len(u.roles)-1]
		if c.Do != Revoke && role.what == c.Role {
			return
		}
		role.to = c.At
	}
	if c.Do == Revoke {
		if assigned {
			u.assignments[len(u.assignments)-1].to = c.At
		}
		return
	}
	if !assigned {
		u.assignments = append(u.assignments, interval{c.At, never})
	}
	u.roles = append(u.roles, held{interval{c.At, never}, c.Role})
}

// setValue ends the value being held and starts another. Of several changes at
// one instant the last wins, and setting the same value changes nothing.
func setValue(values []held, at Instant, value string) []held {
	if n := len(values); n > 0 && values[n-1].from == at {
		values = values[:n-1]
	}
	if n := len(values); n > 0 && values[n-1].to >= at {
		if values[n-1].what == value {
			values[n-1].to = never
			return values
		}
		values[n-1].to = at
	}
	if value == "" {
		return values
	}
	return append(values, held{interval{at, never}, value})
}

// model returns the model as it took effect, which fixes its mode, unit, trial and one-time fee.
func (t *tenure) model() *PriceModel { return t.prices[0].model }

func (t *tenure) pricesAt(at Instant) *PriceModel {
	for _, p := range slices.Backward(t.prices) {
		if p.from <= at {
			return p.model
		}
	}
	return t.model()
}

// feeIsDueIn reports whether the one-time fee belongs to a stretch and to this period.
func (h *history) feeIsDueIn(s *stretch) bool {
	t := s.tenure
	first := slices.IndexFunc(h.stretches, func(other *stretch) bool { return other.tenure == t && other.to >= t.feeFrom })
	due := max(s.from, t.feeFrom)
	return first >= 0 && h.stretches[first] == s && due >= h.period.Start && due < h.period.End
}
