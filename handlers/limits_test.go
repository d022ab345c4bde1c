package handlers

import (
	"testing"
	"time"

	"golang.org/x/time/rate"

	"github.com/souk-project/souk/internal/testenv"
)

func TestAnAllowanceRefillsAndIdleUsersAreForgotten(t *testing.T) {
	b, start := &buckets{allowance: allowance{perSecond: 2, burst: 3}, byUser: map[int64]*rate.Limiter{}}, time.Now()
	admitted := func(user int64, after time.Duration) (n int) {
		for b.take(user, start.Add(after)) == nil {
			n++
		}
		return n
	}
	testenv.Equal(t, "the burst", admitted(1, 0), 3)
	testenv.Equal(t, "another user's burst", admitted(2, 0), 3)
	testenv.Equal(t, "the next second", admitted(1, time.Second), 2)
	testenv.Equal(t, "the burst after a pause", admitted(1, time.Hour), 3)
	testenv.Equal(t, "the users who are remembered", len(b.byUser), 1)
}

func BenchmarkNoRateLimit(b *testing.B) {
	l := &limiter{started: time.Now()}
	l.staleAt.Store(int64(time.Hour))
	for ctx := b.Context(); b.Loop(); {
		l.current(ctx)
	}
}
