package handlers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

const (
	// limitsFreshFor keeps the reading of the settings off the path of a call.
	limitsFreshFor = time.Second
	sweepEvery     = time.Minute
	hashingPause   = 5 * time.Second
)

// OverloadError turns a request away before it has had any effect.
type OverloadError struct {
	Cause string
	Wait  time.Duration
}

// Seconds returns the wait as Retry-After has it.
func (e *OverloadError) Seconds() int { return max(1, int(math.Ceil(e.Wait.Seconds()))) }

func (e *OverloadError) Error() string {
	return fmt.Sprintf("%s; try again in %d s", e.Cause, e.Seconds())
}

// Overloaded returns the overload that err stands for, or nil.
func Overloaded(err error) *OverloadError {
	if errors.Is(err, password.ErrBusy) {
		return &OverloadError{Cause: password.ErrBusy.Error(), Wait: hashingPause}
	}
	overload, _ := errors.AsType[*OverloadError](err)
	return overload
}

// limitRate returns the step that holds each user to RATE_LIMIT. A request that
// makes several calls counts once, so none is turned away half done. Operators
// are exempt, so that they can always lift the limit.
func limitRate(env *core.Env) step {
	l := &limiter{env: env, started: time.Now()}
	return func(next handler) handler {
		return func(ctx context.Context, call *Call) (soap.Message, error) {
			buckets := l.current(ctx)
			if buckets == nil || call.Caller.Has(auth.Operator) {
				return next(ctx, call)
			}
			if r := requestIn(ctx); r != nil && !r.admitted.Load() {
				// On-behalf users cost nothing to make, so they share their maker's bucket.
				if err := buckets.take(cmp.Or(visitorBucket(ctx, call.Caller), call.Caller.User.MasterKey, call.Caller.User.Key), time.Now()); err != nil {
					return nil, err
				}
				r.admitted.Store(true)
			}
			return next(ctx, call)
		}
	}
}

// limiter follows the settings.
type limiter struct {
	env     *core.Env
	started time.Time
	// staleAt counts from started, since the monotonic clock is the cheaper one.
	staleAt atomic.Int64
	buckets atomic.Pointer[buckets]
}

// current returns nil while there is no limit.
func (l *limiter) current(ctx context.Context) *buckets {
	now, staleAt := int64(time.Since(l.started)), l.staleAt.Load()
	if now >= staleAt && l.staleAt.CompareAndSwap(staleAt, now+int64(limitsFreshFor)) {
		l.refresh(ctx)
	}
	return l.buckets.Load()
}

// refresh keeps the limit as it is if the database fails, which the call will report.
func (l *limiter) refresh(ctx context.Context) {
	set, err := store.View(ctx, l.env.DB, func(tx *store.Tx) (allowance, error) {
		perSecond, rateErr := settings.RateLimit.Get(tx)
		burst, burstErr := settings.RateLimitBurst.Get(tx)
		return allowance{perSecond, burst}, errors.Join(rateErr, burstErr)
	})
	switch old := l.buckets.Load(); {
	case err != nil:
	case set.perSecond == 0:
		l.buckets.Store(nil)
	case old == nil || old.allowance != set:
		l.buckets.Store(&buckets{allowance: set, byUser: map[int64]*rate.Limiter{}})
	}
}

type allowance struct{ perSecond, burst int }

// buckets holds what is left of each user's allowance.
type buckets struct {
	allowance

	mu      sync.Mutex
	byUser  map[int64]*rate.Limiter
	sweptAt time.Time
}

func (b *buckets) take(user int64, now time.Time) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if now.Sub(b.sweptAt) > sweepEvery {
		b.sweptAt = now
		maps.DeleteFunc(b.byUser, func(_ int64, bucket *rate.Limiter) bool { return bucket.TokensAt(now) >= float64(b.burst) })
	}
	bucket := b.byUser[user]
	if bucket == nil {
		bucket = rate.NewLimiter(rate.Limit(b.perSecond), b.burst)
		b.byUser[user] = bucket
	}
	if bucket.AllowN(now, 1) {
		return nil
	}
	return &OverloadError{Cause: fmt.Sprintf("the limit on requests is %d a second", b.perSecond), Wait: time.Second / time.Duration(b.perSecond)}
}
