package jobs

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/souk-project/souk/internal/store"
)

// Layout describes the unfinished jobs as a table. It is part of the format of
// backups, which River's own tables, different in each database and version, cannot be.
var Layout = store.Layout{Name: "jobs", Columns: []store.Column{
	{Name: "args", Kind: store.TextColumn},
	{Name: "attempts", Kind: store.IntegerColumn},
	{Name: "due_at", Kind: store.IntegerColumn},
	{Name: "kind", Kind: store.TextColumn},
	{Name: "max_attempts", Kind: store.IntegerColumn},
}}

const (
	argsColumn, dueColumn = 0, 2
	unfinished            = `finalized_at IS NULL`
)

// phrases are the SQL that reads and writes the same values in each database.
type phrases struct{ args, dueAt, fromArgs, fromDueAt string }

var dialects = map[store.Dialect]phrases{
	store.SQLite: {
		args: `json(args)`, dueAt: `CAST(round(unixepoch(scheduled_at, 'subsec') * 1000) AS INTEGER)`,
		fromArgs: `jsonb($1)`, fromDueAt: `strftime('%Y-%m-%d %H:%M:%f', $3 / 1000.0, 'unixepoch')`,
	},
	store.Postgres: {
		args: `args::text`, dueAt: `round(extract(epoch FROM scheduled_at) * 1000)::bigint`,
		fromArgs: `$1::jsonb`, fromDueAt: `to_timestamp($3::bigint / 1000.0)`,
	},
}

// Unfinished reads the jobs that wait or run, in the order in which they were
// added. An attempt that is under way does not count.
func Unfinished(db *store.DB, tx *store.Tx) store.Rows {
	p := dialects[db.Dialect()]
	query := `SELECT ` + p.args + `, CASE WHEN state = 'running' THEN attempt - 1 ELSE attempt END, ` + p.dueAt + `, kind, max_attempts
		FROM river_job WHERE ` + unfinished + ` ORDER BY id`
	return func(yield func(store.Row, error) bool) {
		for row, err := range tx.QueryRows(Layout, query) {
			if err == nil {
				row[argsColumn], err = canonical(row[argsColumn].(string))
			}
			if !yield(row, err) {
				return
			}
		}
	}
}

// canonical undoes PostgreSQL's reordering and spacing of JSON.
func canonical(text string) (string, error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		return "", err
	}
	encoded, err := json.Marshal(value)
	return string(encoded), err
}

// Refill queues the jobs that Unfinished has read from another database.
func Refill(db *store.DB, tx *store.Tx, rows store.Rows) error {
	p := dialects[db.Dialect()]
	insert := `INSERT INTO river_job (args, attempt, scheduled_at, kind, max_attempts, state)
		VALUES (` + p.fromArgs + `, $2, ` + p.fromDueAt + `, $4, $5, $6)`
	for row, err := range rows {
		if err != nil {
			return err
		}
		state := "available"
		if due, _ := row[dueColumn].(int64); store.Instant(due).Time().After(time.Now()) {
			state = "scheduled"
		}
		if _, err := tx.SQL().ExecContext(tx.Context(), insert, row[0], row[1], row[2], row[3], row[4], state); err != nil {
			return err
		}
	}
	return nil
}
