// Package billing turns the history of a subscription into a bill. It uses no
// database, network or clock: the same input always gives the same bill.
package billing

import "time"

// Instant is a time in epoch milliseconds.
type Instant int64

// At returns the instant of t.
func At(t time.Time) Instant { return Instant(t.UnixMilli()) }

// Time returns the instant in UTC.
func (i Instant) Time() time.Time { return time.UnixMilli(int64(i)).UTC() }

// Action is a kind of change to a subscription.
type Action string

// The actions, with the fields of Change that each uses.
const (
	// Subscribe and Upgrade put Model into effect and start the subscription, unless Stopped.
	Subscribe Action = "subscribe"
	Upgrade   Action = "upgrade"
	// Reprice gives the model in effect the amounts of Model.
	Reprice   Action = "reprice"
	Suspend   Action = "suspend"
	Resume    Action = "resume"
	Expire    Action = "expire"
	Terminate Action = "terminate"
	// Assign and ChangeRole use User and Role, and Revoke uses User.
	Assign     Action = "assign"
	ChangeRole Action = "changeRole"
	Revoke     Action = "revoke"
	// SetParameter uses Parameter and Value. The empty value clears it.
	SetParameter Action = "setParameter"
	// Relabel uses Label.
	Relabel Action = "relabel"
)

// Change is one step in the history of a subscription.
type Change struct {
	At        Instant     `json:"at"`
	Do        Action      `json:"do"`
	Model     *PriceModel `json:"model,omitzero"`
	Stopped   bool        `json:"stopped,omitzero"`
	User      string      `json:"user,omitzero"`
	Role      string      `json:"role,omitzero"`
	Parameter string      `json:"parameter,omitzero"`
	Value     string      `json:"value,omitzero"`
	Label     *Label      `json:"label,omitzero"`
}

// Label is how the customer refers to a subscription.
type Label struct {
	Name          string `json:"name"`
	PurchaseOrder string `json:"purchaseOrder,omitzero"`
	Unit          string `json:"unit,omitzero"`
	UnitReference string `json:"unitReference,omitzero"`
}

// Timeline is the history of a subscription in time order, from Subscribe on.
// Changes at one instant happen in the order written.
type Timeline []Change
