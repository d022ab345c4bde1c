package store

import (
	"database/sql/driver"

	"github.com/souk-project/souk/gen"
)

// Channel is the kind of partner that a delivery goes to.
type Channel string

// The channels.
const (
	ProvisioningChannel Channel = "PROVISIONING"
	NotificationChannel Channel = "NOTIFICATION"
	EntitlementChannel  Channel = "ENTITLEMENT"
)

// DeliveryState says whether a delivery will be tried. One that has arrived is deleted.
type DeliveryState string

// The states of a delivery.
const (
	// DeliveryStandby becomes pending if the turn that added it is not completed.
	DeliveryStandby DeliveryState = "STANDBY"
	DeliveryPending DeliveryState = "PENDING"
	// DeliveryFailed waits for the operator.
	DeliveryFailed DeliveryState = "FAILED"
)

// Delivery is a call that Souk owes a partner. Its times are real ones.
type Delivery struct {
	Record
	Channel Channel `db:"channel"`
	// Lane is the key of the subscription, action or application whose calls keep their order.
	Lane      int64  `db:"lane"`
	Operation string `db:"operation"`
	// Target, OrganizationID and Subject tell the operator where the call goes
	// and what it is about.
	Target         string            `db:"target"`
	OrganizationID string            `db:"organization_id"`
	Subject        string            `db:"subject"`
	Arguments      DeliveryArguments `db:"arguments"`

	State     DeliveryState `db:"state"`
	Attempts  int           `db:"attempts"`
	LastError string        `db:"last_error"`
	// Wakes counts the jobs that were added for it. Only the latest may send it.
	Wakes    int     `db:"wakes"`
	QueuedAt Instant `db:"queued_at"`
	DueAt    Instant `db:"due_at"`
}

// DeliveryArguments are what a provisioning call needs that may be gone by the
// time it is made. They hold no secret.
type DeliveryArguments struct {
	TechnicalServiceKey int64          `json:"technicalService,omitzero"`
	InstanceID          string         `json:"instance,omitzero"`
	Users               []InstanceUser `json:"users,omitzero"`
	RequestingUser      *gen.User      `json:"requestingUser,omitzero"`
}

// InstanceUser is a user as an application knows it.
type InstanceUser struct {
	// GuestID tells apart the names under which an outsider has been known.
	GuestID string    `json:"guest,omitzero"`
	Key     int64     `json:"key"`
	User    *gen.User `json:"user"`
}

// Value implements driver.Valuer.
func (a DeliveryArguments) Value() (driver.Value, error) { return jsonValue(a) }

// Scan implements sql.Scanner.
func (a *DeliveryArguments) Scan(src any) error { return scanJSON(src, a) }

var deliveries = newTable[Delivery]("deliveries", "")

// Delivery finds a delivery by key.
func (tx *Tx) Delivery(key int64) (*Delivery, error) { return deliveries.byKey(tx, key) }

// Deliveries lists a lane's deliveries in their order.
func (tx *Tx) Deliveries(lane int64) ([]*Delivery, error) {
	return deliveries.list(tx, `WHERE t.lane = $1 ORDER BY t.key`, lane)
}

// NextDelivery returns the first pending delivery of a lane, or nil.
func (tx *Tx) NextDelivery(lane int64) (*Delivery, error) {
	return Optional(deliveries.find(tx, lane, `WHERE t.lane = $1 AND t.state = $2 ORDER BY t.key LIMIT 1`, lane, DeliveryPending))
}

// OpenDeliveries lists all pending and failed deliveries, oldest first.
func (tx *Tx) OpenDeliveries() ([]*Delivery, error) {
	return deliveries.list(tx, `WHERE t.state <> $1 ORDER BY t.key`, DeliveryStandby)
}

// LanesAbout returns the lanes that have a pending call of an operation about a subject.
func (tx *Tx) LanesAbout(operation, organizationID, subject string) ([]int64, error) {
	return all[int64](tx, `SELECT DISTINCT lane FROM deliveries WHERE organization_id = $1 AND subject = $2 AND operation = $3 AND state = $4`,
		organizationID, subject, operation, DeliveryPending)
}

// SaveDelivery creates or updates a delivery.
func (tx *Tx) SaveDelivery(d *Delivery) error { return deliveries.save(tx, d) }

// DeleteDelivery forgets a delivery.
func (tx *Tx) DeleteDelivery(key int64) error { return deliveries.delete(tx, key) }

// DeleteDeliveries forgets all deliveries of a lane.
func (tx *Tx) DeleteDeliveries(lane int64) error {
	return tx.exec(`DELETE FROM deliveries WHERE lane = $1`, lane)
}

// Turn is the sole right to call the partner of a lane, until a real time.
type Turn struct {
	Lane      int64   `db:"lane"`
	Holder    string  `db:"holder"`
	ExpiresAt Instant `db:"expires_at"`
}

// Turn returns a lane's turn, which has no holder if the lane is free.
func (tx *Tx) Turn(lane int64) (Turn, error) {
	return oneOrZero[Turn](tx, `SELECT lane, holder, expires_at FROM turns WHERE lane = $1`, lane)
}

// TakeTurn gives a lane to a holder.
func (tx *Tx) TakeTurn(t Turn) error {
	return tx.exec(`
		INSERT INTO turns (lane, holder, expires_at) VALUES ($1, $2, $3)
		ON CONFLICT (lane) DO UPDATE SET holder = excluded.holder, expires_at = excluded.expires_at`, t.Lane, t.Holder, t.ExpiresAt)
}

// ExtendTurn moves the end of a turn that its holder still has.
func (tx *Tx) ExtendTurn(t Turn) error {
	return tx.exec(`UPDATE turns SET expires_at = $3 WHERE lane = $1 AND holder = $2`, t.Lane, t.Holder, t.ExpiresAt)
}

// EndTurn frees a lane, and reports whether the holder still had it.
func (tx *Tx) EndTurn(t Turn) (bool, error) {
	count, err := tx.execCount(`DELETE FROM turns WHERE lane = $1 AND holder = $2`, t.Lane, t.Holder)
	return count > 0, err
}
