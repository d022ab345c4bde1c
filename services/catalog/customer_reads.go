package catalog

import (
	"cmp"
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/picture"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetServicesForMarketplace(ctx context.Context, marketplaceID string) ([]*gen.VOService, error) {
	return read(ctx, s, func(c *call) ([]*gen.VOService, error) {
		return c.subscribable(marketplaceID, func(*store.Service) bool { return true })
	})
}

func (s *service) GetRelatedServicesForMarketplace(ctx context.Context, sent *gen.VOService, marketplaceID, locale string) ([]*gen.VOService, error) {
	return read(ctx, s, func(c *call) ([]*gen.VOService, error) {
		asked, err := c.tx.Service(sent.Key)
		if err != nil {
			return nil, err
		}
		c.view.Locale = cmp.Or(locale, c.view.Locale)
		return c.subscribable(marketplaceID, func(other *store.Service) bool {
			return other.SellerKey == asked.SellerKey && other.TechnicalServiceKey == asked.TechnicalServiceKey && other.ListingKey() != asked.ListingKey()
		})
	})
}

// subscribable shows the wanted services among those that a marketplace offers the caller.
func (c *call) subscribable(marketplaceID string, wanted func(*store.Service) bool) ([]*gen.VOService, error) {
	m, err := store.Optional(c.tx.MarketplaceByID(marketplaceID))
	if m == nil {
		return nil, err
	}
	listings, err := offer.OnMarketplace(c.tx, c.caller, m, m.OwnerKey == c.caller.Org.Key && c.caller.Has(auth.Admin))
	if err != nil {
		return nil, err
	}
	atLimit, err := c.tx.TechnicalServicesAtLimit(c.caller.Org.Key)
	if err != nil {
		return nil, err
	}
	services := view.Each(listings, func(l offer.Listing) *store.Service { return l.Service })
	return c.view.Services(c.tx, slices.DeleteFunc(services, func(s *store.Service) bool { return !wanted(s) || atLimit.Has(s.TechnicalServiceKey) }))
}

func (s *service) GetServiceForMarketplace(ctx context.Context, serviceKey int64, marketplaceID, locale string) (*gen.VOServiceEntry, error) {
	return read(ctx, s, func(c *call) (*gen.VOServiceEntry, error) {
		offered, err := c.offeredOn(serviceKey, marketplaceID)
		if offered == nil {
			return nil, err
		}
		c.view.Locale = cmp.Or(locale, c.view.Locale)
		shown, err := c.view.Service(c.tx, offered)
		if err != nil {
			return nil, err
		}
		atLimit, err := c.tx.TechnicalServicesAtLimit(c.caller.Org.Key)
		return &gen.VOServiceEntry{VOService: *shown, SubscriptionLimitReached: atLimit.Has(offered.TechnicalServiceKey)}, err
	})
}

// offeredOn returns what a marketplace offers the caller for a service, or nil.
func (c *call) offeredOn(serviceKey int64, marketplaceID string) (*store.Service, error) {
	asked, err := c.tx.Service(serviceKey)
	if err != nil {
		return nil, err
	}
	if asked.Kind == store.SubscriptionCopy || asked.Kind == store.CustomerCopy && asked.CustomerKey != c.caller.Org.Key {
		return nil, fault.Denied("service %d is a copy for a subscription or for another customer", serviceKey)
	}
	published, err := c.listingOf(asked)
	if err != nil {
		return nil, err
	}
	m, err := store.Optional(c.tx.MarketplaceByID(marketplaceID))
	if m == nil || m.Key != published.MarketplaceKey {
		return nil, err
	}
	listings, err := offer.Among(c.tx, c.caller, m, []*store.Service{published}, m.OwnerKey == c.caller.Org.Key && c.caller.Has(auth.MarketplaceOwner))
	if len(listings) == 0 {
		return nil, err
	}
	return listings[0].Service, nil
}

// listingOf returns the template or partner copy that holds the catalog entry of s.
func (c *call) listingOf(s *store.Service) (*store.Service, error) {
	if s.ListingKey() == s.Key {
		return s, nil
	}
	return c.tx.Service(s.ListingKey())
}

func (s *service) GetServiceSeller(ctx context.Context, serviceKey int64, locale string) (*gen.VOOrganization, error) {
	return read(ctx, s, func(c *call) (*gen.VOOrganization, error) {
		asked, err := c.tx.Service(serviceKey)
		if err != nil {
			return nil, err
		}
		sellerKey := asked.SellerKey
		if asked.Kind == store.PartnerCopy {
			sellerKey = asked.SupplierKey
		}
		seller, err := c.tx.Organization(sellerKey)
		if err != nil {
			return nil, err
		}
		shown := view.Organization(seller, locale)
		shown.ImageDefined, err = c.tx.HasImage(seller.Key)
		return shown, err
	})
}

func (s *service) LoadImage(ctx context.Context, serviceKey int64) (*gen.VOImageResource, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOImageResource, error) {
		pictured, err := store.Optional(tx.Service(serviceKey))
		if pictured == nil {
			return nil, err
		}
		return picture.Service.Load(tx, pictured.OriginKey())
	})
}

func (s *service) LoadImageForSupplier(ctx context.Context, serviceID, supplierID string) (*gen.VOImageResource, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOImageResource, error) {
		supplier, err := tx.OrganizationByID(supplierID)
		if err != nil {
			return nil, err
		}
		pictured, err := store.Optional(tx.TemplateByID(supplier.Key, serviceID))
		if pictured == nil {
			return nil, err
		}
		return picture.Service.Load(tx, pictured.Key)
	})
}
