// Package billing turns the history of a subscription into a bill. It uses no
// database, network or clock: the same input always gives the same bill.
package billing

import (
	"errors"
	"slices"
	"time"
)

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

// check refuses a change that could not be rated.
func (c *Change) check(position int) error {
	switch needsModel := c.Do == Subscribe || c.Do == Upgrade || c.Do == Reprice; {
	case (position == 0) != (c.Do == Subscribe):
		return errors.New("a timeline subscribes first, and once")
	case needsModel && c.Model == nil:
		return errors.New("it has no price model")
	case needsModel && c.Model.Mode != FreeOfCharge && !slices.Contains([]Unit{Month, Week, Day, Hour}, c.Model.Unit):
		return errors.New("its price model has no unit of time")
	case c.Do == Relabel && c.Label == nil:
		return errors.New("it has no label")
	}
	return nil
}

// SettledBy reports whether no period after p can have a bill: the subscription
// was terminated, and not in a unit of time that a later period pays for.
func (t Timeline) SettledBy(p Period) bool {
	if len(t) == 0 || t[len(t)-1].Do != Terminate {
		return false
	}
	months, weeks := calendar{zone: p.Zone, unit: Month}, calendar{zone: p.Zone, unit: Week}
	return t[len(t)-1].At < min(months.floor(p.End), weeks.floor(p.End))
}
