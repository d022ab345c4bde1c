package entitlement

import (
	"context"
	"errors"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/actionhandler"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/delivery"
	"github.com/souk-project/souk/services/view"
)

// commit makes the version once all of the application's handlers have accepted
// it. Without handlers, that takes one transaction and no turn.
func (s *service) commit(ctx context.Context, p *proposal, comment string, from arrival) error {
	removed, added := view.Each(p.change.Removed, encode), view.Each(p.change.Added, encode)
	addVersion := func(tx *store.Tx) error {
		app, err := reloadUnchanged(tx, p.app)
		if err != nil || p.change.Empty() {
			return err
		}
		return tx.AddEntitlementVersion(app, auth.From(ctx).User.ID, comment, removed, added)
	}
	update := actionhandler.Update{
		Purpose: gen.EntitlementUpdatePurposeChange, Change: actionhandler.Carried(p.change), Before: p.previous, After: p.next,
		Version: p.app.ModelVersion + 1, Comment: comment, Route: from.route,
	}
	var r *relay
	exchange := delivery.Exchange{
		Begin: func(tx *store.Tx, turn *delivery.Turn) (err error) {
			if r, err = s.beginChange(tx, turn, p, update, from); r == nil && err == nil {
				return addVersion(tx)
			}
			return err
		},
		Call: func(ctx context.Context) error { return r.carry(ctx, update) },
		Finish: func(tx *store.Tx) error {
			if err := r.dropSettled(tx); err != nil {
				return err
			}
			return addVersion(tx)
		},
		Fail: func(tx *store.Tx) error { return r.dropSettled(tx) },
	}
	err := s.courier.Run(ctx, exchange)
	for errors.Is(err, errOccupied) {
		if err = from.pause(ctx); err == nil {
			err = s.courier.Run(ctx, exchange)
		}
	}
	if err == nil && !p.change.Empty() {
		s.models.remember(s.models.slot(p.app.Key), &snapshot{p.next, p.app.ModelVersion + 1})
	}
	return err
}

// beginChange returns nil if the application has no handlers.
func (s *service) beginChange(tx *store.Tx, turn *delivery.Turn, p *proposal, update actionhandler.Update, from arrival) (*relay, error) {
	handlers, err := tx.EntitlementHandlers(p.app)
	if len(handlers) == 0 {
		return nil, err
	}
	if from.isPeer() {
		// Take would wait without a limit. It may do so for a turn that has lapsed.
		if held, err := tx.Turn(p.app.Key); err != nil {
			return nil, err
		} else if held.ExpiresAt.Time().After(time.Now()) {
			return nil, errOccupied
		}
	}
	if err := turn.Take(tx, p.app.Key); err != nil {
		return nil, err
	}
	app, err := reloadUnchanged(tx, p.app)
	if err != nil {
		return nil, err
	}
	if update.Change.Empty() {
		handlers = nil
	}
	r, err := s.newRelay(tx, app, handlers...)
	if err != nil {
		return nil, err
	}
	return r, r.intend(tx, turn, doubtAbout(update.Change))
}

func reloadUnchanged(tx *store.Tx, app *store.EntitlementApplication) (*store.EntitlementApplication, error) {
	now, err := reload(tx, app)
	if err == nil && now.ModelVersion != app.ModelVersion {
		return nil, errOvertaken
	}
	return now, err
}

// foresee refuses what a handler is known to refuse, before any of them is called.
func (s *service) foresee(ctx context.Context, p *proposal) error {
	handlers, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*store.EntitlementHandler, error) { return tx.EntitlementHandlers(p.app) })
	for _, h := range handlers {
		if err := s.bind(h).Target().Check(p.next); err != nil {
			return handlerFault(h.Name, err, "the change was not made")
		}
	}
	return err
}
