package store

import "github.com/souk-project/souk/gen"

// DeliveryBacklog sums up the deliveries of one channel in one state.
type DeliveryBacklog struct {
	Channel Channel       `db:"channel"`
	State   DeliveryState `db:"state"`
	Count   int           `db:"count"`
	// Oldest is when the first of them was queued.
	Oldest Instant `db:"oldest"`
}

// DeliveryBacklogs leaves out the combinations that have no delivery.
func (tx *Tx) DeliveryBacklogs() ([]DeliveryBacklog, error) {
	return all[DeliveryBacklog](tx, `SELECT channel, state, COUNT(*) AS count, MIN(queued_at) AS oldest FROM deliveries GROUP BY channel, state`)
}

// CountCharges counts the charges of a status.
func (tx *Tx) CountCharges(status gen.ChargeStatus) (int, error) {
	return one[int](tx, `SELECT COUNT(*) FROM charges WHERE status = $1`, status)
}

// BillsIssued counts the bills of all runs, without reading the bills.
func (tx *Tx) BillsIssued() (int64, error) {
	return one[int64](tx, `SELECT COALESCE(SUM(bills), 0) FROM bill_runs`)
}

// LastFinishedBillRun returns nil before the first run has ended.
func (tx *Tx) LastFinishedBillRun() (*BillRun, error) {
	return Optional(billRuns.find(tx, "", `WHERE t.finished_at <> 0 ORDER BY t.key DESC LIMIT 1`))
}
