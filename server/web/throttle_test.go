package web

import (
	"testing"
	"time"

	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/testenv"
)

func TestAThrottleRefillsAndForgetsIdleNetworks(t *testing.T) {
	throttle, start := &Throttle{What: "tries", PerHour: 4}, time.Now()
	admitted := func(network string, after time.Duration) (n int) {
		for throttle.admit(network, start.Add(after)) == nil {
			n++
		}
		return n
	}
	testenv.Equal(t, "at once", admitted("a", 0), 4)
	testenv.Equal(t, "from another network", admitted("b", 0), 4)
	wait := handlers.Overloaded(throttle.admit("a", start.Add(5*time.Minute))).Wait
	testenv.Equal(t, "the wait", wait.Round(time.Second), 10*time.Minute)
	testenv.Equal(t, "after half an hour", admitted("a", 31*time.Minute), 2)
	testenv.Equal(t, "after a day", admitted("a", 24*time.Hour), 4)
	testenv.Equal(t, "the networks that are remembered", len(throttle.byNetwork), 1)
}
