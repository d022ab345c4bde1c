// Package lifecycle holds the states of a subscription and the rules that move
// it between them, for every service that has a part in that.
package lifecycle

import (
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/provisioning"
	"github.com/souk-project/souk/services/timeline"
)

const (
	pending      = gen.SubscriptionStatusPending
	active       = gen.SubscriptionStatusActive
	pendingUpd   = gen.SubscriptionStatusPendingUpd
	suspended    = gen.SubscriptionStatusSuspended
	suspendedUpd = gen.SubscriptionStatusSuspendedUpd
	expired      = gen.SubscriptionStatusExpired
	invalid      = gen.SubscriptionStatusInvalid
	deactivated  = gen.SubscriptionStatusDeactivated
)

// Initial is the status of a new subscription.
const Initial = pending

// Event is something that happens to a subscription, in the words of the manual.
type Event string

// The events.
const (
	Created          Event = "created"
	CreatedUnpaid    Event = "created, payment invalid"
	CreationAborted  Event = "creation aborted"
	ModifyRequested  Event = "modification requested"
	UpgradeRequested Event = "upgrade requested"
	Modified         Event = "modified"
	Upgraded         Event = "upgraded"
	UpgradedUnpaid   Event = "upgraded, payment invalid"
	ChangeAborted    Event = "change aborted"
	PaymentLost      Event = "payment lost"
	PaymentRestored  Event = "payment restored"
	PeriodOver       Event = "period over"
	InstanceLost     Event = "instance lost"
	Unsubscribed     Event = "unsubscribed"
	Terminated       Event = "terminated"
)

type statuses = store.Set[gen.SubscriptionStatus]

// transition says where an event leads, and which call to the application follows.
type transition struct {
	from  statuses
	event Event
	to    gen.SubscriptionStatus
	call  provisioning.Call
}

var (
	provisioned = statuses{active, pendingUpd, suspended, suspendedUpd, expired}
	live        = slices.Concat(statuses{pending}, provisioned)
)

// transitions is the whole state machine. docs/subscriptions.md is generated from it.
var transitions = []transition{
	{statuses{pending}, Created, active, ""},
	{statuses{pending}, CreatedUnpaid, suspended, provisioning.Deactivate},
	{statuses{pending}, CreationAborted, invalid, ""},
	{statuses{active}, ModifyRequested, pendingUpd, ""},
	{statuses{active}, UpgradeRequested, pendingUpd, ""},
	{statuses{suspended}, UpgradeRequested, suspendedUpd, ""},
	{statuses{expired}, UpgradeRequested, expired, ""},
	{statuses{pendingUpd}, Modified, active, ""},
	{statuses{suspendedUpd}, Modified, suspended, ""},
	{statuses{active, pendingUpd}, Upgraded, active, ""},
	{statuses{suspended, suspendedUpd, expired}, Upgraded, active, provisioning.Activate},
	{provisioned, UpgradedUnpaid, suspended, provisioning.Deactivate},
	{statuses{pendingUpd}, ChangeAborted, active, ""},
	{statuses{suspendedUpd}, ChangeAborted, suspended, ""},
	{statuses{expired}, ChangeAborted, expired, ""},
	{statuses{active}, PaymentLost, suspended, provisioning.Deactivate},
	{statuses{pendingUpd}, PaymentLost, suspendedUpd, provisioning.Deactivate},
	{statuses{suspended}, PaymentRestored, active, provisioning.Activate},
	{statuses{suspendedUpd}, PaymentRestored, pendingUpd, provisioning.Activate},
	{statuses{active}, PeriodOver, expired, provisioning.Deactivate},
	{live, InstanceLost, pending, ""},
	{live, Unsubscribed, deactivated, provisioning.Delete},
	{slices.Concat(live, statuses{invalid}), Terminated, deactivated, provisioning.Delete},
}

// Action is something that leaves the status as it is, but that not every status allows.
type Action string

// The actions.
const (
	AssignUsers   Action = "Add or revoke users, change roles"
	ChangePayment Action = "Change the payment data"
	RunOperation  Action = "Run a service operation"
)

var allowedIn = map[Action]statuses{
	AssignUsers:   {pending, active},
	ChangePayment: {pending, active, pendingUpd, suspended, suspendedUpd},
	RunOperation:  provisioned,
}

func find(sub *store.Subscription, event Event) (transition, bool) {
	i := slices.IndexFunc(transitions, func(t transition) bool { return t.event == event && t.from.Has(sub.Status) })
	if i < 0 {
		return transition{}, false
	}
	return transitions[i], true
}

// Can reports whether an event can happen to a subscription now.
func Can(sub *store.Subscription, event Event) bool {
	_, found := find(sub, event)
	return found
}

// Allow returns BadState unless the subscription's status allows an action.
func Allow(sub *store.Subscription, action Action) error {
	if !allowedIn[action].Has(sub.Status) {
		return BadState(sub)
	}
	return nil
}

// Move lets an event happen: it queues the call that follows, and saves the
// subscription with whatever else has been changed in it. An event that its
// status rules out gives BadState.
func Move(env *core.Env, tx *store.Tx, sub *store.Subscription, event Event) error {
	t, found := find(sub, event)
	if !found {
		return BadState(sub)
	}
	if t.call != "" {
		if err := provisioning.Queue(env, tx, sub, t.call); err != nil {
			return err
		}
	}
	sub.Status = t.to
	if sub.Ended() {
		if err := end(tx, sub); err != nil {
			return err
		}
	}
	return Save(tx, sub)
}

// Save stores a subscription and brings its timeline up to date, so it comes last.
func Save(tx *store.Tx, sub *store.Subscription) error {
	if err := tx.SaveSubscription(sub); err != nil {
		return err
	}
	if err := tx.ReviewWaiting(sub); err != nil {
		return err
	}
	return timeline.Record(tx, sub)
}

// end frees a subscription's ID and retires its copy.
func end(tx *store.Tx, sub *store.Subscription) error {
	prefix := ""
	if sub.Status == invalid {
		prefix = sub.ID + "#"
	}
	if sub.DeactivatedAt == 0 && (sub.Status == deactivated || sub.ActivatedAt != 0) {
		sub.DeactivatedAt = tx.Now()
	}
	// Several subscriptions can end in one millisecond.
	for stamp := tx.Now(); ; stamp++ {
		sub.ID = fmt.Sprint(prefix, stamp)
		taken, err := store.Optional(tx.SubscriptionKnownAs(sub.CustomerKey, sub.ID))
		if err != nil {
			return err
		}
		if taken == nil {
			return RetireCopy(tx, sub.ServiceKey)
		}
	}
}

// RetireCopy marks a subscription copy that is no longer in use.
func RetireCopy(tx *store.Tx, key int64) error {
	subscribed, err := tx.Service(key)
	if err != nil {
		return err
	}
	subscribed.Status = gen.ServiceStatusDeleted
	return tx.SaveService(subscribed)
}

// BadState is the fault for something that a subscription's status rules out.
func BadState(sub *store.Subscription) error {
	return StateFault(sub, gen.SubscriptionStateExceptionReasonSubscriptionInvalidState)
}

// StateFault is a SubscriptionStateException whose parameter is the current status.
func StateFault(sub *store.Subscription, reason gen.SubscriptionStateExceptionReason) error {
	f := &gen.SubscriptionStateException{}
	f.Reason = reason
	text := fmt.Sprintf("subscription %q does not allow this while it is %s (%s)", sub.ID, sub.Status, reason)
	return fault.New(f, string(reason), text, "enum.SubscriptionStatus."+string(sub.Status))
}
