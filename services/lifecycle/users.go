package lifecycle

import (
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/provisioning"
	"github.com/souk-project/souk/services/timeline"
)

// CheckOwner refuses a caller who is not an administrator of the subscribing
// organization, the subscription's owner, or an administrator of its unit.
func CheckOwner(tx *store.Tx, caller *auth.Caller, sub *store.Subscription) error {
	if caller.Org.Key == sub.CustomerKey {
		if caller.Has(auth.Admin) || caller.User.Key == sub.OwnerKey {
			return nil
		}
		if units, err := tx.UnitsAdministeredBy(caller.User.Key); slices.Contains(units, sub.UnitKey) || err != nil {
			return err
		}
	}
	return fault.Denied("only an administrator of the customer or of the unit, or its owner, may manage this subscription")
}

// InUseBy returns a subscription that keeps a user from being deleted, or nil:
// one of its own organization that it is assigned to and that has neither expired nor ended.
func InUseBy(tx *store.Tx, user *store.User) (*store.Subscription, error) {
	licenses, subscriptions, err := assignments(tx, user)
	for _, license := range licenses {
		if sub := subscriptions[license.SubscriptionKey]; sub != nil && !license.IsGuest() && sub.Status != expired && !sub.Ended() {
			return sub, nil
		}
	}
	return nil, err
}

// RemoveUser takes a user that is about to be deleted out of all subscriptions,
// as user and as owner, and has their instances told.
func RemoveUser(env *core.Env, tx *store.Tx, user *store.User) error {
	licenses, subscriptions, err := assignments(tx, user)
	if err != nil {
		return err
	}
	for _, license := range licenses {
		sub := subscriptions[license.SubscriptionKey]
		if err := TellOfRevoked(env, tx, sub, license); err != nil {
			return err
		}
		if err := tx.DeleteLicense(license.Key); err != nil {
			return err
		}
		if err := tx.ReviewWaiting(sub); err != nil {
			return err
		}
		if err := timeline.Record(tx, sub); err != nil {
			return err
		}
	}
	return Disown(tx, user)
}

// TellOfRevoked has a subscription's instance, if there is one, told of users who are about to be revoked.
func TellOfRevoked(env *core.Env, tx *store.Tx, sub *store.Subscription, licenses ...*store.License) error {
	if !provisioned.Has(sub.Status) {
		return nil
	}
	return provisioning.QueueDeleteUsers(env, tx, sub, licenses...)
}

// CheckAtWork refuses a user who is on leave or has left, and so may use no subscription.
func CheckAtWork(tx *store.Tx, user *store.User) error {
	standing, err := tx.Standing(user.Key)
	if standing == gen.AccessStandingActive {
		return err
	}
	return absent(user, standing)
}

// CheckNotLeft refuses a user who has left its organization.
func CheckNotLeft(tx *store.Tx, user *store.User) error {
	standing, err := tx.Standing(user.Key)
	if standing == gen.AccessStandingLeft {
		return absent(user, standing)
	}
	return err
}

func absent(user *store.User, standing gen.AccessStanding) error {
	if standing == gen.AccessStandingLeft {
		return fault.Denied("user %q has left the organization", user.ID)
	}
	return fault.Denied("user %q is on leave of absence", user.ID)
}

// Disown leaves the subscriptions that a user owns, or is about to, without an owner.
func Disown(tx *store.Tx, user *store.User) error {
	subscriptions, err := tx.AllSubscriptionsOf(user.OrganizationKey)
	if err != nil {
		return err
	}
	for _, sub := range subscriptions {
		owns, willOwn := sub.OwnerKey == user.Key, sub.Change != nil && sub.Change.OwnerKey == user.Key
		if owns {
			sub.OwnerKey = 0
		}
		if willOwn {
			sub.Change.OwnerKey = 0
		}
		if owns || willOwn {
			if err := tx.SaveSubscription(sub); err != nil {
				return err
			}
		}
	}
	return nil
}

func assignments(tx *store.Tx, user *store.User) ([]*store.License, map[int64]*store.Subscription, error) {
	licenses, err := tx.LicensesOfUser(user.Key)
	if err != nil {
		return nil, nil, err
	}
	subscriptions, err := tx.Subscriptions(store.Keys(licenses, func(l *store.License) int64 { return l.SubscriptionKey }))
	return licenses, subscriptions, err
}
