// Package clock tells business time: the time of subscriptions, bills and
// timers. TLS, tokens and retries use real time instead.
package clock

import (
	"sync/atomic"
	"time"
)

// Clock follows real time until it is stopped. The zero value is ready for use.
type Clock struct {
	stoppedAt atomic.Pointer[time.Time]
}

// Now returns the business time.
func (c *Clock) Now() time.Time {
	if t := c.stoppedAt.Load(); t != nil {
		return *t
	}
	return time.Now()
}

// StopAt makes the clock stand at t.
func (c *Clock) StopAt(t time.Time) { c.stoppedAt.Store(&t) }

// Resume makes the clock follow real time again.
func (c *Clock) Resume() { c.stoppedAt.Store(nil) }
