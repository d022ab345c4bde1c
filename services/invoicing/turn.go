package invoicing

import (
	"context"
	"time"

	"github.com/souk-project/souk/internal/store"
)

const (
	runLease  = "billing"
	turnPause = 100 * time.Millisecond
)

// awaitTurn lets one run work at a time, on any node. Two would bill nothing
// twice, but one would lose conflict after conflict and report that as failures.
func (s *service) awaitTurn(ctx context.Context) (release func(), err error) {
	// A lease that is taken for a caller who has just gone would never be released.
	db, lasting := s.env.DB, store.WithActor(context.WithoutCancel(ctx), store.Actor{})
	for {
		lease, err := store.Update(lasting, db, func(tx *store.Tx) (*store.Lease, error) { return tx.TakeLease(runLease) })
		if err != nil {
			return nil, err
		}
		if lease != nil {
			stop := db.KeepLease(lasting, lease)
			return func() {
				stop()
				// If this fails, the lease lapses.
				_, _ = store.Update(lasting, db, func(tx *store.Tx) (bool, error) { return tx.ReleaseLease(lease) })
			}, nil
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(turnPause):
		}
	}
}
