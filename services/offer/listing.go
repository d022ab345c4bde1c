package offer

import (
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// Listing is a service as one customer finds it on a marketplace.
type Listing struct {
	// Service is a template, a partner copy or the customer's own copy, as stored.
	Service *store.Service
	// Entry is the catalog entry, which for a customer copy is its template's.
	Entry store.CatalogEntry
}

// OnMarketplace lists what the caller is offered on a marketplace, in the order
// of the published services' keys. Its organization's copies replace their
// templates, and a restricted marketplace, audiences and its units hide what they must.
// Catalog visibility and subscription limits are left to the caller.
func OnMarketplace(tx *store.Tx, caller *auth.Caller, m *store.Marketplace, withSuspended bool) ([]Listing, error) {
	published, err := tx.ServicesListedOn(m.Key)
	if err != nil {
		return nil, err
	}
	return Among(tx, caller, m, published, withSuspended)
}

// Among is OnMarketplace for some of the marketplace's templates and partner copies.
func Among(tx *store.Tx, caller *auth.Caller, m *store.Marketplace, published []*store.Service, withSuspended bool) ([]Listing, error) {
	if admitted, err := tx.MayBrowse(m, caller.Org); !admitted || err != nil {
		return nil, err
	}
	hidden, err := hiddenFrom(tx, caller)
	if err != nil {
		return nil, err
	}
	offered, err := substitute(tx, caller.Org.Key, published)
	if err != nil {
		return nil, err
	}
	closed, err := tx.ClosedTo(caller.Org.Key, published...)
	if err != nil {
		return nil, err
	}
	listings := make([]Listing, 0, len(offered))
	for i, s := range offered {
		onOffer := s.Status == gen.ServiceStatusActive || withSuspended && s.Status == gen.ServiceStatusSuspended
		inAudience := !closed[published[i].Key] || caller.OwnsMarketplace(m)
		if onOffer && inAudience && (published[i].AnonymousVisible || !caller.IsVisitor()) && !hidden.Has(s.Key, s.ListingKey()) {
			listings = append(listings, Listing{s, published[i].CatalogEntry})
		}
	}
	return listings, nil
}

// Hidden reports whether the caller's units keep a service from it.
func Hidden(tx *store.Tx, caller *auth.Caller, s *store.Service) (bool, error) {
	hidden, err := hiddenFrom(tx, caller)
	return hidden.Has(s.Key, s.ListingKey()), err
}

func hiddenFrom(tx *store.Tx, caller *auth.Caller) (store.Set[int64], error) {
	if caller.Has(auth.Admin) {
		return nil, nil
	}
	return tx.ServicesRestrictedFor(caller.User)
}

// substitute replaces each template with the customer's copy, whatever that one's status.
func substitute(tx *store.Tx, customerKey int64, services []*store.Service) ([]*store.Service, error) {
	copies, err := tx.CustomerCopiesFor(customerKey)
	if err != nil {
		return nil, err
	}
	byTemplate := make(map[int64]*store.Service, len(copies))
	for _, c := range copies {
		byTemplate[c.TemplateKey] = c
	}
	offered := slices.Clone(services)
	for i, s := range services {
		if c := byTemplate[s.Key]; c != nil {
			offered[i] = c
		}
	}
	return offered, nil
}

// UpgradeOptions lists the active services to which a subscription copy can be
// upgraded, with its customer's copies substituted. What a partner has sold can
// move only to that partner's own offers of the targets.
func UpgradeOptions(tx *store.Tx, subscribed *store.Service) ([]*store.Service, error) {
	targets, err := tx.UpgradeTargets(subscribed.OriginKey())
	if err != nil {
		return nil, err
	}
	closed := func(s *store.Service) bool { return !s.OpenTo(subscribed.CustomerKey) }
	if targets = slices.DeleteFunc(targets, closed); subscribed.SellerKey == subscribed.SupplierKey {
		targets, err = substitute(tx, subscribed.CustomerKey, targets)
	} else {
		targets, err = resoldBy(tx, subscribed.SellerKey, targets)
	}
	return slices.DeleteFunc(targets, func(s *store.Service) bool { return s.Status != gen.ServiceStatusActive || closed(s) }), err
}

func resoldBy(tx *store.Tx, partnerKey int64, templates []*store.Service) ([]*store.Service, error) {
	copies, err := tx.ServicesOfSeller(partnerKey)
	return slices.DeleteFunc(copies, func(c *store.Service) bool {
		return !slices.ContainsFunc(templates, func(t *store.Service) bool { return t.Key == c.TemplateKey })
	}), err
}
