package store

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Row has a value or nil for each column of a Layout.
type Row []driver.Value

// Rows yields rows one at a time, so a table may have any size. An error ends it.
type Rows = iter.Seq2[Row, error]

// Rows reads a whole table. Nothing else may use the transaction meanwhile.
func (tx *Tx) Rows(table Layout) Rows {
	return tx.QueryRows(table, `SELECT `+table.columnList()+` FROM `+quoted(table.Name))
}

// QueryRows is Rows for a query of the job queue, whose result has the given layout.
func (tx *Tx) QueryRows(layout Layout, query string) Rows {
	return func(yield func(Row, error) bool) {
		rows, err := tx.Query(query)
		if err != nil {
			yield(nil, err)
			return
		}
		defer rows.Close()
		cells := make([]any, len(layout.Columns))
		for rows.Next() {
			row := make(Row, len(cells))
			for i, column := range layout.Columns {
				cells[i] = cell{column.Kind, &row[i]}
			}
			if err := rows.Scan(cells...); !yield(row, err) || err != nil {
				return
			}
		}
		if err := rows.Err(); err != nil {
			yield(nil, err)
		}
	}
}

// cell scans a value as the type of its kind, whatever the driver has.
type cell struct {
	kind  ColumnKind
	value *driver.Value
}

func (c cell) Scan(src any) (err error) {
	switch {
	case src == nil:
	case c.kind == IntegerColumn:
		*c.value, err = convert[int64](src)
	case c.kind == BooleanColumn:
		*c.value, err = convert[bool](src)
	case c.kind == TextColumn:
		*c.value, err = convert[string](src)
	default:
		var data string
		data, err = convert[string](src)
		*c.value = []byte(data) // Never nil, which would be stored as NULL.
	}
	return err
}

func convert[T any](src any) (T, error) {
	var value sql.Null[T]
	err := value.Scan(src)
	return value.V, err
}

// Clear deletes every row of tables that are in the order of Layouts.
func (tx *Tx) Clear(tables []Layout) error {
	for _, table := range slices.Backward(tables) {
		if err := tx.exec(`DELETE FROM ` + quoted(table.Name)); err != nil {
			return err
		}
	}
	return nil
}

// Fill adds rows to a table, past the audit log.
func (tx *Tx) Fill(table Layout, rows Rows) error {
	into := quoted(table.Name) + ` (` + table.columnList() + `)`
	query := `COPY ` + into + ` FROM STDIN`
	if tx.dialect == SQLite {
		query = `INSERT INTO ` + into + ` VALUES (?` + strings.Repeat(`, ?`, len(table.Columns)-1) + `)`
	}
	statement, err := tx.SQL().PrepareContext(tx.ctx, query)
	if err != nil {
		return err
	}
	defer statement.Close()
	args := make([]any, len(table.Columns))
	for row, err := range rows {
		if err != nil {
			return err
		}
		for i, value := range row {
			args[i] = value
		}
		if _, err := statement.ExecContext(tx.ctx, args...); err != nil {
			return err
		}
	}
	if tx.dialect == Postgres {
		_, err = statement.ExecContext(tx.ctx) // This ends the COPY.
	}
	return err
}

// CheckSearchIndex reports an index that does not match its documents.
func (tx *Tx) CheckSearchIndex() error {
	if tx.dialect == SQLite {
		if err := tx.exec(`INSERT INTO search_index (search_index, rank) VALUES ('integrity-check', 1)`); err != nil {
			return fmt.Errorf("the search index does not match its documents: %w", err)
		}
		return nil
	}
	// PostgreSQL computes the index from the documents, and knows whether it has.
	valid, err := tx.exists(`SELECT 1 FROM pg_index WHERE indexrelid = to_regclass('search_index') AND indisvalid AND indisready`)
	if err == nil && !valid {
		err = errors.New("the search index is missing or invalid")
	}
	return err
}

// Analyze gives PostgreSQL's planner the statistics of freshly filled tables.
func (tx *Tx) Analyze(tables []Layout) error {
	if tx.dialect != Postgres {
		return nil
	}
	names := make([]string, len(tables))
	for i, table := range tables {
		names[i] = quoted(table.Name)
	}
	return tx.exec(`ANALYZE ` + strings.Join(names, ", "))
}
