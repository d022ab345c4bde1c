package store

import (
	"fmt"

	"github.com/souk-project/souk/gen"
)

// OperationRecord is one run of a service operation.
type OperationRecord struct {
	Record
	// TransactionID is the name by which the provider reports progress.
	TransactionID   string              `db:"transaction_id"`
	SubscriptionKey int64               `db:"subscription_key"`
	OperationID     string              `db:"operation_id"`
	UserKey         int64               `db:"user_key"`
	Status          gen.OperationStatus `db:"status"`
	Progress        Texts               `db:"progress,unversioned"`
	StartedAt       Instant             `db:"started_at"`
}

var operationRecords = newTable[OperationRecord]("operation_records", "")

// OperationRecord returns the run with a transaction ID, or nil.
func (tx *Tx) OperationRecord(transactionID string) (*OperationRecord, error) {
	return Optional(operationRecords.find(tx, transactionID, `WHERE t.transaction_id = $1`, transactionID))
}

// SaveOperationRecord creates or updates a run.
func (tx *Tx) SaveOperationRecord(r *OperationRecord) error { return operationRecords.save(tx, r) }

// DeleteOperationRecord forgets a run.
func (tx *Tx) DeleteOperationRecord(key int64) error { return operationRecords.delete(tx, key) }

// DeleteOperationRecords forgets all runs on a subscription.
func (tx *Tx) DeleteOperationRecords(subscriptionKey int64) error {
	return tx.exec(`DELETE FROM operation_records WHERE subscription_key = $1`, subscriptionKey)
}

// OperationExists reports whether any technical service has an operation with a key.
func (tx *Tx) OperationExists(key int64) (bool, error) {
	if tx.sandbox() != nil {
		return false, nil // It may be another organization's.
	}
	return tx.exists(`SELECT 1 FROM technical_services WHERE operations LIKE $1`, fmt.Sprintf(`%%{"key":%d,%%`, key))
}
