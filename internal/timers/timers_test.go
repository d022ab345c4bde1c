package timers_test

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/clock"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/timers"
)

func TestMain(m *testing.M) { os.Exit(storetest.Main(m)) }

var noon = time.Date(2026, time.March, 1, 12, 0, 0, 0, time.UTC)

// hourly returns the timers of a node whose clock stands at now.
func hourly(t *testing.T, source string, now time.Time, work func(context.Context) error) (*timers.Set, *jobs.Queue) {
	stopped, log := new(clock.Clock), slog.New(slog.DiscardHandler)
	stopped.StopAt(now)
	db := testenv.Must(store.Open(t.Context(), source, stopped))(t)
	t.Cleanup(func() { testenv.Check(t, db.Close()) })
	queue := testenv.Must(jobs.New(db, log, time.Millisecond))(t)
	set := timers.New(db, queue, log)
	set.Add(timers.Timer{Name: "HOURLY", Work: work, Schedule: func(*store.Tx) (timers.Schedule, error) {
		return timers.Schedule{Interval: time.Hour, Zone: time.UTC}, nil
	}})
	return set, queue
}

func TestNodesWhoseClocksDifferFireOnce(t *testing.T) {
	storetest.Each(t, func(t *testing.T, source string) {
		var firings atomic.Int64
		node := func(lead time.Duration) *timers.Set {
			set, _ := hourly(t, source, noon.Add(lead), func(context.Context) error { firings.Add(1); return nil })
			return set
		}
		ahead, behind := []*timers.Set{node(time.Second), node(2 * time.Second), node(3 * time.Second)}, node(-time.Second)
		var checks sync.WaitGroup
		for _, set := range ahead {
			checks.Go(func() {
				if err := set.RunDue(t.Context()); err != nil {
					t.Error(err)
				}
			})
		}
		checks.Wait()
		testenv.Check(t, errors.Join(behind.RunDue(t.Context()), ahead[0].RunDue(t.Context())))
		testenv.Equal(t, "the firings", firings.Load(), 1)
	})
}

func TestAFiringThatFailsIsTriedAgain(t *testing.T) {
	var tries atomic.Int64
	set, queue := hourly(t, storetest.New(t, store.SQLite), noon, func(context.Context) error {
		if tries.Add(1) == 1 {
			return errors.New("the disk is full")
		}
		return nil
	})
	testenv.Check(t, queue.Start(t.Context()))
	ctx, stop := context.WithCancel(t.Context())
	var watching sync.WaitGroup
	watching.Go(func() { set.Watch(ctx) })
	testenv.Eventually(t, "the second try", func() bool { return tries.Load() == 2 })
	stop()
	watching.Wait()
	testenv.Check(t, queue.Stop(t.Context()))
}
