package jobs_test

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(storetest.Main(m)) }

type errand struct{ Name string }

func (errand) Kind() string { return "errand" }

func TestOnlyCommittedJobsRunAndFailuresAreRetried(t *testing.T) {
	storetest.Each(t, func(t *testing.T, source string) {
		db := storetest.Open(t, source)
		queue := testenv.Must(jobs.New(db, slog.New(slog.DiscardHandler), time.Millisecond))(t)
		type run struct {
			errand
			jobs.Attempt
		}
		runs := make(chan run, 10)
		jobs.Handle(queue, jobs.Handler[errand]{Attempts: 2, Work: func(_ context.Context, job errand, attempt jobs.Attempt) error {
			runs <- run{job, attempt}
			return errors.New("the partner is down")
		}})
		testenv.ErrorContains(t, db.Write(t.Context(), func(tx *store.Tx) error {
			return errors.Join(queue.Add(tx, errand{"rolled back"}), errors.New("a later step failed"))
		}), "a later step")
		testenv.Check(t, db.Write(t.Context(), func(tx *store.Tx) error { return queue.Add(tx, errand{"committed"}) }))

		testenv.Check(t, queue.Start(t.Context()))
		got := []run{<-runs, <-runs}
		testenv.Check(t, queue.Stop(t.Context()))
		testenv.Equal(t, "the runs", got, []run{{errand{"committed"}, jobs.Attempt{Number: 1}}, {errand{"committed"}, jobs.Attempt{Number: 2, Last: true}}})
		testenv.Equal(t, "further runs", len(runs), 0)
	})
}
