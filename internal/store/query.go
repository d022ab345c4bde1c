package store

import (
	"context"
	"database/sql"
	"errors"
	"strings"

	"github.com/jmoiron/sqlx"

	"github.com/souk-project/souk/internal/fault"
)

// connection is where the statements of one transaction run.
type connection interface {
	sqlx.QueryerContext
	statement(ctx context.Context, query string) (*sqlx.Stmt, error)
}

// statement returns the prepared form of a query, and the context to run it with.
func (tx *Tx) statement(query string) (context.Context, *sqlx.Stmt, error) {
	tx.countQuery()
	if strings.Contains(query, "RETURNING") {
		tx.writes++
	}
	ctx := tx.ctx
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	if tx.dialect == SQLite {
		ctx = context.Background() // The driver starts a goroutine for each statement that can be interrupted.
	}
	prepared, err := tx.conn.statement(ctx, query)
	return ctx, prepared, err
}

// exec runs a statement that changes rows.
func (tx *Tx) exec(query string, args ...any) error {
	_, err := tx.execCount(query, args...)
	return err
}

// execCount is exec that also returns how many rows changed.
func (tx *Tx) execCount(query string, args ...any) (int64, error) {
	ctx, prepared, err := tx.statement(query)
	if err != nil {
		return 0, err
	}
	result, err := prepared.ExecContext(ctx, args...)
	if err != nil {
		return 0, err
	}
	count, err := result.RowsAffected()
	if count > 0 {
		tx.writes++
	}
	return count, err
}

// one reads the first row into a struct or a single value. Without a row it
// returns sql.ErrNoRows.
func one[T any](tx *Tx, query string, args ...any) (row T, err error) {
	ctx, prepared, err := tx.statement(query)
	if err == nil {
		err = prepared.GetContext(ctx, &row, args...)
	}
	return row, err
}

// oneOrZero is one that returns the zero value when there is no row.
func oneOrZero[T any](tx *Tx, query string, args ...any) (T, error) {
	row, err := one[T](tx, query, args...)
	if errors.Is(err, sql.ErrNoRows) {
		return row, nil
	}
	return row, err
}

// all reads every row into structs or single values.
func all[T any](tx *Tx, query string, args ...any) (rows []T, err error) {
	ctx, prepared, err := tx.statement(query)
	if err == nil {
		err = prepared.SelectContext(ctx, &rows, args...)
	}
	if err != nil {
		return nil, err
	}
	return screenList(tx, rows)
}

// exists reports whether a query has a row.
func (tx *Tx) exists(query string, args ...any) (bool, error) {
	return one[bool](tx, `SELECT EXISTS (`+query+`)`, args...)
}

// inKeys is the SQL for "IN the List[int64] that is bound to a placeholder".
// One statement serves lists of every length.
func (tx *Tx) inKeys(placeholder string) string {
	if tx.dialect == Postgres {
		return ` IN (SELECT value::bigint FROM json_array_elements_text(` + placeholder + `::json))`
	}
	return ` IN (SELECT value FROM json_each(` + placeholder + `))`
}

// inTexts is inKeys for a List of strings.
func (tx *Tx) inTexts(placeholder string) string {
	if tx.dialect == Postgres {
		return ` IN (SELECT value FROM json_array_elements_text(` + placeholder + `::json))`
	}
	return ` IN (SELECT value FROM json_each(` + placeholder + `))`
}

// NextKey returns a key that no object of any kind has had.
func (tx *Tx) NextKey() (int64, error) {
	if tx.dialect == Postgres {
		return one[int64](tx, `SELECT nextval('object_keys')`)
	}
	return one[int64](tx, `UPDATE object_keys SET last_value = last_value + 1 RETURNING last_value`)
}

// Optional turns a lookup's "not found" into nil.
func Optional[T any](found *T, err error) (*T, error) {
	if fault.IsNotFound(err) {
		return nil, nil
	}
	return found, err
}
