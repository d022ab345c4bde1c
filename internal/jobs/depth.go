package jobs

import (
	"time"

	"github.com/souk-project/souk/internal/store"
)

// Depth counts the jobs of one kind.
type Depth struct {
	// Due jobs wait for a worker, and Later ones for their time or their next attempt.
	Due, Later, Running int64
	// Discarded jobs have used up their attempts. They are kept for seven days.
	Discarded int64
	// Delay is how long the first due job has waited.
	Delay time.Duration
}

// Depths returns the depth of the queue for each kind of job that has a handler.
func (q *Queue) Depths(tx *store.Tx) (map[string]Depth, error) {
	depths := map[string]Depth{}
	for kind := range q.attempts {
		depths[kind] = Depth{}
	}
	dueAt := dialects[q.db.Dialect()].dueAt
	const waits = `state NOT IN ('running', 'discarded')`
	rows, err := tx.Query(`
		SELECT kind, COUNT(*) FILTER (WHERE `+waits+` AND due_at <= $1), COUNT(*) FILTER (WHERE `+waits+` AND due_at > $1),
			COUNT(*) FILTER (WHERE state = 'running'), COUNT(*) FILTER (WHERE state = 'discarded'),
			COALESCE(MAX($1 - due_at) FILTER (WHERE `+waits+` AND due_at <= $1), 0)
		FROM (SELECT kind, state, `+dueAt+` AS due_at FROM river_job
			WHERE state IN ('available', 'pending', 'retryable', 'scheduled', 'running', 'discarded')) AS jobs
		GROUP BY kind`, time.Now().UnixMilli())
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var kind string
		var d Depth
		if err := rows.Scan(&kind, &d.Due, &d.Later, &d.Running, &d.Discarded, &d.Delay); err != nil {
			return nil, err
		}
		d.Delay *= time.Millisecond
		depths[kind] = d
	}
	return depths, rows.Err()
}
