package delivery

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

const (
	// A delivery counts its own attempts. The job needs more, for those on which
	// the database failed.
	jobAttempts  = 1000
	busyPause    = 200 * time.Millisecond
	longestError = 1000
)

// Sender makes the calls of one channel.
type Sender struct {
	// Send makes a call and records its result. No transaction is open.
	Send func(context.Context, *store.Delivery) error
	// Attempts is how often a call is tried before it is given up.
	Attempts int
	// Failed runs after each failed attempt. After the last, the state is DeliveryFailed.
	Failed func(*store.Tx, *store.Delivery) error
	// Abandoned takes back the intent of a Turn that was not completed. It may be nil.
	Abandoned func(tx *store.Tx, lane int64) error
}

// Courier works off the deliveries of one channel.
type Courier struct {
	env     *core.Env
	channel store.Channel
	sender  Sender
}

// NewCourier registers the jobs of a channel.
func NewCourier(env *core.Env, channel store.Channel, sender Sender) *Courier {
	c := &Courier{env, channel, sender}
	switch channel {
	case store.ProvisioningChannel:
		handle[provisioningTask](c)
	case store.EntitlementChannel:
		handle[entitlementTask](c)
	default:
		handle[notificationTask](c)
	}
	return c
}

func handle[J interface {
	provisioningTask | notificationTask | entitlementTask
	jobs.Job
}](c *Courier) {
	jobs.Handle(c.env.Jobs, jobs.Handler[J]{Attempts: jobAttempts, Watchdog: true, Work: func(ctx context.Context, job J, attempt jobs.Attempt) error {
		t := struct{ task }(job).task
		if t.Delivery == 0 {
			return c.watch(ctx, t.Lane)
		}
		return c.deliver(ctx, t, c.env.Jobs.Backoff(attempt.Number))
	}})
}

// deliver tries the delivery that a job was added for. Its error has the job run again.
func (c *Courier) deliver(ctx context.Context, t task, backoff time.Duration) error {
	failure, err := c.attempt(ctx, t.Lane, backoff, func(d *store.Delivery) bool { return d.Key == t.Delivery && d.Wakes == t.Wake })
	switch {
	case errors.Is(err, errBusy):
		if _, err := c.free(ctx, t.Lane); err != nil {
			return err
		}
		return jobs.Postpone(busyPause)
	case errors.Is(err, errNothingDue):
		return nil
	}
	return errors.Join(failure, err)
}

// Flush tries a lane's pending deliveries now, until one fails, so that the call
// that the caller is about to make does not overtake them without need.
func (c *Courier) Flush(ctx context.Context, lane int64) error {
	next, err := store.View(ctx, c.env.DB, func(tx *store.Tx) (*store.Delivery, error) { return tx.NextDelivery(lane) })
	if next == nil {
		return err
	}
	for {
		failure, err := c.attempt(ctx, lane, 0, func(*store.Delivery) bool { return true })
		if errors.Is(err, errBusy) {
			err = c.waitUntilFree(ctx, lane)
		}
		if errors.Is(err, errNothingDue) {
			return nil
		}
		if failure != nil || err != nil {
			return err
		}
	}
}

var errNothingDue = errors.New("no delivery is due")

// attempt sends the first pending delivery of a lane if that is due. The failure
// is that of a call which is to be tried again.
func (c *Courier) attempt(ctx context.Context, lane int64, backoff time.Duration, due func(*store.Delivery) bool) (failure, err error) {
	turn := c.newTurn()
	d, err := store.Update(unaudited(ctx), c.env.DB, func(tx *store.Tx) (*store.Delivery, error) {
		next, err := tx.NextDelivery(lane)
		if err != nil {
			return nil, err
		}
		if next == nil || !due(next) {
			return nil, errNothingDue
		}
		return next, turn.take(tx, lane)
	})
	if err != nil {
		return nil, err
	}
	stop := turn.keep(ctx)
	failure = c.sender.Send(ctx, d)
	stop()

	again, err := store.Update(unaudited(context.WithoutCancel(ctx)), c.env.DB, func(tx *store.Tx) (bool, error) {
		if _, err := tx.EndTurn(turn.row); err != nil {
			return false, err
		}
		return c.record(tx, d.Key, failure, backoff)
	})
	if !again {
		failure = nil
	}
	return failure, err
}

// record notes the outcome of an attempt, and reports whether another is to follow.
func (c *Courier) record(tx *store.Tx, key int64, failure error, backoff time.Duration) (bool, error) {
	d, err := store.Optional(tx.Delivery(key))
	if d == nil {
		return false, err
	}
	if failure == nil {
		if err := tx.DeleteDelivery(key); err != nil {
			return false, err
		}
		return false, wake(c.env, tx, d.Lane)
	}
	d.Attempts++
	d.LastError = shorten(failure.Error())
	d.DueAt = max(d.DueAt, store.At(time.Now().Add(backoff)))
	if d.Attempts >= c.sender.Attempts || isFinal(failure) {
		d.State, d.DueAt = store.DeliveryFailed, 0
	}
	if err := tx.SaveDelivery(d); err != nil {
		return false, err
	}
	if err := c.sender.Failed(tx, d); err != nil || d.State == store.DeliveryPending {
		return true, err
	}
	return false, wake(c.env, tx, d.Lane)
}

// shorten makes a partner's text fit to be stored.
func shorten(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text[:min(len(text), longestError)], ""), "\x00", "")
}

// unaudited keeps the queue's own bookkeeping out of the audit log.
func unaudited(ctx context.Context) context.Context { return store.WithActor(ctx, store.Actor{}) }
