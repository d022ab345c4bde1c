package shares

import (
	"slices"
	"time"

	"github.com/souk-project/souk/internal/store"
)

// MonthLayout is how a month is written.
const MonthLayout = "2006-01"

// calendar knows the borders of months. Closed months keep theirs and their
// neighbours adopt them, so a change of time zone neither loses nor repeats a bill.
type calendar struct {
	zone   *time.Location
	closed []store.ShareMonth
}

func loadCalendar(tx *store.Tx, zone *time.Location) (calendar, error) {
	closed, err := tx.ShareMonths()
	return calendar{zone, closed}, err
}

// monthOf returns the month of an instant as its first day in UTC, on which AddDate is safe.
func (c calendar) monthOf(at store.Instant) time.Time {
	year, month, _ := at.Time().In(c.zone).Date()
	return time.Date(year, month, 1, 0, 0, 0, 0, time.UTC)
}

func (c calendar) findClosed(month time.Time) (store.ShareMonth, bool) {
	name := month.Format(MonthLayout)
	if i := slices.IndexFunc(c.closed, func(m store.ShareMonth) bool { return m.Name == name }); i >= 0 {
		return c.closed[i], true
	}
	return store.ShareMonth{}, false
}

func (c calendar) start(month time.Time) store.Instant {
	if own, closed := c.findClosed(month); closed {
		return own.Start
	}
	if previous, closed := c.findClosed(month.AddDate(0, -1, 0)); closed {
		return previous.End
	}
	start := time.Date(month.Year(), month.Month(), 1, 0, 0, 0, 0, c.zone)
	if start.Day() != 1 { // A clock change skips midnight.
		_, start = start.ZoneBounds()
	}
	return store.At(start)
}

func (c calendar) span(month time.Time) store.ShareMonth {
	return store.ShareMonth{Name: month.Format(MonthLayout), Start: c.start(month), End: c.start(month.AddDate(0, 1, 0))}
}

// due lists the open months that have ended by an instant: the last one, and
// all since the first bill or the first closed month.
func (c calendar) due(firstPeriodEnd, ratedUntil store.Instant) (months []store.ShareMonth) {
	first := c.monthOf(ratedUntil).AddDate(0, -1, 0)
	for firstPeriodEnd != 0 && c.start(first) >= firstPeriodEnd || len(c.closed) > 0 && c.start(first) > c.closed[0].Start {
		first = first.AddDate(0, -1, 0)
	}
	for month := first; c.span(month).End <= ratedUntil; month = month.AddDate(0, 1, 0) {
		if _, closed := c.findClosed(month); !closed {
			months = append(months, c.span(month))
		}
	}
	return months
}
