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
