package marketplace

import (
	"cmp"
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetMarketplaceByID(ctx context.Context, marketplaceID string) (*gen.VOMarketplace, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOMarketplace, error) {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return nil, err
		}
		admitted, err := tx.MayBrowse(m, caller.Org)
		if err != nil {
			return nil, err
		}
		if !admitted && !caller.Has(auth.Operator) {
			return nil, fault.NotFound(gen.ClassEnumMarketplace, marketplaceID)
		}
		return showWithOwner(tx, m, caller.Locale())
	})
}

// GetMarketplaceForSubscription answers in the caller's locale, as OSCM does.
func (s *service) GetMarketplaceForSubscription(ctx context.Context, subscriptionKey int64, _ string) (*gen.VOMarketplace, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOMarketplace, error) {
		sub, err := tx.Subscription(subscriptionKey)
		if err != nil {
			return nil, err
		}
		technical, err := tx.TechnicalService(sub.TechnicalServiceKey)
		if err != nil {
			return nil, err
		}
		if !slices.Contains([]int64{sub.CustomerKey, sub.SellerKey, sub.SupplierKey, technical.ProviderKey}, caller.Org.Key) {
			return nil, fault.NotFound(gen.ClassEnumSubscription, subscriptionKey)
		}
		m, err := store.Optional(tx.Marketplace(sub.MarketplaceKey))
		if m == nil {
			return nil, err
		}
		return showWithOwner(tx, m, caller.Locale())
	})
}

func (s *service) GetMarketplacesOwned(ctx context.Context) ([]*gen.VOMarketplace, error) {
	return s.list(ctx, func(tx *store.Tx) ([]*store.Marketplace, error) {
		return tx.MarketplacesOwnedBy(auth.From(ctx).Org.Key)
	})
}

func (s *service) GetMarketplacesForOperator(ctx context.Context) ([]*gen.VOMarketplace, error) {
	return s.list(ctx, (*store.Tx).AllMarketplaces)
}

func (s *service) GetAccessibleMarketplaces(ctx context.Context) ([]*gen.VOMarketplace, error) {
	return s.list(ctx, func(tx *store.Tx) ([]*store.Marketplace, error) {
		return tx.MarketplacesAccessibleTo(auth.From(ctx).Org.Key)
	})
}

func (s *service) GetMarketplacesForOrganization(ctx context.Context) ([]*gen.VOMarketplace, error) {
	return s.list(ctx, func(tx *store.Tx) ([]*store.Marketplace, error) { return tx.MarketplacesOpenTo(auth.From(ctx).Org) })
}

func (s *service) list(ctx context.Context, query func(*store.Tx) ([]*store.Marketplace, error)) ([]*gen.VOMarketplace, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOMarketplace, error) {
		found, err := query(tx)
		if err != nil {
			return nil, err
		}
		owners, err := tx.Organizations(store.Keys(found, func(m *store.Marketplace) int64 { return m.OwnerKey }))
		if err != nil {
			return nil, err
		}
		return view.Each(found, func(m *store.Marketplace) *gen.VOMarketplace {
			return show(m, owners[m.OwnerKey], auth.From(ctx).Locale())
		}), nil
	})
}

func showWithOwner(tx *store.Tx, m *store.Marketplace, locale string) (*gen.VOMarketplace, error) {
	owner, err := tx.Organization(m.OwnerKey)
	if err != nil {
		return nil, err
	}
	return show(m, owner, locale), nil
}

func show(m *store.Marketplace, owner *store.Organization, locale string) *gen.VOMarketplace {
	return &gen.VOMarketplace{
		Key: m.Key, Version: m.Version, MarketplaceID: m.ID, Name: m.Name.In(locale), Open: m.Open,
		OwningOrganizationID: owner.ID, OwningOrganizationName: cmp.Or(owner.Name, "<empty>"),
		CategoriesEnabled: m.CategoriesEnabled, ReviewEnabled: m.ReviewEnabled,
		SocialBookmarkEnabled: m.SocialBookmarkEnabled, TaggingEnabled: m.TaggingEnabled,
	}
}
