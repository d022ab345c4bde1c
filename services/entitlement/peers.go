package entitlement

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/actionhandler"
)

const (
	maxRoute, maxToken = 16, 64
	// Two peers that are changed at once wait for each other. The one whose patience ends first gives way.
	leastPatience, extraPatience = 500 * time.Millisecond, 2 * time.Second
	occupiedPause                = 50 * time.Millisecond
	// maxCollisions is how often a change gives way before its author is told.
	maxCollisions = 4
	busyReason    = "PEER_BUSY"
)

// errOccupied says that a change from a peer has to wait for another.
var errOccupied = errors.New("another change is under way")

// arrival is how a change has come here. The zero value is for one that is made here.
type arrival struct {
	route []string
	// impatient fires when a peer's change has waited long enough for others.
	impatient <-chan time.Time
}

func (a arrival) isPeer() bool { return len(a.route) > 0 }

func (a arrival) pause(ctx context.Context) error {
	select {
	case <-time.After(occupiedPause):
		return nil
	case <-a.impatient:
		return busy()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// queue waits until this node's earlier changes to an application are done.
func (a arrival) queue(ctx context.Context, s *slot) (leave func(), err error) {
	select {
	case s.changing <- struct{}{}:
		return func() { <-s.changing }, nil
	case <-a.impatient:
		return nil, busy()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func busy() error {
	return fault.New(&gen.ConcurrentModificationException{}, busyReason, "another change to the application is under way; try again")
}

func isBusy(err error) bool {
	f, is := errors.AsType[*gen.ConcurrentModificationException](err)
	return is && strings.HasSuffix(f.Bean().MessageKey, busyReason)
}

func (s *service) CarryEntitlements(ctx context.Context, applicationID string, sent *gen.EntitlementCarriedChange) (gen.EntitlementCarryOutcome, error) {
	if returned, err := s.hasReturned(ctx, applicationID, sent); returned || err != nil {
		return gen.EntitlementCarryOutcomeReturned, err
	}
	carried := actionhandler.Carried(rbac.Change{Removed: wire.Entries(sent.Removed), Added: wire.Entries(sent.Added)})
	from := arrival{sent.Route, time.After(leastPatience + rand.N(extraPatience))} //nolint:gosec // It only breaks a tie.
	difference, err := s.changeFrom(ctx, from, applicationID, &gen.EntitlementChangeOptions{Comment: sent.Comment}, func(_ standing, current *snapshot) (rbac.Change, error) {
		if sent.Whole {
			return takeOver(current.Model, carried.Added)
		}
		return current.Edit(present(current.Model, carried.Removed), carried.Added)
	})
	if err != nil || difference.ToVersion == difference.FromVersion {
		return gen.EntitlementCarryOutcomeUnchanged, invalid(err)
	}
	return gen.EntitlementCarryOutcomeApplied, nil
}

// hasReturned reports whether a change has left by one of the application's own handlers.
func (s *service) hasReturned(ctx context.Context, applicationID string, sent *gen.EntitlementCarriedChange) (bool, error) {
	handlers, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*store.EntitlementHandler, error) {
		app, err := ownApplication(ctx, tx, applicationID)
		if err != nil {
			return nil, err
		}
		return tx.EntitlementHandlers(app)
	})
	isOwn := func(token string) bool {
		return slices.ContainsFunc(handlers, func(h *store.EntitlementHandler) bool { return h.Token == token })
	}
	switch {
	case err != nil:
		return false, err
	case sent == nil || len(sent.Route) == 0:
		return false, fault.Required("route")
	case len(sent.Route) > maxRoute || slices.ContainsFunc(sent.Route, func(token string) bool { return len(token) > maxToken }):
		return false, fault.Invalid(gen.ReasonEnumValueNotInRange, "route", fmt.Sprintf("can have at most %d tokens of %d characters", maxRoute, maxToken))
	case isOwn(sent.Route[len(sent.Route)-1]):
		return false, fault.Denied("the handler leads to its own application, or to a copy that still has the same handler")
	}
	return slices.ContainsFunc(sent.Route, isOwn), nil
}

// takeOver keeps the delegations, which each region has for itself.
func takeOver(model *rbac.Model, entries []rbac.Entry) (rbac.Change, error) {
	change, err := model.Replace(slices.Concat(entries, model.Entries(rbac.KindDelegations)))
	if err == nil && len(entries) == 0 && !change.Empty() {
		return change, fault.Denied("an empty model would replace the peer's; first add the handler on the side that has the model")
	}
	return change, err
}

// present returns those of some entries whose keys the model has.
func present(model *rbac.Model, entries []rbac.Entry) []rbac.Entry {
	if _, err := model.Edit(entries, nil); err == nil {
		return entries // This is the usual case, and does not list the whole model.
	}
	held := map[rbac.Key]bool{}
	for _, entry := range model.Entries() {
		held[entry.Key()] = true
	}
	return slices.DeleteFunc(slices.Clone(entries), func(entry rbac.Entry) bool { return !held[entry.Key()] })
}
