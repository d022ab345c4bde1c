package jobs_test

import (
	"log/slog"
	"testing"

	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestAJobIsReleasedOnlyWhenNobodyIsDoingIt(t *testing.T) {
	storetest.Each(t, func(t *testing.T, source string) {
		db := storetest.Open(t, source)
		queue := testenv.Must(jobs.New(db, slog.New(slog.DiscardHandler), 0))(t)
		jobs.Handle(queue, jobs.Handler[errand]{})
		testenv.Check(t, db.Write(t.Context(), func(tx *store.Tx) error { return queue.Add(tx, errand{}) }))
		stateAfter := func(beats int, node string) (state string) {
			testenv.Check(t, db.Write(t.Context(), func(tx *store.Tx) error { return tx.MarkAlive("alive") }))
			nodes := `ARRAY['earlier', $1]`
			if db.Dialect() == store.SQLite {
				nodes = `jsonb_array('earlier', $1)`
			}
			testenv.Must(db.SQL().ExecContext(t.Context(), `UPDATE river_job SET state = 'running', attempt = 1, attempted_by = `+nodes, node))(t)
			queue.Beats(t, beats)
			testenv.Check(t, db.SQL().QueryRowContext(t.Context(), `SELECT state FROM river_job`).Scan(&state))
			return state
		}
		testenv.Equal(t, "a living node's job", stateAfter(5, "alive"), "running")
		testenv.Equal(t, "a dead node's job", stateAfter(1, "dead"), "available")
		testenv.Equal(t, "a job that this node has just fetched", stateAfter(1, queue.Node()), "running")
		testenv.Equal(t, "a job whose result this node could not store", stateAfter(5, queue.Node()), "available")
	})
}
