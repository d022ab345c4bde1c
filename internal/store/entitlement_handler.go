package store

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/secret"
)

// EntitlementHandler carries the changes of an application's model to another system.
type EntitlementHandler struct {
	Record
	ApplicationKey    int64                      `db:"application_key"`
	Name              string                     `db:"name"`
	Kind              gen.EntitlementHandlerKind `db:"kind"`
	Address           string                     `db:"address"`
	User              string                     `db:"user_name"`
	Password          secret.Sealed              `db:"password"`
	PeerApplicationID string                     `db:"peer_application_id"`
	RolePrefix        string                     `db:"role_prefix"`
	// Token marks the changes that it carries, so that one that comes back is known.
	Token string `db:"token"`
	// Sequence is above the number of every call so far.
	Sequence int64 `db:"sequence,unversioned"`
}

// EntitlementDoubt is a change that a handler's target may hold although the model does not.
type EntitlementDoubt struct {
	DeliveryKey int64 `db:"delivery_key"`
	HandlerKey  int64 `db:"handler_key"`
	// Whole is set if any entry may differ.
	Whole   bool                   `db:"whole"`
	Removed List[EntitlementEntry] `db:"removed"`
	Added   List[EntitlementEntry] `db:"added"`
}

// EntitlementArrear is a correction that Souk owes a handler's target.
type EntitlementArrear struct {
	HandlerKey int64  `db:"handler_key"`
	LastError  string `db:"last_error"`
}

var entitlementHandlers = newTable[EntitlementHandler]("entitlement_handlers", "HANDLER").namedBy(`
	SELECT t.name AS object_id, t.address AS object_name, a.id AS related_id
	FROM entitlement_handlers t, entitlement_applications a WHERE t.key = $1 AND a.key = t.application_key`)

// EntitlementApplicationByKey finds an application for a job, which has no caller.
func (tx *Tx) EntitlementApplicationByKey(key int64) (*EntitlementApplication, error) {
	return entitlementApplications.byKey(tx, key)
}

// EntitlementHandler finds one of an application's handlers.
func (tx *Tx) EntitlementHandler(a *EntitlementApplication, name string) (*EntitlementHandler, error) {
	return entitlementHandlers.find(tx, name, `WHERE t.application_key = $1 AND t.name = $2`, a.Key, name)
}

// EntitlementHandlers lists an application's handlers, oldest first.
func (tx *Tx) EntitlementHandlers(a *EntitlementApplication) ([]*EntitlementHandler, error) {
	return entitlementHandlers.list(tx, `WHERE t.application_key = $1 ORDER BY t.key`, a.Key)
}

// SaveEntitlementHandler creates or updates a handler.
func (tx *Tx) SaveEntitlementHandler(h *EntitlementHandler) error {
	return entitlementHandlers.save(tx, h)
}

// SetEntitlementHandlerSequence leaves no trace in the audit log.
func (tx *Tx) SetEntitlementHandlerSequence(h *EntitlementHandler, sequence int64) error {
	h.Sequence = sequence
	return tx.exec(`UPDATE entitlement_handlers SET sequence = $2 WHERE key = $1`, h.Key, sequence)
}

// DeleteEntitlementHandler removes a handler with its doubts.
func (tx *Tx) DeleteEntitlementHandler(h *EntitlementHandler) error {
	return entitlementHandlers.delete(tx, h.Key)
}

// AddEntitlementDoubt stores a doubt, which is deleted with its delivery.
func (tx *Tx) AddEntitlementDoubt(d EntitlementDoubt) error {
	return tx.exec(`INSERT INTO entitlement_doubts (delivery_key, handler_key, whole, removed, added) VALUES ($1, $2, $3, $4, $5)`,
		d.DeliveryKey, d.HandlerKey, d.Whole, d.Removed, d.Added)
}

// EntitlementDoubts lists the doubts about an application's handlers, oldest first.
func (tx *Tx) EntitlementDoubts(applicationKey int64) ([]EntitlementDoubt, error) {
	return all[EntitlementDoubt](tx, `
		SELECT t.delivery_key, t.handler_key, t.whole, t.removed, t.added
		FROM entitlement_doubts t JOIN entitlement_handlers h ON h.key = t.handler_key WHERE h.application_key = $1 ORDER BY t.delivery_key`, applicationKey)
}

// EntitlementArrears lists what an application's handlers are owed, oldest first. A call that is under way does not count.
func (tx *Tx) EntitlementArrears(a *EntitlementApplication) ([]EntitlementArrear, error) {
	return all[EntitlementArrear](tx, `
		SELECT t.handler_key, d.last_error FROM deliveries d JOIN entitlement_doubts t ON t.delivery_key = d.key
		WHERE d.lane = $1 AND d.state <> $2 ORDER BY d.key`, a.Key, DeliveryStandby)
}
