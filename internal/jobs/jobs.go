// Package jobs runs follow-up work durably. A job is added in the transaction
// that causes it, so both exist or neither does, and it runs at least once.
// This is the only package that knows River.
package jobs

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	"github.com/riverqueue/river/rivermigrate"

	"github.com/souk-project/souk/internal/store"
)

const (
	defaultFirstRetry = 5 * time.Second
	longestRetry      = time.Hour
	defaultTimeout    = 2 * time.Minute
	maxWorkers        = 100
	pollInterval      = 100 * time.Millisecond
	repeatSilence     = 10 * time.Second
)

// Job is the JSON-encoded description of some work. Kind names its handler and
// is stored, so it never changes.
type Job interface{ Kind() string }

// Queue holds the jobs of one database.
type Queue struct {
	db         *store.DB
	log        *slog.Logger
	firstRetry time.Duration
	workers    *river.Workers
	client     *river.Client[*sql.Tx]
	attempts   map[string]int // by kind
	watchdogs  []string       // kinds

	// node names this process among those that share the database.
	node string
	// working holds the IDs of the jobs that this process is doing.
	working      sync.Map
	stopTakeover func()
}

// New returns a queue whose failed jobs wait firstRetry, or 5 seconds if that
// is 0, and twice as long after each further failure.
func New(db *store.DB, log *slog.Logger, firstRetry time.Duration) (*Queue, error) {
	q := &Queue{db: db, log: log, firstRetry: cmp.Or(firstRetry, defaultFirstRetry), workers: river.NewWorkers(), attempts: map[string]int{}}
	q.node = rand.Text()
	var err error
	q.client, err = river.NewClient(driver(db), &river.Config{
		ID:                   q.node,
		Queues:               map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: maxWorkers}},
		Workers:              q.workers,
		Logger:               slog.New(problemsOnly{log.Handler(), new(sync.Map)}),
		PollOnly:             true,
		FetchCooldown:        pollInterval / 10,
		FetchPollInterval:    pollInterval,
		JobTimeout:           defaultTimeout,
		RescueStuckJobsAfter: defaultTimeout + time.Minute,
	})
	return q, err
}

func driver(db *store.DB) riverdriver.Driver[*sql.Tx] {
	if db.Dialect() == store.Postgres {
		return riverdatabasesql.New(db.SQL())
	}
	return riversqlite.New(db.SQL())
}

// Migrate brings the queue's own tables up to date.
func Migrate(ctx context.Context, db *store.DB) error {
	migrator, err := rivermigrate.New(driver(db), &rivermigrate.Config{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	return db.WithMigrationLock(ctx, func() error {
		if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
			return fmt.Errorf("migrating the job queue: %w", err)
		}
		return nil
	})
}

// Start works off jobs until Stop. Register every handler first.
func (q *Queue) Start(ctx context.Context) error {
	if err := q.join(ctx); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	if err := q.client.Start(ctx); err != nil {
		return err
	}
	q.stopTakeover = q.startTakeover(ctx)
	return nil
}

// Stop lets running jobs finish until ctx ends, and then cancels them.
func (q *Queue) Stop(ctx context.Context) error {
	defer q.stopTakeover()
	if q.client.Stop(ctx) == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	return q.client.StopAndCancel(ctx)
}

// Add queues a job to run once tx has committed.
func (q *Queue) Add(tx *store.Tx, job Job) error { return q.AddAfter(tx, job, 0) }

// AddAfter queues a job to run when delay has passed in real time, or up to
// five seconds later.
func (q *Queue) AddAfter(tx *store.Tx, job Job, delay time.Duration) error {
	options := &river.InsertOpts{MaxAttempts: q.attempts[job.Kind()]}
	if delay > 0 {
		options.ScheduledAt = time.Now().Add(delay)
	}
	_, err := q.client.InsertTx(tx.Context(), tx.SQL(), job, options)
	return err
}

// Busy reports whether a job is running, or is due and has not been tried yet.
func (q *Queue) Busy(ctx context.Context) (busy bool, err error) {
	const query = `SELECT EXISTS (SELECT 1 FROM river_job WHERE state = 'running' OR state = 'available' AND attempt = 0)`
	err = q.db.SQL().QueryRowContext(ctx, query).Scan(&busy)
	return busy, err
}

// Backoff returns how long to wait after the given number of failures.
func (q *Queue) Backoff(failures int) time.Duration {
	return min(q.firstRetry<<min(max(failures-1, 0), 20), longestRetry)
}

// problemsOnly drops River's routine messages, and the repeats with which each
// poll would fill the log during an outage.
type problemsOnly struct {
	slog.Handler
	logged *sync.Map // message → time.Time
}

func (h problemsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}

func (h problemsOnly) Handle(ctx context.Context, record slog.Record) error {
	if last, seen := h.logged.Load(record.Message); seen && record.Time.Sub(last.(time.Time)) < repeatSilence {
		return nil
	}
	h.logged.Store(record.Message, record.Time)
	return h.Handler.Handle(ctx, record)
}
