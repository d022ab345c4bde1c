package store

import "time"

// NodeTimeout is how long a server may stay silent before the others take it for dead.
const NodeTimeout = 10 * time.Second

func nodeLease(node string) string { return "node/" + node }

func (tx *Tx) putLease(name, holder string, expires Instant) error {
	return tx.exec(`
		INSERT INTO leases (name, holder, expires) VALUES ($1, $2, $3)
		ON CONFLICT (name) DO UPDATE SET holder = $2, expires = $3`, name, holder, expires)
}

// MarkAlive vouches for a server for the next NodeTimeout.
func (tx *Tx) MarkAlive(node string) error {
	return tx.putLease(nodeLease(node), node, At(time.Now().Add(NodeTimeout)))
}

// IsAlive reports whether a server has been heard of within NodeTimeout.
func (tx *Tx) IsAlive(node string) (bool, error) { return tx.IsLeased(nodeLease(node)) }

// LapseClaims ends every lease and turn, as the passing of time would. It is for
// a server that starts and knows that there is no other.
func (tx *Tx) LapseClaims() error {
	if err := tx.exec(`DELETE FROM leases`); err != nil {
		return err
	}
	return tx.exec(`UPDATE turns SET expires_at = 0`)
}
