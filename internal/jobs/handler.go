package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/riverqueue/river"

	"github.com/souk-project/souk/internal/store"
)

// Handler does the jobs of one kind.
type Handler[J Job] struct {
	// Work may run more than once for a job. An error leads to another attempt.
	Work func(ctx context.Context, job J, attempt Attempt) error
	// Attempts defaults to 25, which with the default backoff span about 15 hours.
	Attempts int
	// Timeout limits one attempt, and defaults to two minutes.
	Timeout time.Duration
	// Watchdog marks jobs that are delayed only to outlast the process that adds
	// them. When the only node restarts, they run at once.
	Watchdog bool
}

// Attempt says how often a job has been tried.
type Attempt struct {
	Number int // from 1
	Last   bool
}

// Handle registers the handler for the jobs of type J.
func Handle[J Job](q *Queue, handler Handler[J]) {
	var job J
	q.attempts[job.Kind()] = handler.Attempts
	if handler.Watchdog {
		q.watchdogs = append(q.watchdogs, job.Kind())
	}
	river.AddWorker(q.workers, &worker[J]{queue: q, handler: handler})
}

// Postpone is the error with which Work asks to run again later, without
// using up an attempt.
func Postpone(delay time.Duration) error { return river.JobSnooze(delay) }

type worker[J Job] struct {
	river.WorkerDefaults[J]
	queue   *Queue
	handler Handler[J]
}

func (w *worker[J]) Work(ctx context.Context, job *river.Job[J]) error {
	w.queue.working.Store(job.ID, nil)
	defer w.queue.working.Delete(job.ID)
	ctx = store.WithActor(ctx, store.Actor{Endpoint: "JOB", Operation: job.Kind})
	attempt := Attempt{Number: job.Attempt, Last: job.Attempt >= job.MaxAttempts}
	err := w.handler.Work(ctx, job.Args, attempt)
	if _, postponed := errors.AsType[*river.JobSnoozeError](err); err != nil && !postponed {
		w.queue.log.WarnContext(ctx, "job failed", "kind", job.Kind, "job", job.ID, "attempt", attempt.Number, "last", attempt.Last, "error", err)
	}
	return err
}

func (w *worker[J]) NextRetry(job *river.Job[J]) time.Time {
	return time.Now().Add(w.queue.Backoff(job.Attempt))
}

func (w *worker[J]) Timeout(*river.Job[J]) time.Duration { return w.handler.Timeout }
