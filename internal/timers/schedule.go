package timers

import "time"

const day = 24 * time.Hour

// Schedule fires at 00:00 on 1 January plus Offset plus whole intervals.
// Intervals of whole days keep their time of day across clock changes.
type Schedule struct {
	// Interval 0 means never.
	Interval, Offset time.Duration
	Zone             *time.Location
}

// Around returns the last firing at or before now and the first one after it.
// Both are zero if the schedule never fires.
func (s Schedule) Around(now time.Time) (previous, next time.Time) {
	if s.Interval <= 0 {
		return previous, next
	}
	year := now.In(s.Zone).Year()
	n := int(now.Sub(s.firing(year, 0)) / s.Interval)
	for s.firing(year, n).After(now) {
		n--
	}
	for !s.firing(year, n+1).After(now) {
		n++
	}
	return s.firing(year, n), s.firing(year, n+1)
}

func (s Schedule) firing(year, n int) time.Time {
	since := s.Offset + time.Duration(n)*s.Interval
	if s.Interval%day != 0 {
		return time.Date(year, time.January, 1, 0, 0, 0, 0, s.Zone).Add(since)
	}
	return time.Date(year, time.January, 1+int(since/day), 0, 0, int(since%day/time.Second), 0, s.Zone)
}
