// Package timers fires recurring work in business time. What is due follows
// from the database, so a restart misses nothing and one node takes each firing.
package timers

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
)

const (
	checkEvery  = 5 * time.Second
	longestWork = 12 * time.Hour
	// attempts span about 40 minutes. After them, the next firing catches up.
	attempts = 10
	// clockSkew is how far the nodes' clocks may differ.
	clockSkew = time.Minute
)

// Timer is one recurring task.
type Timer struct {
	Name string
	// Schedule reads the timer's settings.
	Schedule func(*store.Tx) (Schedule, error)
	// Work does everything that is due by now, however many firings were missed.
	// It runs again if it fails or its node dies.
	Work func(context.Context) error
	// Idle may be nil. While it holds, the timer does not fall due, so a frequent one writes nothing.
	Idle func(*store.Tx) (bool, error)
}

// Status says when a timer was last due and when it will be next.
type Status struct {
	Name       string
	Last, Next time.Time
}

// Set holds the timers of a server.
type Set struct {
	db     *store.DB
	queue  *jobs.Queue
	log    *slog.Logger
	timers []Timer
}

type firing struct {
	Timer string `json:"timer"`
}

func (firing) Kind() string { return "timer" }

// New returns an empty set whose firings run as jobs.
func New(db *store.DB, queue *jobs.Queue, log *slog.Logger) *Set {
	s := &Set{db: db, queue: queue, log: log}
	jobs.Handle(queue, jobs.Handler[firing]{
		Work:     func(ctx context.Context, job firing, _ jobs.Attempt) error { return s.Fire(ctx, job.Timer) },
		Attempts: attempts,
		Timeout:  longestWork,
	})
	return s
}

// Add registers a timer before the server starts. RunDue keeps this order.
func (s *Set) Add(timer Timer) { s.timers = append(s.timers, timer) }

// ErrUnknown reports a name that no timer has.
var ErrUnknown = errors.New("no such timer")

// Fire does a timer's work now, due or not.
func (s *Set) Fire(ctx context.Context, name string) error {
	i := slices.IndexFunc(s.timers, func(t Timer) bool { return t.Name == name })
	if i < 0 {
		return fmt.Errorf("%w: %s", ErrUnknown, name)
	}
	return s.timers[i].Work(ctx)
}

// Watch queues a job for each timer that falls due, until ctx ends.
func (s *Set) Watch(ctx context.Context) {
	for {
		_, err := s.claimDue(ctx, func(tx *store.Tx, name string) error { return s.queue.Add(tx, firing{name}) })
		if err != nil && ctx.Err() == nil {
			s.log.ErrorContext(ctx, "checking the timers failed", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(checkEvery):
		}
	}
}

// RunDue does the work of every timer that is due, and returns when it is done.
// A test clock calls it in place of Watch.
func (s *Set) RunDue(ctx context.Context) error {
	due, err := s.claimDue(ctx, func(*store.Tx, string) error { return nil })
	for _, name := range due {
		err = errors.Join(err, s.Fire(ctx, name))
	}
	return err
}

// claimDue marks the due timers as fired and calls claimed for each in the same transaction.
func (s *Set) claimDue(ctx context.Context, claimed func(tx *store.Tx, name string) error) ([]string, error) {
	return store.Update(store.WithActor(ctx, store.Actor{}), s.db, func(tx *store.Tx) (due []string, err error) {
		for _, timer := range s.timers {
			previous, err := timer.lastDue(tx)
			if err != nil {
				return nil, err
			}
			if previous.IsZero() {
				continue
			}
			isNew, err := claim(tx, timer.Name, store.At(previous))
			if err == nil && isNew {
				due, err = append(due, timer.Name), claimed(tx, timer.Name)
			}
			if err != nil {
				return nil, err
			}
		}
		return due, nil
	})
}

// lastDue is zero for a timer that is off or idle.
func (t Timer) lastDue(tx *store.Tx) (time.Time, error) {
	if t.Idle != nil {
		if idle, err := t.Idle(tx); idle || err != nil {
			return time.Time{}, err
		}
	}
	schedule, err := t.Schedule(tx)
	if err != nil {
		return time.Time{}, err
	}
	previous, _ := schedule.Around(tx.Now().Time())
	return previous, nil
}

// claim reports whether a firing is new. One that another node's clock has just
// passed is not, or the two would take turns at firing it and the one before.
func claim(tx *store.Tx, name string, due store.Instant) (bool, error) {
	last, err := tx.LastFiring(name)
	if ahead := last.Time().Sub(tx.Now().Time()); err != nil || ahead > 0 && ahead < clockSkew {
		return false, err
	}
	return tx.ClaimFiring(name, due)
}

// Statuses lists the timers in their order.
func (s *Set) Statuses(tx *store.Tx) ([]Status, error) {
	statuses := make([]Status, len(s.timers))
	for i, timer := range s.timers {
		schedule, err := timer.Schedule(tx)
		if err != nil {
			return nil, err
		}
		last, err := tx.LastFiring(timer.Name)
		if err != nil {
			return nil, err
		}
		statuses[i].Name = timer.Name
		if last != 0 {
			statuses[i].Last = last.Time()
		}
		_, statuses[i].Next = schedule.Around(tx.Now().Time())
	}
	return statuses, nil
}
