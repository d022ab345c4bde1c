package delivery

import (
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/view"
)

// Service returns DeliveryService.
func Service(env *core.Env) *gen.Service { return gen.BindDeliveryService(&service{env}) }

type service struct{ env *core.Env }

func (s *service) GetDeliveries(ctx context.Context) ([]*gen.Delivery, error) {
	open, err := store.View(ctx, s.env.DB, (*store.Tx).OpenDeliveries)
	return view.Each(open, func(d *store.Delivery) *gen.Delivery {
		shown := &gen.Delivery{
			Key: d.Key, Channel: string(d.Channel), Operation: d.Operation, Target: d.Target, OrganizationID: d.OrganizationID, Subject: d.Subject,
			State: gen.DeliveryState(d.State), Attempts: d.Attempts, LastError: d.LastError, Queued: d.QueuedAt.Time(),
		}
		if d.DueAt != 0 {
			shown.NextAttempt = new(d.DueAt.Time())
		}
		return shown
	}), err
}

func (s *service) RetryDelivery(ctx context.Context, key int64) error {
	return s.change(ctx, key, func(tx *store.Tx, d *store.Delivery) error {
		if d.State == store.DeliveryFailed {
			d.State, d.Attempts = store.DeliveryPending, 0
		}
		return tx.SaveDelivery(d)
	})
}

func (s *service) DiscardDelivery(ctx context.Context, key int64) error {
	return s.change(ctx, key, func(tx *store.Tx, d *store.Delivery) error { return tx.DeleteDelivery(d.Key) })
}

// change alters a delivery that the operator can see, and has its lane tried now.
func (s *service) change(ctx context.Context, key int64, alter func(*store.Tx, *store.Delivery) error) error {
	lane, err := store.Update(ctx, s.env.DB, func(tx *store.Tx) (int64, error) {
		d, err := store.Optional(tx.Delivery(key))
		if err != nil {
			return 0, err
		}
		if d == nil || d.State == store.DeliveryStandby {
			return 0, fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("delivery %d was not found; it may have arrived", key), fmt.Sprint(key))
		}
		if err := alter(tx, d); err != nil {
			return 0, err
		}
		return d.Lane, wake(s.env, tx, d.Lane)
	})
	if err == nil {
		Await(ctx, s.env, lane)
	}
	return err
}
