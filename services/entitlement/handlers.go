package entitlement

import (
	"cmp"
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/delivery"
	"github.com/souk-project/souk/services/view"
)

const maxHandlers = 10

func ownApplication(ctx context.Context, tx *store.Tx, id string) (*store.EntitlementApplication, error) {
	return tx.EntitlementApplication(auth.From(ctx).Org.Key, id)
}

func (s *service) GetEntitlementHandlers(ctx context.Context, applicationID string) ([]*gen.EntitlementHandler, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.EntitlementHandler, error) {
		app, err := ownApplication(ctx, tx, applicationID)
		if err != nil {
			return nil, err
		}
		handlers, handlersErr := tx.EntitlementHandlers(app)
		arrears, err := tx.EntitlementArrears(app)
		return view.Each(handlers, func(h *store.EntitlementHandler) *gen.EntitlementHandler {
			shown := &gen.EntitlementHandler{Name: h.Name, Kind: h.Kind, Address: h.Address, User: h.User, PeerApplicationID: h.PeerApplicationID, RolePrefix: h.RolePrefix}
			for _, arrear := range arrears {
				if arrear.HandlerKey == h.Key {
					shown.Behind, shown.LastError = true, cmp.Or(arrear.LastError, shown.LastError)
				}
			}
			return shown
		}), cmp.Or(handlersErr, err)
	})
}

// replacement is a call that gives one handler's target a whole model.
type replacement struct {
	// choose returns the handler, after any change to it.
	choose func(*store.Tx, *store.EntitlementApplication) (*store.EntitlementHandler, error)
	// revert takes that change back, and finish completes it. Both may be nil.
	revert, finish func(*store.Tx, *store.EntitlementHandler) error
	// known is set if the target has accepted the model before, and empty if it is to get none.
	known, empty bool
	// undone tells the caller what a failure means.
	undone string
}

// replace cannot be undone, since Souk does not know what the target held. If
// the outcome is unknown, the handler stays, and a job gives it the present model.
func (s *service) replace(ctx context.Context, applicationID string, how replacement) error {
	var r *relay
	inDoubt := false
	return s.courier.Run(ctx, delivery.Exchange{
		Begin: func(tx *store.Tx, turn *delivery.Turn) error {
			app, err := takeTurn(ctx, tx, turn, applicationID)
			if err != nil {
				return err
			}
			h, err := how.choose(tx, app)
			if err != nil {
				return err
			}
			if r, err = s.newRelay(tx, app, h); err != nil {
				return err
			}
			return r.intend(tx, turn, store.EntitlementDoubt{Whole: true})
		},
		Call: func(ctx context.Context) error {
			current, err := s.models.current(ctx, r.app)
			if err != nil {
				return err
			}
			accepted, model := how.models(current.Model)
			_, err = r.legs[0].send(ctx, r.replacing(accepted, model, nil))
			if inDoubt = !isCertain(err); err == nil {
				return nil
			} else if inDoubt {
				return handlerFault(r.legs[0].Name, err, "Souk keeps it and will give it the present model as soon as it can")
			}
			return handlerFault(r.legs[0].Name, err, how.undone)
		},
		Finish: func(tx *store.Tx) error {
			if how.finish != nil {
				return how.finish(tx, r.legs[0].EntitlementHandler)
			}
			return s.dropOwed(tx, r.legs[0].EntitlementHandler)
		},
		Fail: func(tx *store.Tx) error {
			if inDoubt {
				return nil
			}
			r.settled.Add(r.legs[0].standby)
			if err := r.dropSettled(tx); err != nil || how.revert == nil {
				return err
			}
			return how.revert(tx, r.legs[0].EntitlementHandler)
		},
	})
}

func (how replacement) models(current *rbac.Model) (accepted, wanted *rbac.Model) {
	switch {
	case how.empty:
		return current, rbac.Empty()
	case how.known:
		return current, current
	}
	return rbac.Empty(), current
}

func takeTurn(ctx context.Context, tx *store.Tx, turn *delivery.Turn, applicationID string) (*store.EntitlementApplication, error) {
	app, err := ownApplication(ctx, tx, applicationID)
	if err != nil {
		return nil, err
	}
	return app, turn.Take(tx, app.Key)
}

func (s *service) CreateEntitlementHandler(ctx context.Context, applicationID string, sent *gen.EntitlementHandler) error {
	return s.replace(ctx, applicationID, replacement{
		choose: func(tx *store.Tx, app *store.EntitlementApplication) (*store.EntitlementHandler, error) {
			h := &store.EntitlementHandler{ApplicationKey: app.Key}
			if err := s.configure(h, app, sent); err != nil {
				return nil, err
			}
			others, err := tx.EntitlementHandlers(app)
			if err != nil {
				return nil, err
			} else if len(others) >= maxHandlers {
				return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "handler", fmt.Sprintf("is one too many: an application can have %d", maxHandlers))
			}
			if err := checkDistinct(h, others); err != nil {
				return nil, err
			}
			return h, tx.SaveEntitlementHandler(h)
		},
		revert: s.deleteHandler, undone: "it was not added",
	})
}

func (s *service) UpdateEntitlementHandler(ctx context.Context, applicationID string, sent *gen.EntitlementHandler) error {
	if sent == nil {
		return fault.Required("handler")
	}
	var before store.EntitlementHandler
	return s.replace(ctx, applicationID, replacement{
		choose: func(tx *store.Tx, app *store.EntitlementApplication) (*store.EntitlementHandler, error) {
			h, err := tx.EntitlementHandler(app, sent.Name)
			if err != nil {
				return nil, err
			}
			before = *h
			others, err := tx.EntitlementHandlers(app)
			if err := cmp.Or(err, s.configure(h, app, sent)); err != nil {
				return nil, err
			}
			if err := checkDistinct(h, others); err != nil {
				return nil, err
			}
			return h, tx.SaveEntitlementHandler(h)
		},
		revert: func(tx *store.Tx, h *store.EntitlementHandler) error {
			before.Sequence = h.Sequence
			return tx.SaveEntitlementHandler(&before)
		},
		// A table that has been dropped must not stand in the way of a new password.
		known: true, undone: "it stays as it was",
	})
}

func named(name string) func(*store.Tx, *store.EntitlementApplication) (*store.EntitlementHandler, error) {
	return func(tx *store.Tx, app *store.EntitlementApplication) (*store.EntitlementHandler, error) {
		return tx.EntitlementHandler(app, name)
	}
}

func (s *service) SynchronizeEntitlementHandler(ctx context.Context, applicationID, name string) error {
	return s.replace(ctx, applicationID, replacement{choose: named(name), undone: "its target stays as it was"})
}

func (s *service) DeleteEntitlementHandler(ctx context.Context, applicationID, name string, clearTarget bool) error {
	if clearTarget {
		return s.replace(ctx, applicationID, replacement{
			choose: func(tx *store.Tx, app *store.EntitlementApplication) (*store.EntitlementHandler, error) {
				h, err := tx.EntitlementHandler(app, name)
				if err == nil && h.Kind == gen.EntitlementHandlerKindPeer {
					return nil, fault.Invalid(gen.ReasonEnumInvalidReference, "clear", "does not apply to a peer; delete the application there")
				}
				return h, err
			},
			finish: s.deleteHandler, empty: true, undone: "it was not removed",
		})
	}
	return s.courier.Run(ctx, delivery.Exchange{Begin: func(tx *store.Tx, turn *delivery.Turn) error {
		app, err := ownApplication(ctx, tx, applicationID)
		if err != nil {
			return err
		}
		h, err := tx.EntitlementHandler(app, name)
		if err := cmp.Or(err, turn.WaitFor(tx, app.Key)); err != nil {
			return err
		}
		return s.deleteHandler(tx, h)
	}})
}

func (s *service) deleteHandler(tx *store.Tx, h *store.EntitlementHandler) error {
	if err := s.dropOwed(tx, h); err != nil {
		return err
	}
	return tx.DeleteEntitlementHandler(h)
}

// dropOwed forgets the deliveries for a handler, which lets those behind them go.
func (s *service) dropOwed(tx *store.Tx, h *store.EntitlementHandler) error {
	doubts, err := tx.EntitlementDoubts(h.ApplicationKey)
	if err != nil {
		return err
	}
	var owed store.Set[int64]
	for _, doubt := range doubts {
		if doubt.HandlerKey == h.Key {
			owed.Add(doubt.DeliveryKey)
		}
	}
	return delivery.Drop(s.env, tx, h.ApplicationKey, func(d *store.Delivery) bool { return owed.Has(d.Key) })
}
