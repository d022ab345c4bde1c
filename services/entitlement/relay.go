package entitlement

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/actionhandler"
	"github.com/souk-project/souk/services/delivery"
	"github.com/souk-project/souk/services/view"
)

const (
	// correctionAttempts span about 15 hours.
	correctionAttempts = 25
	maxReason          = 1000
	// callsPerTurn are the most that one handler gets: a correction, the change and its undoing.
	callsPerTurn = 3
)

// relay is one turn at an application's handlers. The turn's lane is the
// application's key, so on all nodes together there is one relay at a time.
type relay struct {
	*service
	app  *store.EntitlementApplication
	legs []*leg
	// settled are the deliveries that have become needless.
	settled store.Set[int64]
}

// leg is a handler's part in a relay.
type leg struct {
	actionhandler.Binding
	// doubts are left from earlier relays, and standby is the delivery that would undo this one.
	doubts  []store.EntitlementDoubt
	standby int64
	// sequence is the number of its last call.
	sequence int64
}

// newRelay needs the application's turn.
func (s *service) newRelay(tx *store.Tx, app *store.EntitlementApplication, handlers ...*store.EntitlementHandler) (*relay, error) {
	org, orgErr := tx.Organization(app.OrganizationKey)
	doubts, err := tx.EntitlementDoubts(app.Key)
	if err := cmp.Or(orgErr, err); err != nil {
		return nil, err
	}
	r := &relay{service: s, app: app}
	for _, h := range handlers {
		l := &leg{Binding: s.bind(h), doubts: slices.DeleteFunc(slices.Clone(doubts), func(d store.EntitlementDoubt) bool { return d.HandlerKey != h.Key })}
		l.OrganizationID, l.ApplicationID = org.ID, app.ID
		if l.Partner, err = s.env.Partner(tx, h.Address, h.User, h.Password); err != nil {
			return nil, err
		}
		// The clock keeps the numbers growing when a handler is added anew, or a backup restored.
		l.sequence = max(h.Sequence, time.Now().UnixMicro())
		if err := tx.SetEntitlementHandlerSequence(h, l.sequence+callsPerTurn); err != nil {
			return nil, err
		}
		r.legs = append(r.legs, l)
	}
	return r, nil
}

func (s *service) bind(h *store.EntitlementHandler) actionhandler.Binding {
	return actionhandler.Binding{EntitlementHandler: h, Client: s.env.Outbound}
}

// intend stores the doubt that will hang over each target unless the relay ends well.
func (r *relay) intend(tx *store.Tx, turn *delivery.Turn, doubt store.EntitlementDoubt) error {
	operation := "undoEntitlementChange"
	if doubt.Whole {
		operation = "synchronizeEntitlements"
	}
	for _, l := range r.legs {
		d := &store.Delivery{
			Channel: store.EntitlementChannel, Lane: r.app.Key, Operation: operation, Target: l.Address, OrganizationID: l.OrganizationID, Subject: r.app.ID + "/" + l.Name,
		}
		if err := turn.Standby(tx, d); err != nil {
			return err
		}
		l.standby, doubt.DeliveryKey, doubt.HandlerKey = d.Key, d.Key, l.Key
		if err := tx.AddEntitlementDoubt(doubt); err != nil {
			return err
		}
	}
	return nil
}

func (r *relay) dropSettled(tx *store.Tx) error {
	return delivery.Drop(r.env, tx, r.app.Key, func(d *store.Delivery) bool { return r.settled.Has(d.Key) })
}

func (l *leg) send(ctx context.Context, u actionhandler.Update) (gen.EntitlementCarryOutcome, error) {
	l.sequence++
	u.Sequence = l.sequence
	return l.Target().Apply(ctx, u)
}

// carry offers a change to each handler in turn. If one fails, those before it
// are told at once, and the deliveries on standby are left for what is still in doubt.
func (r *relay) carry(ctx context.Context, u actionhandler.Update) error {
	var accepted []*leg
	for i, l := range r.legs {
		applied, err := r.offer(ctx, l, u)
		if err == nil {
			if applied {
				accepted = append(accepted, l)
			}
			continue
		}
		for _, uncalled := range r.legs[i+1:] {
			r.settled.Add(uncalled.standby)
		}
		consequence := "the change was not made"
		if late := r.undo(ctx, accepted, u); len(late) > 0 {
			consequence += fmt.Sprintf(", but is still being undone at %q", late)
		}
		return handlerFault(l.Name, err, consequence)
	}
	return nil
}

func (r *relay) offer(ctx context.Context, l *leg, u actionhandler.Update) (applied bool, err error) {
	if err := r.correct(ctx, l, u.Before, u.Route); err != nil {
		r.settled.Add(l.standby)
		return false, fmt.Errorf("it must first catch up: %w", err)
	}
	outcome, err := l.send(ctx, u)
	applied = err == nil && outcome == gen.EntitlementCarryOutcomeApplied
	if !applied && (err == nil || isCertain(err)) {
		r.settled.Add(l.standby)
	}
	return applied, err
}

// undo returns the names of the handlers that it has to leave to a job.
func (r *relay) undo(ctx context.Context, accepted []*leg, u actionhandler.Update) (late []string) {
	for _, l := range slices.Backward(accepted) {
		if _, err := l.send(ctx, r.undoing(u.Change.Reversed(), u.Before, u.Route)); err != nil {
			late = append(late, l.Name)
		} else {
			r.settled.Add(l.standby)
		}
	}
	return late
}

func (r *relay) undoing(change rbac.Change, model *rbac.Model, route []string) actionhandler.Update {
	return actionhandler.Update{
		Purpose: gen.EntitlementUpdatePurposeUndo, Change: change, Before: model, After: model, Version: r.app.ModelVersion, Route: route,
		Comment: "Undoes a change that was not made",
	}
}

func (r *relay) replacing(accepted, model *rbac.Model, route []string) actionhandler.Update {
	return actionhandler.Update{
		Purpose: gen.EntitlementUpdatePurposeReplace, Change: actionhandler.Carried(rbac.Change{Added: model.Entries()}), Before: accepted, After: model,
		Version: r.app.ModelVersion, Route: route, Comment: fmt.Sprintf("Takes over version %d of %s", r.app.ModelVersion, r.app.ID),
	}
}

// correct makes the entries that are in doubt at a target what they are in the
// present model. Unlike a stored reversal, that is right however late it comes.
func (r *relay) correct(ctx context.Context, l *leg, model *rbac.Model, route []string) error {
	if len(l.doubts) == 0 {
		return nil
	}
	var u actionhandler.Update
	if slices.ContainsFunc(l.doubts, func(d store.EntitlementDoubt) bool { return d.Whole }) {
		u = r.replacing(model, model, route)
	} else if change, err := correction(l.doubts, model); err != nil {
		return err
	} else {
		u = r.undoing(change, model, route)
	}
	outcome, err := l.send(ctx, u)
	// A peer that is waiting for this very relay has not looked at the correction.
	if err == nil && outcome != gen.EntitlementCarryOutcomeReturned {
		r.settled.Add(store.Keys(l.doubts, func(d store.EntitlementDoubt) int64 { return d.DeliveryKey })...)
	}
	return err
}

// correction removes what may have been added, and adds what the model has under any of the keys in doubt.
func correction(doubts []store.EntitlementDoubt, model *rbac.Model) (rbac.Change, error) {
	var removedRows, addedRows []store.EntitlementEntry
	for _, doubt := range doubts {
		removedRows, addedRows = append(removedRows, doubt.Removed...), append(addedRows, doubt.Added...)
	}
	removed, removedErr := decode(removedRows)
	added, err := decode(addedRows)
	doubted := map[rbac.Key]bool{}
	for _, entry := range slices.Concat(removed, added) {
		doubted[entry.Key()] = true
	}
	present := slices.DeleteFunc(model.Entries(), func(entry rbac.Entry) bool { return !doubted[entry.Key()] })
	return rbac.Change{Removed: added, Added: present}, cmp.Or(removedErr, err)
}

func doubtAbout(c rbac.Change) store.EntitlementDoubt {
	return store.EntitlementDoubt{Removed: view.Each(c.Removed, encode), Added: view.Each(c.Added, encode)}
}

// deliver is the job behind a delivery. It corrects all of the application's
// targets, since the deliveries share a lane, and one target that is down must
// not leave the others with access that was never given.
func (s *service) deliver(ctx context.Context, d *store.Delivery) error {
	r, err := store.Update(ctx, s.env.DB, func(tx *store.Tx) (*relay, error) {
		app, err := store.Optional(tx.EntitlementApplicationByKey(d.Lane))
		if app == nil {
			return nil, err
		}
		handlers, err := tx.EntitlementHandlers(app)
		if err != nil {
			return nil, err
		}
		return s.newRelay(tx, app, handlers...)
	})
	if r == nil {
		return err
	}
	model, err := s.models.current(ctx, r.app)
	if err != nil {
		return err
	}
	var failure error
	for _, l := range r.legs {
		err := r.correct(ctx, l, model.Model, nil)
		if slices.ContainsFunc(l.doubts, func(doubt store.EntitlementDoubt) bool { return doubt.DeliveryKey == d.Key }) {
			failure = err
		}
	}
	r.settled.Remove(d.Key) // The courier sees to that one.
	return errors.Join(failure, s.env.DB.Write(context.WithoutCancel(ctx), r.dropSettled))
}

func isCertain(err error) bool {
	_, is := errors.AsType[*actionhandler.Failure](err)
	return is
}

// handlerFault tells the caller who failed and why. It passes on only the text
// of a target's fault, which would otherwise be taken for Souk's own.
func handlerFault(name string, err error, consequence string) error {
	reason, verb, cause := "HANDLER_FAILED", "failed", fmt.Sprintf("%.*s", maxReason, strings.ToValidUTF8(err.Error(), ""))
	failure, certain := errors.AsType[*actionhandler.Failure](err)
	switch {
	case certain && failure.Refused:
		reason, verb = "HANDLER_REFUSED", "refused"
	case errors.Is(err, context.DeadlineExceeded):
		cause = "it did not answer in time"
	}
	text := fmt.Sprintf("the handler %q %s, so %s: %s", name, verb, consequence, cause)
	if certain && failure.Busy {
		return fault.New(&gen.ConcurrentModificationException{}, busyReason, text, name, cause)
	}
	return fault.New(&gen.OperationNotPermittedException{}, reason, text, name, cause)
}
