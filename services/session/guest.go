package session

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/grants"
)

// PseudonymsOf says how an application knows a user. It is "" unless the user is a guest there.
func PseudonymsOf(ctx context.Context, env *core.Env, subscriptionKey, userKey int64) (gen.ExchangePseudonyms, error) {
	license, err := store.View(ctx, env.DB, func(tx *store.Tx) (*store.License, error) { return tx.License(subscriptionKey, userKey) })
	if license == nil {
		return "", err
	}
	return license.Pseudonyms, nil
}

// oneTimeGuest returns nil unless a user has a subscription under one-time pseudonyms.
func oneTimeGuest(tx *store.Tx, subscriptionKey, userKey int64) (*store.License, *store.Guest, error) {
	license, err := tx.License(subscriptionKey, userKey)
	if license == nil || license.Pseudonyms != gen.ExchangePseudonymsOneTime {
		return nil, nil, err
	}
	guest, err := tx.Guest(license.GuestKey)
	return license, guest, err
}

// renewPseudonym replaces a one-time pseudonym that has had its login. A session that is still open under it ends.
func (s service) renewPseudonym(tx *store.Tx, subscriptionKey, userKey int64) error {
	license, guest, err := oneTimeGuest(tx, subscriptionKey, userKey)
	if err != nil || guest == nil || !guest.Used {
		return err
	}
	sub, err := tx.Subscription(subscriptionKey)
	if err != nil || !sub.Running() {
		return err
	}
	return grants.RenewPseudonym(s.Env, tx, sub, license, guest)
}

// usePseudonym notes that a one-time pseudonym has had its login.
func usePseudonym(tx *store.Tx, subscriptionKey, userKey int64) error {
	_, guest, err := oneTimeGuest(tx, subscriptionKey, userKey)
	if guest == nil {
		return err
	}
	guest.Used = true
	return tx.SaveGuest(guest)
}
