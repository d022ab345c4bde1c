package settings

import (
	"errors"
	"fmt"
	"time"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
)

const (
	shortestInterval = 10 * time.Second
	longestOffset    = 366 * 24 * time.Hour
)

// Timer is the pair of settings that schedules a timer.
type Timer struct {
	Interval, Offset Setting[time.Duration]
}

// defineTimer adds TIMER_INTERVAL_<name> and its offset. Work continues "How often Souk".
func defineTimer(name, initial, work string) Timer {
	name = "TIMER_INTERVAL_" + name
	return Timer{
		Interval: define(name, initial, interval, "How often Souk "+work+"; 0 is never."),
		Offset:   define(name+"_OFFSET", "0", durationWithin(0, longestOffset), "Shifts the firings of "+name+"."),
	}
}

func interval(text string) (time.Duration, error) {
	d, err := duration(text)
	if err == nil && d != 0 && d < shortestInterval {
		err = fmt.Errorf("it must be 0 or at least %v", shortestInterval)
	}
	return d, err
}

// Schedule returns when the timer fires.
func (t Timer) Schedule(tx *store.Tx) (timers.Schedule, error) {
	every, intervalErr := t.Interval.Get(tx)
	offset, offsetErr := t.Offset.Get(tx)
	location, zoneErr := TimeZone.Get(tx)
	return timers.Schedule{Interval: every, Offset: offset, Zone: location}, errors.Join(intervalErr, offsetErr, zoneErr)
}
