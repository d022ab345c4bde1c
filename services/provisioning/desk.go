package provisioning

import (
	"context"
	"errors"
	"slices"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/delivery"
)

// Desk makes the calls that a caller waits for, and sends the follow-up calls.
type Desk struct {
	env     *core.Env
	courier *delivery.Courier
}

// NewDesk starts the follow-up calls of a server. It calls takeBack for a
// subscription whose request has failed or was cut off by a crash.
func NewDesk(env *core.Env, takeBack func(tx *store.Tx, subscriptionKey int64) error) *Desk {
	d := &Desk{env: env}
	d.courier = delivery.NewCourier(env, store.ProvisioningChannel, delivery.Sender{Send: d.send, Attempts: attempts, Failed: d.report, Abandoned: takeBack})
	return d
}

// Request is a change that needs the application's consent.
type Request interface {
	// Begin checks the request, stores its intent and plans the calls. Unless it
	// opens the plan, nothing follows. It may run more than once.
	Begin(*store.Tx, *Plan) error
	// Finish makes the change once every call has succeeded.
	Finish(*store.Tx, *Plan) error
}

var errBacklog = errors.New("earlier calls are waiting")

// Run begins a request, makes its calls with no transaction open, and finishes
// it. After a failure the intent is taken back, and follow-up calls undo what
// the application has or may have done.
func (d *Desk) Run(ctx context.Context, request Request) error {
	plan, err := d.run(ctx, request, false)
	if !errors.Is(err, errBacklog) {
		return err
	}
	for _, lane := range plan.backlog {
		if err := d.courier.Flush(ctx, lane); err != nil {
			return err
		}
	}
	_, err = d.run(ctx, request, true)
	return err
}

func (d *Desk) run(ctx context.Context, request Request, flushed bool) (*Plan, error) {
	var plan *Plan
	var settled bool
	finish := func(tx *store.Tx) error {
		if err := request.Finish(tx, plan); err != nil {
			return err
		}
		return plan.conclude(tx)
	}
	err := d.courier.Run(ctx, delivery.Exchange{
		Begin: func(tx *store.Tx, turn *delivery.Turn) error {
			plan = &Plan{env: d.env, turn: turn, flushed: flushed}
			return request.Begin(tx, plan)
		},
		Call:   func(ctx context.Context) error { return plan.call(ctx) },
		Finish: finish,
		Fail: func(tx *store.Tx) (err error) {
			if settled, err = plan.settledByCallback(tx); err != nil {
				return err
			}
			if !settled {
				return plan.withdraw(tx)
			}
			err = finish(tx)
			settled = err == nil
			return err
		},
	})
	if settled {
		return plan, nil
	}
	return plan, err
}

// Plan is the sequence of calls for one request.
type Plan struct {
	env     *core.Env
	turn    *delivery.Turn
	flushed bool
	backlog []int64

	sub   store.Subscription
	app   *application
	steps []*step
	// Instance is what a synchronous creation has returned.
	Instance store.Instance
}

// step is one call.
type step struct {
	do func(context.Context) error
	// undo, if there is one, is on standby.
	undo *store.Delivery
	// conclude, if there is one, runs after Request.Finish.
	conclude func(*store.Tx) error
	// calledBack marks a call whose result the provider reports later.
	calledBack bool
	// taken is set once the application has, or may have, carried the call out.
	taken bool
}

// Open waits until no other request about a subscription is under way, and
// lets the follow-up calls that are waiting go first.
func (p *Plan) Open(tx *store.Tx, sub *store.Subscription, technical *store.TechnicalService) error {
	waiting, err := tx.NextDelivery(sub.Key)
	if err != nil {
		return err
	}
	if waiting != nil && !p.flushed {
		p.backlog = []int64{sub.Key}
		return errBacklog
	}
	if err := p.turn.Take(tx, sub.Key); err != nil {
		return err
	}
	p.sub = *sub
	p.app, err = applicationOf(p.env, tx, technical, sub.ID)
	return err
}

// Outlast waits until a request about a subscription is finished or taken back.
// Unless it is patient, it waits only for one that seems to have been cut off.
func (p *Plan) Outlast(tx *store.Tx, subscriptionKey int64, patient bool) error {
	if patient {
		return p.turn.WaitFor(tx, subscriptionKey)
	}
	return p.turn.WaitForSilent(tx, subscriptionKey)
}

// add appends a step that a call with the given users would undo.
func (p *Plan) add(tx *store.Tx, s *step, undo Call, users []store.InstanceUser) (err error) {
	if s.undo, err = newDelivery(tx, &p.sub, p.app.technical, undo, users); err != nil {
		return err
	}
	p.steps = append(p.steps, s)
	return p.turn.Standby(tx, s.undo)
}

func (p *Plan) call(ctx context.Context) error {
	for _, s := range p.steps {
		err := s.do(ctx)
		s.taken = !had(err, notReached) && !had(err, refused)
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) conclude(tx *store.Tx) error {
	for _, s := range p.steps {
		if s.conclude == nil {
			continue
		}
		if err := s.conclude(tx); err != nil {
			return err
		}
	}
	return nil
}

// settledByCallback reports whether the provider has already said how an
// asynchronous request ended. That counts for more than the fate of the call.
func (p *Plan) settledByCallback(tx *store.Tx) (bool, error) {
	if !slices.ContainsFunc(p.steps, func(s *step) bool { return s.calledBack }) {
		return false, nil
	}
	sub, err := tx.Subscription(p.sub.Key)
	return err == nil && sub.Awaiting == store.AwaitingNothing, err
}

// withdraw leaves on standby only the calls that have something to undo, with
// what has been learnt about their arguments.
func (p *Plan) withdraw(tx *store.Tx) error {
	queued, err := tx.Deliveries(p.sub.Key)
	if err != nil {
		return err
	}
	for _, d := range queued {
		i := slices.IndexFunc(p.steps, func(s *step) bool { return s.undo != nil && s.undo.Key == d.Key })
		switch {
		case i < 0:
		case p.steps[i].taken:
			err = tx.SaveDelivery(p.steps[i].undo)
		default:
			err = tx.DeleteDelivery(d.Key)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
