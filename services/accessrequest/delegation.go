package accessrequest

import (
	"context"
	"slices"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

const mostDelegations = 20

func visibleDelegations(tx *store.Tx) ([]*store.Delegation, error) {
	caller := auth.From(tx.Context())
	all, err := tx.Delegations(caller.Org.Key)
	return slices.DeleteFunc(all, func(d *store.Delegation) bool {
		return d.UserKey != caller.User.Key && d.DelegateKey != caller.User.Key && !caller.Has(auth.Admin)
	}), err
}

func showDelegation(d *store.Delegation, user, delegate *store.User) *gen.AccessDelegation {
	return &gen.AccessDelegation{Key: d.Key, UserID: user.ID, DelegateID: delegate.ID, From: new(d.StartsAt.Time()), Until: new(d.EndsAt.Time())}
}

func (s *service) GetAccessDelegations(ctx context.Context) ([]*gen.AccessDelegation, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.AccessDelegation, error) {
		delegations, err := visibleDelegations(tx)
		if err != nil {
			return nil, err
		}
		var keys []int64
		for _, d := range delegations {
			keys = append(keys, d.UserKey, d.DelegateKey)
		}
		users, err := tx.Users(keys)
		if err != nil {
			return nil, err
		}
		return view.Each(delegations, func(d *store.Delegation) *gen.AccessDelegation {
			return showDelegation(d, users[d.UserKey], users[d.DelegateKey])
		}), nil
	})
}

// AddAccessDelegation leaves it to the timer to tell the delegate of the requests that wait.
func (s *service) AddAccessDelegation(ctx context.Context, delegateID string, from *time.Time, until time.Time) (*gen.AccessDelegation, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccessDelegation, error) {
		user, err := actingPerson(tx)
		if err != nil {
			return nil, err
		}
		delegate, err := namedColleague(tx, "delegateId", delegateID)
		if err != nil {
			return nil, err
		}
		d := &store.Delegation{OrganizationKey: user.OrganizationKey, UserKey: user.Key, DelegateKey: delegate.Key, StartsAt: tx.Now(), EndsAt: store.At(until)}
		if from != nil {
			d.StartsAt = max(d.StartsAt, store.At(*from))
		}
		switch others, err := tx.Delegations(user.OrganizationKey); {
		case err != nil:
			return nil, err
		case delegate.Key == user.Key:
			return nil, fault.Invalid(gen.ReasonEnumInvalidReference, "delegateId", "must be somebody else")
		case !auth.CanLogIn(delegate):
			return nil, fault.Denied("user %q cannot log in", delegate.ID)
		case d.EndsAt <= d.StartsAt:
			return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "until", "must lie in the future, and after the start")
		case len(slices.DeleteFunc(others, func(other *store.Delegation) bool { return other.UserKey != user.Key })) >= mostDelegations:
			return nil, fault.Denied("a user can have no more than %d delegations", mostDelegations)
		}
		if err := tx.SaveDelegation(d); err != nil {
			return nil, err
		}
		return showDelegation(d, user, delegate), nil
	})
}

func (s *service) RemoveAccessDelegation(ctx context.Context, key int64) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		delegations, err := visibleDelegations(tx)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(delegations, func(d *store.Delegation) bool { return d.Key == key }) {
			return unknown("delegation", key)
		}
		return tx.DeleteDelegation(key)
	})
}
