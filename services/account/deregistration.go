package account

import (
	"context"
	"errors"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/exchange"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/users"
)

func (s *service) DeregisterOrganization(ctx context.Context) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error { return s.deregister(tx, auth.From(ctx).Org.Key) })
}

// deregister deletes an organization, or only shuts it out if bills may still need it.
func (s *service) deregister(tx *store.Tx, key int64) error {
	org, err := tx.Organization(key)
	if err != nil {
		return err
	}
	if !org.IsPlainCustomer() {
		return fault.New(&gen.DeletionConstraintException{}, "", "only an organization with no role besides CUSTOMER can be deregistered", org.ID)
	}
	subscriptions, err := tx.AllSubscriptionsOf(key)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(subscriptions, func(sub *store.Subscription) bool { return sub.Status != gen.SubscriptionStatusDeactivated }) {
		return fault.InUse(gen.ClassEnumOrganization, org.ID, gen.ClassEnumSubscription)
	}
	if err := exchange.Depart(s.env, tx, org); err != nil {
		return err
	}
	traded, err := tx.HasTradingRecord(key)
	if err != nil {
		return err
	}
	if traded || len(subscriptions) > 0 {
		org.DeregisteredAt = tx.Now()
		return tx.SaveOrganization(org)
	}
	return s.deleteOrganization(tx, org)
}

func (s *service) deleteOrganization(tx *store.Tx, org *store.Organization) error {
	members, err := tx.UsersOf(org.Key)
	if err != nil {
		return err
	}
	for _, user := range members {
		if loggedIn, err := tx.IsLoggedIn(user.Key); err != nil {
			return err
		} else if loggedIn {
			return fault.System("the organization cannot be deleted while its user %q is logged in", user.ID)
		}
		if err := users.Delete(s.env, tx, user, org, 0); err != nil {
			return err
		}
	}
	copies, err := tx.CustomerCopiesFor(org.Key)
	if err != nil {
		return err
	}
	for _, offered := range copies {
		if err := tx.EraseService(offered.Key); err != nil {
			return err
		}
	}
	return tx.DeleteOrganization(org.Key)
}

// removeUnconfirmed gives each organization a transaction, so that one which cannot go keeps no other.
func (s *service) removeUnconfirmed(ctx context.Context) error {
	keys, failures := store.View(ctx, s.env.DB, overdueOrganizations)
	for _, key := range keys {
		err := s.env.DB.Write(ctx, func(tx *store.Tx) error {
			if members, err := tx.UsersOf(key); !slices.ContainsFunc(members, unconfirmed) {
				return err // It has just been confirmed.
			}
			return s.deregister(tx, key)
		})
		if soap.IsFault(err) {
			s.env.Log.InfoContext(ctx, "an unconfirmed organization stays", "organization", key, "reason", err)
		} else {
			failures = errors.Join(failures, err)
		}
	}
	return failures
}

func unconfirmed(user *store.User) bool {
	return user.Status == gen.UserAccountStatusLockedNotConfirmed
}

func overdueOrganizations(tx *store.Tx) ([]int64, error) {
	period, err := settings.UnconfirmedPeriod.Get(tx)
	if err != nil {
		return nil, err
	}
	return tx.UnconfirmedOrganizations(store.At(tx.Now().Time().Add(-period)))
}
