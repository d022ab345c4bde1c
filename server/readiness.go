package server

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/services/core"
)

const (
	readyTimeout = 3 * time.Second
	// verdictLasts bounds the writes that strangers can cause by asking.
	verdictLasts = 500 * time.Millisecond
	// A nearly full disk takes a small write while calls fail, so after a failure
	// only a large one shows that there is room again.
	smallProbe, largeProbe = 16, 256 << 10
)

// readiness answers /readyz by reading from and writing to the database.
type readiness struct {
	env   *core.Env
	chain *handlers.Chain

	// These describe the last write.
	mu        sync.Mutex
	checkedAt time.Time
	outages   int64 // the chain's count
	failure   error
}

func (r *readiness) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	ctx := context.WithoutCancel(request.Context()) // Others share the verdict.
	problem, err := "the database does not answer", inTime(ctx, r.env.DB.Ping)
	if err == nil {
		problem, err = "the database takes no writes", r.checkWrites(ctx)
	}
	if err != nil {
		r.env.Log.WarnContext(ctx, "not ready", "error", err)
		http.Error(w, problem, http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}

func (r *readiness) checkWrites(ctx context.Context) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	outages := r.chain.Outages()
	if time.Since(r.checkedAt) < verdictLasts && (r.failure != nil || outages == r.outages) {
		return r.failure
	}
	size := smallProbe
	if r.failure != nil || outages != r.outages {
		size = largeProbe
	}
	r.failure = inTime(ctx, func(ctx context.Context) error { return r.env.DB.ProbeWrite(ctx, size) })
	r.checkedAt, r.outages = time.Now(), outages
	return r.failure
}

// inTime does not wait for a driver that ignores ctx while its peer is silent.
func inTime(ctx context.Context, check func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, readyTimeout)
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- check(ctx) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
