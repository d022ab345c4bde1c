package store

import (
	"database/sql"
	"errors"
	"math"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
)

// Event is one report of usage.
type Event struct {
	ID         string  `db:"event_id"`
	OccurredAt Instant `db:"occurred_at"`
	Multiplier int64   `db:"multiplier"`
	Actor      string  `db:"actor"`
	// UniqueID, unless it is empty, occurs once in a subscription.
	UniqueID string `db:"unique_id"`
}

// EventTarget is all that recording an event needs to know of a subscription.
type EventTarget struct {
	SubscriptionKey int64                 `db:"subscription_key"`
	ProviderKey     int64                 `db:"provider_key"`
	Declared        List[DeclaredEventID] `db:"events"`
	BilledUntil     Instant               `db:"billed_until"`
}

// DeclaredEventID is an EventDefinition without the parts that are slow to read.
type DeclaredEventID struct {
	ID string `json:"id"`
}

const selectEventTargets = `
	SELECT s.key AS subscription_key, t.provider_key, t.events, COALESCE(a.billed_until, 0) AS billed_until
	FROM subscriptions s
	JOIN technical_services t ON t.key = s.technical_service_key
	LEFT JOIN bill_accounts a ON a.subscription_key = s.key `

var eventTargets Memo[int64, *EventTarget]

// EventTarget finds a subscription of any provider by key. The result must not be changed.
func (tx *Tx) EventTarget(subscriptionKey int64) (*EventTarget, error) {
	return eventTargets.In(tx, subscriptionKey, func(tx *Tx) (*EventTarget, error) {
		if err := tx.screenSubscription(subscriptionKey); err != nil {
			return nil, err
		}
		target, err := one[EventTarget](tx, selectEventTargets+`WHERE s.key = $1`, subscriptionKey)
		if errors.Is(err, sql.ErrNoRows) {
			return nil, fault.NotFound(gen.ClassEnumSubscription, subscriptionKey)
		}
		return &target, err
	})
}

// EventTargetsOfInstance finds up to two subscriptions that have an instance ID.
func (tx *Tx) EventTargetsOfInstance(technicalServiceKey int64, instanceID string) ([]*EventTarget, error) {
	targets, err := all[*EventTarget](tx, selectEventTargets+`WHERE s.technical_service_key = $1 AND s.instance_id = $2 LIMIT 2`, technicalServiceKey, instanceID)
	if s := tx.sandbox(); err != nil || s == nil || !s.ruled() {
		return targets, err
	}
	var seen []*EventTarget
	for _, target := range targets {
		sub, err := Optional(subscriptions.find(tx, instanceID, `WHERE t.key = $1`, target.SubscriptionKey))
		if err != nil {
			return nil, err
		} else if sub != nil {
			seen = append(seen, target)
		}
	}
	return seen, nil
}

// RecordEvent stores an event, and lists it as late if its period has been
// billed. It reports false, and stores nothing, if the unique ID is taken.
func (tx *Tx) RecordEvent(target *EventTarget, e Event) (bool, error) {
	count, err := tx.execCount(`
		INSERT INTO events (subscription_key, event_id, occurred_at, multiplier, actor, unique_id) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT DO NOTHING`, target.SubscriptionKey, e.ID, e.OccurredAt, e.Multiplier, e.Actor, e.UniqueID)
	if count > 0 {
		tx.noteChange(Created, "events/"+e.ID, target.SubscriptionKey)
	}
	if count == 0 || e.OccurredAt >= target.BilledUntil {
		return count > 0, err
	}
	return true, tx.exec(`
		INSERT INTO late_events (subscription_key, charger_key, event_id, occurred_at, multiplier, actor, unique_id, received_at, settled, bill_key)
		VALUES ($1, (SELECT charger_key FROM bill_accounts WHERE subscription_key = $1), $2, $3, $4, $5, $6, $7, FALSE, 0)`,
		target.SubscriptionKey, e.ID, e.OccurredAt, e.Multiplier, e.Actor, e.UniqueID, tx.now)
}

// RecordPlatformEvent stores a login or logout by the user of that ID, at the present time.
func (tx *Tx) RecordPlatformEvent(subscriptionKey int64, eventID, userID string) error {
	target, err := tx.EventTarget(subscriptionKey)
	if err == nil {
		_, err = tx.RecordEvent(target, Event{ID: eventID, OccurredAt: tx.now, Multiplier: 1, Actor: userID})
	}
	return err
}

// EventCount is the sum of the multipliers of one event ID.
type EventCount struct {
	ID    string
	Count int64
}

// EventCounts sums a subscription's events from one instant up to, but without, another.
func (tx *Tx) EventCounts(subscriptionKey int64, from, until Instant) ([]EventCount, error) {
	return tx.sumEvents(`events WHERE`, subscriptionKey, from, until)
}

// sumEvents adds the upper and lower halves of the multipliers apart, so that an
// absurd report stops at the largest count and cannot make billing fail for good.
func (tx *Tx) sumEvents(tableWhere string, subscriptionKey int64, from, until Instant) ([]EventCount, error) {
	type sum struct {
		ID    string `db:"event_id"`
		Upper int64  `db:"upper_half"`
		Lower int64  `db:"lower_half"`
	}
	sums, err := all[sum](tx, `
		SELECT event_id, SUM(multiplier >> 32) AS upper_half, SUM(multiplier & 4294967295) AS lower_half
		FROM `+tableWhere+` subscription_key = $1 AND occurred_at >= $2 AND occurred_at < $3 GROUP BY event_id`, subscriptionKey, from, until)
	counts := make([]EventCount, len(sums))
	for i, s := range sums {
		counts[i] = EventCount{s.ID, math.MaxInt64}
		if s.Upper <= (math.MaxInt64-s.Lower)>>32 {
			counts[i].Count = s.Upper<<32 + s.Lower
		}
	}
	return counts, err
}
