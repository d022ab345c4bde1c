package marketplace

import (
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/validate"
)

func (s *service) PublishService(ctx context.Context, sent *gen.VOService, entries []*gen.VOCatalogEntry) (*gen.VOServiceDetails, error) {
	caller := auth.From(ctx)
	entry, err := onlyEntry(entries)
	if err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOServiceDetails, error) {
		published, err := ownService(tx, caller, sent.Key)
		if err != nil {
			return nil, err
		}
		if published.Kind != store.Template && published.Kind != store.PartnerCopy {
			return nil, fault.Denied("service %d is a customer's or subscription's copy; publish its template", sent.Key)
		}
		if entry.Marketplace == nil {
			err = move(tx, published, 0)
		} else {
			err = place(tx, caller.Org, published, entry)
		}
		if err != nil {
			return nil, err
		}
		published.AnonymousVisible, published.VisibleInCatalog = entry.AnonymousVisible, entry.VisibleInCatalog
		if err := tx.SaveService(published); err != nil {
			return nil, err
		}
		return offer.ViewerFor(s.env.Secrets, caller).Details(tx, published)
	})
}

func onlyEntry(entries []*gen.VOCatalogEntry) (*gen.VOCatalogEntry, error) {
	switch {
	case len(entries) == 0:
		return nil, fault.Invalid(gen.ReasonEnumEmptyValue, "entries", "must hold one catalog entry")
	case len(entries) > 1:
		return nil, fault.Invalid(gen.ReasonEnumInvalidNumberTargetCatalogEntries, "", "a service can be published on only one marketplace")
	case entries[0].Marketplace == nil:
		return entries[0], nil
	}
	return entries[0], validate.ID("marketplaceId", entries[0].Marketplace.MarketplaceID)
}

func ownService(tx *store.Tx, caller *auth.Caller, key int64) (*store.Service, error) {
	found, err := tx.Service(key)
	if err == nil && found.SellerKey != caller.Org.Key {
		return nil, fault.Denied("service %d belongs to another seller", key)
	}
	return found, err
}

// place puts a service on the entry's marketplace and into its categories.
func place(tx *store.Tx, seller *store.Organization, published *store.Service, entry *gen.VOCatalogEntry) error {
	m, err := tx.MarketplaceByID(entry.Marketplace.MarketplaceID)
	if err != nil {
		return err
	}
	if m.Key != published.MarketplaceKey {
		if err := admitSeller(tx, m, seller); err != nil {
			return err
		}
		if err := move(tx, published, m.Key); err != nil {
			return err
		}
	}
	published.Categories = nil
	for _, sent := range entry.Categories {
		category, err := tx.Category(sent.Key)
		if err != nil {
			return err
		}
		if category.MarketplaceKey != m.Key {
			return fault.System("category %d does not belong to marketplace %q", sent.Key, m.ID)
		}
		published.Categories.Add(category.Key)
	}
	return nil
}

// admitSeller checks that a seller may publish, and lists one that is new to an open marketplace.
func admitSeller(tx *store.Tx, m *store.Marketplace, seller *store.Organization) error {
	hasAccess, err := tx.MayBrowse(m, seller)
	if err != nil {
		return err
	}
	standing, err := tx.SellerStanding(m.Key, seller.Key)
	switch {
	case err != nil || hasAccess && standing == store.SellerGranted:
		return err
	case hasAccess && standing == store.SellerUnlisted && m.Open:
		return tx.SetSellerStanding(m.Key, seller.Key, store.SellerGranted)
	}
	return fault.New(&gen.PublishingToMarketplaceNotPermittedException{}, "",
		fmt.Sprintf("organization %q may not publish on marketplace %q", seller.ID, m.ID), m.ID)
}

// move changes a service's marketplace and drops what held only on the old one.
func move(tx *store.Tx, published *store.Service, marketplaceKey int64) error {
	if published.MarketplaceKey == marketplaceKey {
		return nil
	}
	if err := tx.DropPartnerShares(published); err != nil {
		return err
	}
	published.MarketplaceKey, published.Categories = marketplaceKey, nil
	return tx.DropUpgradePaths(published.Key)
}

// unlink deactivates the chosen services of a marketplace and takes them off it.
func unlink(tx *store.Tx, m *store.Marketplace, chosen func(*store.Service) bool) error {
	catalog, err := tx.CatalogOf(m.Key)
	if err != nil {
		return err
	}
	for _, published := range catalog {
		if chosen(published) {
			published.MarketplaceKey, published.Categories = 0, nil
			if err := offer.Deactivate(tx, published); err != nil {
				return err
			}
		}
	}
	return nil
}

func unlinkSeller(tx *store.Tx, m *store.Marketplace, sellerKey int64) error {
	return unlink(tx, m, func(published *store.Service) bool { return published.SellerKey == sellerKey })
}

func (s *service) GetMarketplacesForService(ctx context.Context, sent *gen.VOService) ([]*gen.VOCatalogEntry, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOCatalogEntry, error) {
		published, err := ownService(tx, caller, sent.Key)
		if err == nil && published.Kind == store.SubscriptionCopy {
			published, err = tx.Service(published.ListingKey())
		}
		if err != nil || published.Kind == store.CustomerCopy {
			return nil, err
		}
		entry, err := showEntry(tx, offer.ViewerFor(s.env.Secrets, caller), published)
		return []*gen.VOCatalogEntry{entry}, err
	})
}

func showEntry(tx *store.Tx, viewer offer.Viewer, published *store.Service) (entry *gen.VOCatalogEntry, err error) {
	entry = &gen.VOCatalogEntry{Key: published.Key, AnonymousVisible: published.AnonymousVisible, VisibleInCatalog: published.VisibleInCatalog}
	if entry.Service, err = viewer.Service(tx, published); err != nil || published.MarketplaceKey == 0 {
		return entry, err
	}
	m, err := tx.Marketplace(published.MarketplaceKey)
	if err != nil {
		return nil, err
	}
	categories, err := tx.CategoriesOf(m.Key)
	if err != nil {
		return nil, err
	}
	for _, category := range categories {
		if published.Categories.Has(category.Key) {
			entry.Categories = append(entry.Categories, showCategory(category, m, viewer.Locale))
		}
	}
	entry.Marketplace, err = showWithOwner(tx, m, viewer.Locale)
	return entry, err
}
