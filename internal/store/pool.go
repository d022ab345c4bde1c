package store

import (
	"context"
	"sync"

	"github.com/jmoiron/sqlx"
)

// pool is a set of connections and the statements prepared on them. Queries are
// constants, so the statements are few.
type pool struct {
	*sqlx.DB
	statements sync.Map // query → *sqlx.Stmt
}

func newPool(db *sqlx.DB, connections int) *pool {
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return &pool{DB: db}
}

func (p *pool) statement(query string) *sqlx.Stmt {
	found, _ := p.statements.Load(query)
	statement, _ := found.(*sqlx.Stmt)
	return statement
}

// prepare readies queries for later transactions. It needs a free connection,
// so it cannot run inside one. A query that fails here just stays unprepared.
func (p *pool) prepare(ctx context.Context, queries []string) {
	for _, query := range queries {
		if p.statement(query) != nil {
			continue
		}
		statement, err := p.PreparexContext(ctx, query)
		if err != nil {
			return
		}
		if _, lostRace := p.statements.LoadOrStore(query, statement); lostRace {
			_ = statement.Close()
		}
	}
}

// pooledTx is a transaction on a connection of a pool.
type pooledTx struct {
	*sqlx.Tx
	pool       *pool
	statements map[string]*sqlx.Stmt
	// unprepared are the queries that the pool did not know.
	unprepared []string
}

func (t *pooledTx) statement(ctx context.Context, query string) (statement *sqlx.Stmt, err error) {
	if statement = t.statements[query]; statement != nil {
		return statement, nil
	}
	if known := t.pool.statement(query); known != nil {
		statement = t.StmtxContext(ctx, known)
	} else if statement, err = t.PreparexContext(ctx, query); err == nil {
		t.unprepared = append(t.unprepared, query)
	} else {
		return nil, err
	}
	t.statements[query] = statement
	return statement, nil
}
