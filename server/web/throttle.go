package web

import (
	"maps"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/password"
)

// Throttle limits how often one client address may do something that needs no login. Each node counts for itself.
type Throttle struct {
	// What names the things that are counted, such as "registrations".
	What string
	// PerHour may all come at once.
	PerHour int

	mu        sync.Mutex
	byNetwork map[string]*rate.Limiter
	sweptAt   time.Time
}

// Admit counts a request, or returns the error that says when to try again.
func (t *Throttle) Admit(r *Request) error { return t.admit(password.Network(r.Context()), time.Now()) }

func (t *Throttle) admit(network string, now time.Time) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.byNetwork == nil {
		t.byNetwork = map[string]*rate.Limiter{}
	}
	if now.Sub(t.sweptAt) > time.Minute {
		t.sweptAt = now
		maps.DeleteFunc(t.byNetwork, func(_ string, left *rate.Limiter) bool { return left.TokensAt(now) >= float64(t.PerHour) })
	}
	interval, left := time.Hour/time.Duration(t.PerHour), t.byNetwork[network]
	if left == nil {
		left = rate.NewLimiter(rate.Every(interval), t.PerHour)
		t.byNetwork[network] = left
	}
	if left.AllowN(now, 1) {
		return nil
	}
	wait := time.Duration((1 - left.TokensAt(now)) * float64(interval))
	return &handlers.OverloadError{Cause: "too many " + t.What + " have come from your network", Wait: wait}
}
