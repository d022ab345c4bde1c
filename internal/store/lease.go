package store

import (
	"context"
	"crypto/rand"
	"sync"
	"time"
)

const (
	leaseLength  = 12 * time.Second
	leaseRenewal = leaseLength / 4
)

// Lease is the sole right, across all nodes, to some work that spans several
// transactions. It lapses within seconds when its holder dies.
type Lease struct{ name, holder string }

func leaseEnd() Instant { return At(time.Now().Add(leaseLength)) }

// TakeLease returns the named lease, or nil while another holds it.
func (tx *Tx) TakeLease(name string) (*Lease, error) {
	lease := &Lease{name: name, holder: rand.Text()}
	count, err := tx.execCount(`
		INSERT INTO leases (name, holder, expires) VALUES ($1, $2, $3)
		ON CONFLICT (name) DO UPDATE SET holder = $2, expires = $3 WHERE leases.expires <= $4`,
		name, lease.holder, leaseEnd(), realNow())
	if count == 0 {
		return nil, err
	}
	return lease, err
}

// IsLeased reports whether anyone holds the named lease.
func (tx *Tx) IsLeased(name string) (bool, error) {
	return tx.exists(`SELECT 1 FROM leases WHERE name = $1 AND expires > $2`, name, realNow())
}

// ReleaseLease gives a lease up, and reports whether nobody had taken it over.
func (tx *Tx) ReleaseLease(lease *Lease) (bool, error) {
	count, err := tx.execCount(`DELETE FROM leases WHERE name = $1 AND holder = $2`, lease.name, lease.holder)
	return count > 0, err
}

// DeleteLapsedLeases forgets the leases whose holders are long gone.
func (tx *Tx) DeleteLapsedLeases() error {
	return tx.exec(`DELETE FROM leases WHERE expires < $1`, At(time.Now().Add(-24*time.Hour)))
}

// KeepLease renews a lease until stop is called.
func (db *DB) KeepLease(ctx context.Context, lease *Lease) (stop func()) {
	ctx, cancel := context.WithCancel(WithActor(ctx, Actor{}))
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(leaseRenewal):
			}
			// After a failure the next renewal is still in time.
			_ = db.Write(context.WithoutCancel(ctx), func(tx *Tx) error {
				return tx.exec(`UPDATE leases SET expires = $3 WHERE name = $1 AND holder = $2`, lease.name, lease.holder, leaseEnd())
			})
		}
	})
	return func() {
		cancel()
		renewing.Wait()
	}
}
