package jobs

import (
	"testing"
	"time"

	"github.com/souk-project/souk/internal/store"
)

// Beats runs so many of a node's beats at once.
func (q *Queue) Beats(t *testing.T, count int) {
	t.Helper()
	state := &takeover{Queue: q, inTouchSince: time.Now().Add(-store.NodeTimeout)}
	for range count {
		if err := state.beat(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
}

// Node returns the name under which the queue claims jobs.
func (q *Queue) Node() string { return q.node }
