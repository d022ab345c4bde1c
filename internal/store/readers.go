package store

import (
	"context"
	"database/sql/driver"

	"github.com/jmoiron/sqlx"
)

// readers are the connections on which SQLite is read. They do without sql.Tx,
// which starts a goroutine for each query and looks up each statement under a
// lock. That costs as much as the query does when the database is in the process.
type readers struct {
	db *sqlx.DB
	// free hands the connections out in the order in which they were asked for.
	free chan *reader
	// spare holds those that nothing has needed yet. An open one takes about 1 MB for the schema.
	spare chan *reader
}

// reader is one connection, which is opened when it is first needed.
type reader struct {
	*sqlx.Conn
	statements map[string]*sqlx.Stmt
}

func newReaders(db *sqlx.DB, count int) *readers {
	all := &readers{db, make(chan *reader, count), make(chan *reader, count)}
	for range count {
		all.spare <- new(reader)
	}
	return all
}

func (all *readers) take(ctx context.Context) (r *reader, err error) {
	select {
	case r = <-all.free:
		return r, nil
	default:
	}
	select {
	case r = <-all.free:
	case r = <-all.spare:
	case <-ctx.Done():
		err = ctx.Err()
	}
	return r, err
}

// read runs fn on one snapshot.
func (all *readers) read(ctx context.Context, fn func(connection) error) error {
	r, err := all.take(ctx)
	if err != nil {
		return err
	}
	defer func() { all.free <- r }()
	if r.Conn == nil {
		if r.Conn, err = all.db.Connx(ctx); err != nil {
			return err
		}
		r.statements = map[string]*sqlx.Stmt{}
	}
	defer func() {
		if r.run(`ROLLBACK`) != nil {
			r.discard()
		}
	}()
	if err := r.run(`BEGIN`); err != nil {
		return err
	}
	return fn(r)
}

func (r *reader) run(query string) error {
	statement, err := r.statement(context.Background(), query)
	if err == nil {
		_, err = statement.ExecContext(context.Background())
	}
	return err
}

func (r *reader) statement(ctx context.Context, query string) (statement *sqlx.Stmt, err error) {
	if statement = r.statements[query]; statement == nil {
		if statement, err = r.PreparexContext(ctx, query); err == nil {
			r.statements[query] = statement
		}
	}
	return statement, err
}

// discard closes a connection whatever its state.
func (r *reader) discard() {
	if r.Conn == nil {
		return
	}
	for _, statement := range r.statements {
		_ = statement.Close()
	}
	_ = r.Raw(func(any) error { return driver.ErrBadConn })
	*r = reader{}
}

// close waits for the reads under way. Later ones fail, since they cannot connect.
func (all *readers) close() error {
	if all == nil {
		return nil
	}
	taken := make([]*reader, cap(all.free))
	for i := range taken {
		taken[i], _ = all.take(context.Background()) // That context never ends.
		taken[i].discard()
	}
	err := all.db.Close()
	for _, r := range taken {
		all.free <- r
	}
	return err
}
