package delivery

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
)

// A turn lapses soon after its process has died, however long a call may take.
const (
	turnLifetime = 10 * time.Second
	heartbeat    = 2 * time.Second
)

var errBusy = errors.New("another call to the partner is under way")

// Turn is the sole right to call the partner of a lane, on any node.
type Turn struct {
	courier *Courier
	row     store.Turn
}

func (c *Courier) newTurn() *Turn { return &Turn{courier: c, row: store.Turn{Holder: rand.Text()}} }

// Exchange is a conversation with a partner that a caller waits for. No
// transaction is open while the partner works.
type Exchange struct {
	// Begin checks the request and commits its intent. If the partner is to be
	// called, it takes the turn before it reads what other exchanges change, and
	// puts the calls that would undo the exchange on standby. It may run again.
	Begin func(*store.Tx, *Turn) error
	// Call calls the partner.
	Call func(context.Context) error
	// Finish commits the outcome.
	Finish func(*store.Tx) error
	// Fail runs if Call or Finish has failed, before the intent is taken back and
	// the calls on standby are queued. It withdraws those that are needless.
	Fail func(*store.Tx) error
}

// Run carries out an exchange. Should the process die after Begin, a job does
// what a failure would have done.
func (c *Courier) Run(ctx context.Context, exchange Exchange) error {
	turn, err := c.begin(ctx, exchange)
	if err != nil || turn.row.Lane == 0 {
		return err
	}
	// A caller who hangs up must not leave the partner's answer unread.
	ctx = context.WithoutCancel(ctx)
	defer turn.keep(ctx)()
	if err = exchange.Call(ctx); err == nil {
		err = c.env.DB.Write(ctx, func(tx *store.Tx) error { return turn.finish(tx, exchange) })
	}
	if err == nil {
		return nil
	}
	if failure := c.env.DB.Write(ctx, func(tx *store.Tx) error { return turn.fail(tx, exchange) }); failure != nil {
		c.env.Log.WarnContext(ctx, "undoing a call to a partner is left to a job", "lane", turn.row.Lane, "error", failure)
	}
	return err
}

func (c *Courier) begin(ctx context.Context, exchange Exchange) (turn *Turn, err error) {
	for {
		err = c.env.DB.Write(ctx, func(tx *store.Tx) error {
			turn = c.newTurn()
			return exchange.Begin(tx, turn)
		})
		if !errors.Is(err, errBusy) {
			return turn, err
		}
		if err := c.waitUntilFree(ctx, turn.row.Lane); err != nil {
			return nil, err
		}
	}
}

// Take claims a lane. If that is busy, return its error from Begin, which then
// runs again once the lane is free.
func (t *Turn) Take(tx *store.Tx, lane int64) error {
	if err := t.take(tx, lane); err != nil {
		return err
	}
	return t.courier.env.Jobs.AddAfter(tx, task{Lane: lane}.on(t.courier.channel), turnLifetime)
}

// WaitFor is Take for a lane that only has to be free.
func (t *Turn) WaitFor(tx *store.Tx, lane int64) error {
	held, err := tx.Turn(lane)
	if err != nil || held.Holder == "" {
		return err
	}
	t.row.Lane = lane
	return errBusy
}

// WaitForSilent is WaitFor, but passes a turn whose holder shows signs of life.
func (t *Turn) WaitForSilent(tx *store.Tx, lane int64) error {
	held, err := tx.Turn(lane)
	if err != nil || time.Until(held.ExpiresAt.Time()) > turnLifetime-2*heartbeat {
		return err
	}
	return t.WaitFor(tx, lane)
}

func (t *Turn) take(tx *store.Tx, lane int64) error {
	err := t.WaitFor(tx, lane)
	if err != nil {
		return err
	}
	t.row.Lane = lane
	return tx.TakeTurn(t.extended())
}

func (t *Turn) extended() store.Turn {
	row := t.row
	row.ExpiresAt = store.At(time.Now().Add(turnLifetime))
	return row
}

// Standby stores a call that is made unless the exchange finishes.
func (t *Turn) Standby(tx *store.Tx, d *store.Delivery) error {
	d.State, d.QueuedAt = store.DeliveryStandby, store.At(time.Now())
	return tx.SaveDelivery(d)
}

// keep extends the turn until stop is called.
func (t *Turn) keep(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(unaudited(ctx))
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(heartbeat):
				// If every beat fails the turn lapses, which finish finds out.
				_ = t.courier.env.DB.Write(ctx, func(tx *store.Tx) error { return tx.ExtendTurn(t.extended()) })
			}
		}
	}()
	return func() {
		cancel()
		<-stopped
	}
}

func (t *Turn) finish(tx *store.Tx, exchange Exchange) error {
	held, err := tx.EndTurn(t.row)
	if err != nil {
		return err
	}
	if !held {
		return fault.System("the call was undone because this server could not reach its database in time; try again")
	}
	if err := Drop(t.courier.env, tx, t.row.Lane, func(d *store.Delivery) bool { return d.State == store.DeliveryStandby }); err != nil {
		return err
	}
	return exchange.Finish(tx)
}

func (t *Turn) fail(tx *store.Tx, exchange Exchange) error {
	if held, err := tx.EndTurn(t.row); !held {
		return err
	}
	if err := exchange.Fail(tx); err != nil {
		return err
	}
	return t.courier.abandon(tx, t.row.Lane)
}

// abandon takes back a turn's intent and queues its calls on standby.
func (c *Courier) abandon(tx *store.Tx, lane int64) error {
	if c.sender.Abandoned != nil {
		if err := c.sender.Abandoned(tx, lane); err != nil {
			return err
		}
	}
	queued, err := tx.Deliveries(lane)
	if err != nil {
		return err
	}
	for _, d := range queued {
		if d.State == store.DeliveryStandby {
			d.State = store.DeliveryPending
			if err := tx.SaveDelivery(d); err != nil {
				return err
			}
		}
	}
	return wake(c.env, tx, lane)
}

// free reports whether a lane has no turn, after abandoning one that has lapsed.
func (c *Courier) free(ctx context.Context, lane int64) (bool, error) {
	seen, err := store.View(ctx, c.env.DB, func(tx *store.Tx) (store.Turn, error) { return tx.Turn(lane) })
	if err != nil || seen.Holder == "" || seen.ExpiresAt > store.At(time.Now()) {
		return seen.Holder == "", err
	}
	return store.Update(ctx, c.env.DB, func(tx *store.Tx) (bool, error) {
		if held, err := tx.Turn(lane); held != seen || err != nil {
			return false, err
		}
		if _, err := tx.EndTurn(seen); err != nil {
			return false, err
		}
		return true, c.abandon(tx, lane)
	})
}

func (c *Courier) waitUntilFree(ctx context.Context, lane int64) error {
	for {
		if free, err := c.free(ctx, lane); free || err != nil {
			return err
		}
		if err := pause(ctx); err != nil {
			return err
		}
	}
}

// watch is the job that outlives a turn.
func (c *Courier) watch(ctx context.Context, lane int64) error {
	if free, err := c.free(ctx, lane); free || err != nil {
		return err
	}
	return jobs.Postpone(turnLifetime)
}
