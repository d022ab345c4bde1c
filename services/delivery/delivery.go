// Package delivery makes the calls that Souk owes its partners: at least once,
// with backoff, and in order within a lane. A call that is given up no longer
// holds back its lane, and waits for the operator.
package delivery

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

const (
	pollInterval = 20 * time.Millisecond
	longestAwait = 2 * time.Second
)

// task is the work on a lane: to send a delivery, or without one, to see that
// the lane's turn ends.
type task struct {
	Lane     int64 `json:"lane"`
	Delivery int64 `json:"delivery,omitzero"`
	Wake     int   `json:"wake,omitzero"`
}

// Each channel has a kind of job, since each has its own Courier.
type (
	provisioningTask struct{ task }
	notificationTask struct{ task }
	entitlementTask  struct{ task }
)

func (provisioningTask) Kind() string { return "deliver_provisioning" }
func (notificationTask) Kind() string { return "deliver_notification" }
func (entitlementTask) Kind() string  { return "deliver_entitlement" }

func (t task) on(channel store.Channel) jobs.Job {
	switch channel {
	case store.ProvisioningChannel:
		return provisioningTask{t}
	case store.EntitlementChannel:
		return entitlementTask{t}
	default:
		return notificationTask{t}
	}
}

// Add queues a call behind the others of its lane. It is made once tx has committed.
func Add(env *core.Env, tx *store.Tx, d *store.Delivery) error {
	ahead, err := tx.NextDelivery(d.Lane)
	if err != nil {
		return err
	}
	d.State, d.QueuedAt = store.DeliveryPending, store.At(time.Now())
	if err := tx.SaveDelivery(d); err != nil || ahead != nil {
		return err
	}
	return wake(env, tx, d.Lane)
}

// Drop forgets those of a lane's deliveries that are no longer needed.
func Drop(env *core.Env, tx *store.Tx, lane int64, obsolete func(*store.Delivery) bool) error {
	queued, err := tx.Deliveries(lane)
	if err != nil || !slices.ContainsFunc(queued, obsolete) {
		return err
	}
	for _, d := range queued {
		if obsolete(d) {
			if err := tx.DeleteDelivery(d.Key); err != nil {
				return err
			}
		}
	}
	return wake(env, tx, lane)
}

// wake has the first pending delivery of a lane tried now.
func wake(env *core.Env, tx *store.Tx, lane int64) error {
	next, err := tx.NextDelivery(lane)
	if next == nil {
		return err
	}
	next.Wakes++
	next.DueAt = store.At(time.Now())
	if err := tx.SaveDelivery(next); err != nil {
		return err
	}
	return env.Jobs.Add(tx, task{Lane: lane, Delivery: next.Key, Wake: next.Wakes}.on(next.Channel))
}

// Await gives the calls that were just queued a moment to be tried, so that a
// healthy partner knows of a change by the time that its author does.
func Await(ctx context.Context, env *core.Env, lanes ...int64) {
	ctx, cancel := context.WithTimeout(ctx, longestAwait)
	defer cancel()
	for _, lane := range lanes {
		for {
			next, err := store.View(ctx, env.DB, func(tx *store.Tx) (*store.Delivery, error) { return tx.NextDelivery(lane) })
			if err != nil || next == nil || next.Attempts > 0 || pause(ctx) != nil {
				break
			}
		}
	}
}

func pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(pollInterval):
		return nil
	}
}

type finalError struct{ error }

// Final marks an error of Sender.Send that another attempt would not cure.
func Final(err error) error { return finalError{err} }

func isFinal(err error) bool {
	_, is := errors.AsType[finalError](err)
	return is
}
