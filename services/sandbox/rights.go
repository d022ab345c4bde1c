package sandbox

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
)

func (s *service) SetObjectRights(ctx context.Context, callerKey int64, target *gen.RightsTarget, rights []gen.ObjectRight, organizationID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		caller, org, err := serving(tx, callerKey, organizationID)
		if err != nil {
			return err
		}
		rule := store.RightsRule{Scope: target.Scope}
		if slices.Contains(rights, gen.ObjectRightSupport) {
			rule.Rights = store.SupportRight
		} else if len(rights) > 0 {
			rule.Rights = store.AccessRight
		}
		if rule.TargetKey, err = targetKey(tx, org, target); err != nil {
			return err
		}
		return tx.SaveRightsRule(caller, org.Key, rule)
	})
}

func (s *service) ResetObjectRights(ctx context.Context, callerKey int64, target *gen.RightsTarget, organizationID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		caller, org, err := serving(tx, callerKey, organizationID)
		if err != nil {
			return err
		}
		rules, err := tx.RightsRules(callerKey, org.Key)
		if err != nil {
			return err
		}
		// A rule may have outlived its target.
		key := target.Key
		if key == 0 || !slices.ContainsFunc(rules, func(r store.RightsRule) bool { return r.TargetKey == key && r.Scope == target.Scope }) {
			if key, err = targetKey(tx, org, target); err != nil {
				return err
			}
		}
		return tx.DeleteRightsRule(caller, org.Key, key)
	})
}

// targetKey finds what a rule is about among the objects that an organization knows.
func targetKey(tx *store.Tx, org *store.Organization, target *gen.RightsTarget) (int64, error) {
	switch target.Scope {
	case gen.RightsScopeDefault:
		return 0, nil
	case gen.RightsScopeSubscription:
		_, err := known(tx, org, gen.ClassEnumSubscription, target.Key, tx.Subscription)
		return target.Key, err
	case gen.RightsScopeOffer:
		offer, err := known(tx, org, gen.ClassEnumService, target.Key, tx.Service)
		if err != nil {
			return 0, err
		}
		return offer.ListingKey(), nil
	case gen.RightsScopePaymentType:
		paymentType, err := tx.PaymentType(target.PaymentTypeID)
		if err != nil {
			return 0, err
		}
		return paymentType.Key, nil
	}
	return 0, fault.Required("scope")
}

// known finds an object as a sandbox would for an organization.
func known[T any](tx *store.Tx, org *store.Organization, class gen.ClassEnum, key int64, find func(int64) (*T, error)) (*T, error) {
	object, err := find(key)
	if err != nil {
		return nil, err
	}
	if is, err := store.KnownTo(tx, org, object); !is {
		return nil, cmp.Or(err, fault.NotFound(class, key))
	}
	return object, nil
}

var rightsByLevel = map[store.ObjectRights][]gen.ObjectRight{
	store.AccessRight:  {gen.ObjectRightAccess},
	store.SupportRight: {gen.ObjectRightAccess, gen.ObjectRightSupport},
}

func (s *service) GetObjectRights(ctx context.Context, callerKey int64, organizationID string) ([]*gen.RightsRule, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.RightsRule, error) {
		_, org, err := serving(tx, callerKey, organizationID)
		if err != nil {
			return nil, err
		}
		rules, err := tx.RightsRules(callerKey, org.Key)
		if err != nil {
			return nil, err
		}
		names, err := targetNames(tx, store.Keys(rules, func(r store.RightsRule) int64 { return r.TargetKey }))
		shown := make([]*gen.RightsRule, len(rules))
		for i, r := range rules {
			target := &gen.RightsTarget{Scope: r.Scope, Key: r.TargetKey}
			if r.Scope == gen.RightsScopePaymentType {
				target.Key, target.PaymentTypeID = 0, names[r.TargetKey]
			}
			shown[i] = &gen.RightsRule{Target: target, Name: names[r.TargetKey], Rights: rightsByLevel[r.Rights]}
		}
		return shown, err
	})
}

// targetNames relies on keys being unique across all kinds of object.
func targetNames(tx *store.Tx, keys []int64) (map[int64]string, error) {
	offers, offersErr := tx.Services(keys)
	subscriptions, subscriptionsErr := tx.Subscriptions(keys)
	paymentTypes, typesErr := tx.PaymentTypes()
	names := map[int64]string{}
	for key, offer := range offers {
		names[key] = offer.ID
	}
	for key, sub := range subscriptions {
		names[key] = sub.ID
	}
	for _, t := range paymentTypes {
		names[t.Key] = t.ID
	}
	return names, errors.Join(offersErr, subscriptionsErr, typesErr)
}
