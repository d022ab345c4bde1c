package store

import (
	"context"
	"sync/atomic"
)

type queryCountKey struct{}

// WithQueryCount adds the statements that run under ctx to count. Unlike DB.Queries, it leaves out background work.
func WithQueryCount(ctx context.Context, count *atomic.Int64) context.Context {
	return context.WithValue(ctx, queryCountKey{}, count)
}

func (tx *Tx) countQuery() {
	tx.db.queries.Add(1)
	if count, asked := tx.ctx.Value(queryCountKey{}).(*atomic.Int64); asked {
		count.Add(1)
	}
}
