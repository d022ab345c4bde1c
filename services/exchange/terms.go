package exchange

import (
	"fmt"
	"slices"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/validate"
)

const mostSubscriptions = 50

// resolveTerms admits only live subscriptions of the caller's organization, so
// nobody can pass on what another organization has shared.
func resolveTerms(tx *store.Tx, member string, shares []*gen.ExchangeShare) (terms []store.SharedSubscription, err error) {
	switch {
	case len(shares) == 0:
		return nil, fault.Required(member)
	case len(shares) > mostSubscriptions:
		return nil, tooMany(member, mostSubscriptions)
	}
	for _, share := range shares {
		term, err := resolveTerm(tx, share)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(terms, func(earlier store.SharedSubscription) bool { return earlier.Key == term.Key }) {
			return nil, fault.Invalid(gen.ReasonEnumDuplicateValue, "subscription", fmt.Sprintf("%q is named twice", term.ID), term.ID)
		}
		terms = append(terms, term)
	}
	return terms, nil
}

func resolveTerm(tx *store.Tx, share *gen.ExchangeShare) (term store.SharedSubscription, err error) {
	if err := validate.Required("subscription", share.Subscription); err != nil {
		return term, err
	}
	sub, err := tx.SubscriptionByID(own(tx).Key, share.Subscription)
	if err != nil {
		return term, err
	}
	technical, err := tx.TechnicalService(sub.TechnicalServiceKey)
	if err != nil {
		return term, err
	}
	target := store.AccessTarget{OrganizationKey: sub.CustomerKey, SubscriptionKey: sub.Key}
	var roles store.Set[string]
	for _, role := range append([]string{""}, share.Roles...) {
		if roles.Has(role) {
			continue
		}
		if err := grants.CheckTarget(tx, target, role); err != nil {
			return term, err
		}
		roles.Add(role)
	}
	if roles.Remove(""); len(roles) == 0 && len(technical.Roles) > 0 {
		roles.Add(technical.Roles[0].ID)
	}
	return store.SharedSubscription{Key: sub.Key, ID: sub.ID, Roles: roles}, nil
}

func firstRole(term store.SharedSubscription) string {
	if len(term.Roles) == 0 {
		return ""
	}
	return term.Roles[0]
}

// names are what some agreements or tickets refer to.
type names struct {
	organizations map[int64]*store.Organization
	subscriptions map[int64]*store.Subscription
}

func loadNames(tx *store.Tx, organizationKeys []int64, terms []store.SharedSubscription) (n names, err error) {
	if n.organizations, err = tx.Organizations(organizationKeys); err == nil {
		n.subscriptions, err = tx.Subscriptions(store.Keys(terms, func(term store.SharedSubscription) int64 { return term.Key }))
	}
	return n, err
}

// subscription follows a subscription through a change of ID.
func (n names) subscription(term store.SharedSubscription) string {
	if n.live(term) {
		return n.subscriptions[term.Key].ID
	}
	return term.ID
}

func (n names) live(term store.SharedSubscription) bool {
	sub := n.subscriptions[term.Key]
	return sub != nil && !sub.Ended()
}

func timeOf(at store.Instant) *time.Time {
	if at == 0 {
		return nil
	}
	return new(at.Time())
}
