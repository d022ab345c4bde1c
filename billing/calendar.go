package billing

import (
	"math"
	"time"
)

const (
	hour Instant = 3_600_000
	day          = 24 * hour
	// never ends what is still going on.
	never Instant = math.MaxInt64
)

// Period is a billing period. Its end is not part of it.
type Period struct {
	Zone       *time.Location
	Start, End Instant
}

// PeriodStarting returns the period that starts on the cut-off day of a month.
func PeriodStarting(zone *time.Location, year int, month time.Month, cutOffDay int) Period {
	c := calendar{zone: zone}
	return Period{zone, c.midnight(year, month, cutOffDay), c.midnight(year, month+1, cutOffDay)}
}

// PeriodAt returns the period that contains an instant.
func PeriodAt(zone *time.Location, cutOffDay int, t Instant) Period {
	year, month, dayOfMonth := t.Time().In(zone).Date()
	if dayOfMonth < cutOffDay {
		month--
	}
	return PeriodStarting(zone, year, month, cutOffDay)
}

// PeriodFrom returns the period that starts where another ended. If the zone
// has changed since, it is a few hours longer or shorter, so that no gap or overlap arises.
func PeriodFrom(zone *time.Location, cutOffDay int, start Instant) Period {
	return Period{zone, start, PeriodAt(zone, cutOffDay, start+2*day).End}
}

// Horizon returns the instant by which a period must have ended to be billed
// now: the last midnight before the whole days of the offset.
func Horizon(zone *time.Location, now Instant, offset time.Duration) Instant {
	c := calendar{zone: zone, unit: Day}
	return c.floor(now - Instant(offset.Milliseconds())/day*day)
}

// LocalTime returns the instant at which the clocks of a zone show what wall
// shows in UTC: the first of two such instants, and for a skipped time the one after the gap.
func LocalTime(zone *time.Location, wall time.Time) Instant {
	c := calendar{zone: zone}
	return c.resolve(At(wall))
}

// calendar measures time in one unit and zone.
type calendar struct {
	zone *time.Location
	unit Unit
	// The zone's offset, and the time for which it is known to hold.
	offset, knownFrom, knownUntil Instant
}

func (c *calendar) offsetAt(t Instant) Instant {
	if t >= c.knownFrom && t < c.knownUntil {
		return c.offset
	}
	local := time.UnixMilli(int64(t)).In(c.zone)
	_, seconds := local.Zone()
	c.offset, c.knownFrom, c.knownUntil = Instant(seconds)*1000, -never, never
	from, until := local.ZoneBounds()
	if !from.IsZero() {
		c.knownFrom = At(from)
	}
	if !until.IsZero() {
		c.knownUntil = At(until)
	}
	return c.offset
}

// resolve is LocalTime for a wall-clock time in milliseconds.
func (c *calendar) resolve(wall Instant) Instant {
	before, after := c.offsetAt(wall-day), c.offsetAt(wall+day)
	if before != after && c.offsetAt(wall-before) != before && c.offsetAt(wall-after) == after {
		return wall - after
	}
	return wall - before
}

func (c *calendar) midnight(year int, month time.Month, dayOfMonth int) Instant {
	return c.resolve(At(time.Date(year, month, dayOfMonth, 0, 0, 0, 0, time.UTC)))
}

// addDays keeps the wall-clock time, or goes back by the gap if that time is skipped.
func (c *calendar) addDays(t Instant, days int) Instant {
	later := t + Instant(days)*day
	return later + c.offsetAt(t) - c.offsetAt(later)
}

// unitAt returns the unit that contains t.
func (c *calendar) unitAt(t Instant) interval {
	wall := t + c.offsetAt(t)
	if c.unit == Hour {
		start := t - modulo(wall, hour)
		return interval{start, start + hour}
	}
	u := c.unitShowing(wall)
	if u.to <= t { // The clocks were put back across midnight.
		return c.unitShowing(wall + day)
	}
	return u
}

func (c *calendar) unitShowing(wall Instant) interval {
	start, length := wall-modulo(wall, day), day
	switch c.unit {
	case Month:
		year, month, _ := wall.Time().Date()
		return interval{c.midnight(year, month, 1), c.midnight(year, month+1, 1)}
	case Week:
		const thursday = 3 * day // 1 January 1970, counted from Monday
		start, length = wall-modulo(wall+thursday, 7*day), 7*day
	case Day, Hour:
	}
	return interval{c.resolve(start), c.resolve(start + length)}
}

func (c *calendar) floor(t Instant) Instant { return c.unitAt(t).from }
func (c *calendar) next(t Instant) Instant  { return c.unitAt(t).to }

// span measures an interval in units, each piece by the real length of its own
// unit. The order of the additions is part of the result.
func (c *calendar) span(i interval) (units float64) {
	if c.unit == Hour {
		return float64(max(0, i.to-i.from)) / float64(hour)
	}
	for t := i.from; t < i.to; {
		u := c.unitAt(t)
		end := min(u.to, i.to)
		units += float64(end-t) / float64(u.to-u.from)
		t = end
	}
	return units
}

// standardOffset is the offset without daylight saving under the zone's latest
// rules, which are those that it projects into the far future.
func standardOffset(zone *time.Location) (seconds int) {
	_, january := time.Date(2200, time.January, 15, 0, 0, 0, 0, time.UTC).In(zone).Zone()
	_, july := time.Date(2200, time.July, 15, 0, 0, 0, 0, time.UTC).In(zone).Zone()
	return min(january, july)
}

func modulo(t, length Instant) Instant { return (t%length + length) % length }

// interval is a length of time. It is empty unless from < to.
type interval struct{ from, to Instant }

func (i interval) clip(to interval) interval { return interval{max(i.from, to.from), min(i.to, to.to)} }

// countsFor reports whether i began before other's end and did not end before its start.
func (i interval) countsFor(other interval) bool { return i.from < other.to && i.to >= other.from }
