package backup

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/souk-project/souk/internal/clock"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
)

// data is a database's content, wherever it comes from.
type data struct {
	schema   int64
	counters map[string]int64
	// tables includes jobs.Layout.
	tables []store.Layout
	rows   func(store.Layout) store.Rows
}

// readDatabase passes a snapshot of an installation's database to use.
func readDatabase(ctx context.Context, db *store.DB, use func(*store.Tx, data) error) error {
	return db.Read(ctx, func(tx *store.Tx) error {
		occupancy, err := tx.Occupancy()
		if err != nil {
			return err
		}
		if occupancy != store.Installation {
			return errors.New("the database holds no installation of Souk")
		}
		d, err := dataOf(db, tx)
		if err != nil {
			return err
		}
		return use(tx, d)
	})
}

func dataOf(db *store.DB, tx *store.Tx) (d data, err error) {
	if d.schema, err = tx.Schema(); err != nil {
		return d, err
	}
	if err := checkSchema(d.schema); err != nil {
		return d, fmt.Errorf("cannot read the database: %w", err)
	}
	if d.counters, err = tx.Counters(); err != nil {
		return d, err
	}
	d.tables, err = tx.Layouts()
	d.tables = append(d.tables, jobs.Layout)
	d.rows = func(table store.Layout) store.Rows {
		if table.Name == jobs.Layout.Name {
			return jobs.Unfinished(db, tx)
		}
		return tx.Rows(table)
	}
	return d, err
}

func checkSchema(found int64) error {
	if known := store.LatestSchema(); found > known {
		return &store.NewerSchemaError{Found: found, Known: known}
	}
	return nil
}

// fillDatabase gives a vacant database the schema of from, and then all its rows or none.
func fillDatabase(ctx context.Context, target string, from data) (_ *Contents, err error) {
	db, err := store.OpenAsIs(ctx, target)
	if err != nil {
		return nil, err
	}
	defer db.Close() // A committed copy stands, whatever this says.
	if err := db.Read(ctx, checkVacant); err != nil {
		return nil, err
	}
	if err := db.MigrateTo(ctx, from.schema); err != nil {
		return nil, err
	}
	if err := jobs.Migrate(ctx, db); err != nil {
		return nil, err
	}
	return store.Update(ctx, db, func(tx *store.Tx) (*Contents, error) {
		if err := checkVacant(tx); err != nil { // A server may have started meanwhile.
			return nil, err
		}
		copied, err := fill(db, tx, from)
		if err != nil {
			return nil, err
		}
		return copied, verify(db, tx, copied)
	})
}

func checkVacant(tx *store.Tx) error {
	switch occupancy, err := tx.Occupancy(); {
	case err != nil:
		return err
	case occupancy == store.Installation:
		return errors.New("the target database is not empty: it holds an installation of Souk")
	case occupancy == store.Foreign:
		return errors.New("the target database is not empty: it has tables that are not Souk's")
	}
	return nil
}

func fill(db *store.DB, tx *store.Tx, from data) (*Contents, error) {
	target, err := dataOf(db, tx)
	if err != nil {
		return nil, err
	}
	if err := checkSameShape(from, target); err != nil {
		return nil, err
	}
	own := target.tables[:len(target.tables)-1]
	if err := tx.Clear(own); err != nil { // Migrations add a few rows.
		return nil, err
	}
	copied := &Contents{Schema: from.schema, Counters: from.counters}
	for _, layout := range target.tables {
		table := Table{Layout: layout}
		rows := table.tally(from.rows(layout))
		if table.IsJobs() {
			err = jobs.Refill(db, tx, rows)
		} else {
			err = tx.Fill(layout, rows)
		}
		if err != nil {
			return nil, fmt.Errorf("copying the table %s: %v", layout.Name, err) //nolint:errorlint // Write would take a duplicate for a concurrent change.
		}
		copied.Tables = append(copied.Tables, table)
	}
	if err := tx.SetCounters(from.counters); err != nil {
		return nil, err
	}
	return copied, tx.Analyze(own)
}

func checkSameShape(from, target data) error {
	if from.schema != target.schema {
		return fmt.Errorf("the target database is not empty: it has the tables of schema %d, and the data has schema %d", target.schema, from.schema)
	}
	for _, table := range slices.Concat(from.tables, target.tables) {
		same := func(l store.Layout) bool { return l.Name == table.Name && slices.Equal(l.Columns, table.Columns) }
		if !slices.ContainsFunc(from.tables, same) || !slices.ContainsFunc(target.tables, same) {
			return fmt.Errorf("the table %s differs between the data and schema %d of this Souk", table.Name, target.schema)
		}
	}
	return nil
}

// verify reads everything back and compares it with what went in.
func verify(db *store.DB, tx *store.Tx, want *Contents) error {
	got, err := dataOf(db, tx)
	if err != nil {
		return err
	}
	for _, table := range want.Tables {
		if err := table.check(got.rows(table.Layout)); err != nil {
			return fmt.Errorf("verifying the copy: %w", err)
		}
	}
	if !maps.Equal(got.counters, want.Counters) {
		return fmt.Errorf("verifying the copy: its counters are %v and should be %v", got.counters, want.Counters)
	}
	return tx.CheckSearchIndex()
}

// upgrade runs the migrations that came after the data was written.
func upgrade(ctx context.Context, source string) error {
	db, err := store.Open(ctx, source, new(clock.Clock))
	if err != nil {
		return fmt.Errorf("the data is copied, but its schema is not upgraded: %w", err)
	}
	return db.Close()
}
