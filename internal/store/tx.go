package store

import (
	"context"
	"database/sql"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/souk-project/souk/internal/fault"
)

const (
	maxWriteAttempts = 40
	longestBackoff   = 200 * time.Millisecond
)

// Tx is one transaction. It reads the clock once, so all its rows agree on the time.
type Tx struct {
	ctx     context.Context
	db      *DB
	conn    connection
	dialect Dialect
	now     Instant
	// generation is that of the database just before the transaction began.
	generation uint64
	// keepsMemos is set by a transaction that changes nothing that a Memo reads.
	keepsMemos bool
	// sharing is set on what Sharing returns.
	sharing bool

	// writes counts the statements that have changed rows.
	writes  int
	changes []change
}

// Now returns the business time of the transaction.
func (tx *Tx) Now() Instant { return tx.now }

// Context returns the context that the transaction was started with.
func (tx *Tx) Context() context.Context { return tx.ctx }

// SQL returns the underlying transaction of a Write, for the job queue.
func (tx *Tx) SQL() *sql.Tx { return tx.conn.(*pooledTx).Tx.Tx }

// Query runs a query on tables that are not the store's, for the job queue.
func (tx *Tx) Query(query string, args ...any) (*sql.Rows, error) {
	return tx.conn.QueryContext(tx.ctx, query, args...)
}

// Read runs fn on a consistent snapshot.
func (db *DB) Read(ctx context.Context, fn func(*Tx) error) error {
	if db.readers == nil {
		return db.run(ctx, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}, fn)
	}
	return db.readers.read(ctx, func(conn connection) error {
		// The snapshot is taken by the first query, which is after this.
		return fn(db.newTx(ctx, conn, db.generation.Load()))
	})
}

// Write runs fn as if no other transaction ran at the same time, and commits
// unless it returns an error. On PostgreSQL a conflict makes fn run again, so it
// must load what it changes and have no other effects. It must not use the
// network or start another transaction: SQLite has one writer.
func (db *DB) Write(ctx context.Context, fn func(*Tx) error) error {
	for attempt := 1; ; attempt++ {
		err := db.run(ctx, &sql.TxOptions{Isolation: sql.LevelSerializable}, fn)
		if isConflict(err) && attempt < maxWriteAttempts {
			time.Sleep(rand.N(min(time.Millisecond<<attempt, longestBackoff))) //nolint:gosec // Jitter is no secret.
			continue
		}
		if isConflict(err) || isDuplicate(err) {
			return fault.Stale("the data")
		}
		return err
	}
}

// View is Read for a function with a result.
func View[T any](ctx context.Context, db *DB, fn func(*Tx) (T, error)) (T, error) {
	return withResult(ctx, db.Read, fn)
}

// Update is Write for a function with a result.
func Update[T any](ctx context.Context, db *DB, fn func(*Tx) (T, error)) (T, error) {
	return withResult(ctx, db.Write, fn)
}

func withResult[T any](ctx context.Context, run func(context.Context, func(*Tx) error) error, fn func(*Tx) (T, error)) (T, error) {
	var result, none T
	err := run(ctx, func(tx *Tx) (err error) {
		result, err = fn(tx)
		return err
	})
	if err != nil {
		return none, err
	}
	return result, nil
}

func (db *DB) newTx(ctx context.Context, conn connection, generation uint64) *Tx {
	return &Tx{ctx: ctx, db: db, conn: conn, generation: generation, dialect: db.dialect, now: At(db.clock.Now())}
}

func (db *DB) run(ctx context.Context, options *sql.TxOptions, fn func(*Tx) error) error {
	if db.dialect == SQLite {
		options = &sql.TxOptions{ReadOnly: options.ReadOnly} // It is always serializable.
	}
	generation := db.generation.Load()
	inner, err := db.writer.BeginTxx(ctx, options)
	if err != nil {
		return err
	}
	conn := &pooledTx{Tx: inner, pool: db.writer, statements: map[string]*sqlx.Stmt{}}
	defer func() {
		_ = inner.Rollback() // It does nothing after a commit.
		db.writer.prepare(ctx, conn.unprepared)
	}()
	tx := db.newTx(ctx, conn, generation)
	if err := fn(tx); err != nil {
		return err
	}
	if err := tx.writeAudit(); err != nil {
		return err
	}
	return db.commit(tx)
}

// isConflict reports a serialization failure or a deadlock.
func isConflict(err error) bool {
	e, ok := errors.AsType[*pq.Error](err)
	return ok && (e.Code == "40001" || e.Code == "40P01")
}

// isDuplicate reports a violated unique constraint.
func isDuplicate(err error) bool {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() == sqlite3.SQLITE_CONSTRAINT_UNIQUE || e.Code() == sqlite3.SQLITE_CONSTRAINT_PRIMARYKEY
	}
	e, ok := errors.AsType[*pq.Error](err)
	return ok && e.Code == "23505"
}
