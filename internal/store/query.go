package store

import (
	"database/sql"
	"errors"
	"strings"

	"github.com/jmoiron/sqlx"

	"github.com/souk-project/souk/internal/fault"
)

// statement returns the prepared form of a query, or nil on its first use.
func (tx *Tx) statement(query string) *sqlx.Stmt {
	tx.db.queries.Add(1)
	if strings.Contains(query, "RETURNING") {
		tx.writes++
	}
	if prepared := tx.pool.statement(query); prepared != nil {
		return tx.tx.StmtxContext(tx.ctx, prepared)
	}
	tx.unprepared = append(tx.unprepared, query)
	return nil
}

// exec runs a statement that changes rows.
func (tx *Tx) exec(query string, args ...any) error {
	_, err := tx.execCount(query, args...)
	return err
}

// execCount is exec that also returns how many rows changed.
func (tx *Tx) execCount(query string, args ...any) (int64, error) {
	var result sql.Result
	var err error
	if s := tx.statement(query); s != nil {
		result, err = s.ExecContext(tx.ctx, args...)
	} else {
		result, err = tx.tx.ExecContext(tx.ctx, query, args...)
	}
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
	if s := tx.statement(query); s != nil {
		err = s.GetContext(tx.ctx, &row, args...)
	} else {
		err = tx.tx.GetContext(tx.ctx, &row, query, args...)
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
	if s := tx.statement(query); s != nil {
		err = s.SelectContext(tx.ctx, &rows, args...)
	} else {
		err = tx.tx.SelectContext(tx.ctx, &rows, query, args...)
	}
	return rows, err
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
