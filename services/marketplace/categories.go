package marketplace

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

type categoryRemoved struct{ Category string }

func (categoryRemoved) Template() string { return "category_removed" }

func showCategory(c *store.Category, m *store.Marketplace, locale string) *gen.VOCategory {
	return &gen.VOCategory{Key: c.Key, Version: c.Version, CategoryID: c.ID, MarketplaceID: m.ID, Name: c.Name.In(locale)}
}

func (s *service) GetCategories(ctx context.Context, marketplaceID, locale string) ([]*gen.VOCategory, error) {
	if err := validate.First(validate.NotBlank("marketplaceId", marketplaceID), validate.NotBlank("locale", locale)); err != nil {
		return nil, err
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOCategory, error) {
		m, err := store.Optional(tx.MarketplaceByID(marketplaceID))
		if m == nil {
			return nil, err
		}
		if admitted, err := tx.MayBrowse(m, auth.From(ctx).Org); !admitted {
			return nil, err
		}
		categories, err := tx.CategoriesOf(m.Key)
		return view.Each(categories, func(c *store.Category) *gen.VOCategory { return showCategory(c, m, locale) }), err
	})
}

func (s *service) GetServicesForCategory(ctx context.Context, categoryKey int64) ([]*gen.VOService, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOService, error) {
		category, err := store.Optional(tx.Category(categoryKey))
		if category == nil {
			return nil, err
		}
		services, err := visibleIn(tx, caller, category)
		if err != nil {
			return nil, err
		}
		viewer := offer.ViewerFor(s.env.Secrets, caller)
		viewer.Locale = "en"
		return viewer.Services(tx, services)
	})
}

// visibleIn lists a category's services. Only the marketplace's owner and their
// seller see those that are not on offer to the caller.
func visibleIn(tx *store.Tx, caller *auth.Caller, category *store.Category) ([]*store.Service, error) {
	m, err := tx.Marketplace(category.MarketplaceKey)
	if err != nil {
		return nil, err
	}
	if admitted, err := tx.MayBrowse(m, caller.Org); !admitted {
		return nil, err
	}
	services, err := servicesIn(tx, category)
	if err != nil || caller.OwnsMarketplace(m) {
		return services, err
	}
	listings, err := offer.Among(tx, caller, m, services, false)
	onOffer := map[int64]bool{}
	for _, listing := range listings {
		onOffer[listing.Service.ListingKey()] = listing.Entry.VisibleInCatalog
	}
	return slices.DeleteFunc(services, func(s *store.Service) bool {
		return s.SellerKey != caller.Org.Key && (!onOffer[s.Key] || s.Status != gen.ServiceStatusActive)
	}), err
}

func servicesIn(tx *store.Tx, category *store.Category) ([]*store.Service, error) {
	catalog, err := tx.CatalogOf(category.MarketplaceKey)
	return slices.DeleteFunc(catalog, func(s *store.Service) bool { return !s.Categories.Has(category.Key) }), err
}

func (s *service) SaveCategories(ctx context.Context, toBeSaved, toBeDeleted []*gen.VOCategory, locale string) error {
	caller := auth.From(ctx)
	// Updates come first, so that a new category can take the name or ID that another gives up.
	updated := slices.DeleteFunc(slices.Clone(toBeSaved), func(c *gen.VOCategory) bool { return c.Key == 0 })
	created := slices.DeleteFunc(slices.Clone(toBeSaved), func(c *gen.VOCategory) bool { return c.Key != 0 })
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		for _, sent := range toBeDeleted {
			if err := s.deleteCategory(tx, caller, sent.Key); err != nil {
				return err
			}
		}
		for _, sent := range slices.Concat(updated, created) {
			if err := saveCategory(tx, caller, sent, locale); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *service) deleteCategory(tx *store.Tx, caller *auth.Caller, key int64) error {
	category, err := tx.Category(key)
	if err != nil {
		return err
	}
	m, err := tx.Marketplace(category.MarketplaceKey)
	if err != nil {
		return err
	}
	if err := caller.CheckMarketplaceOwner(m); err != nil {
		return err
	}
	services, err := servicesIn(tx, category)
	if err != nil {
		return err
	}
	var sellers store.Set[int64]
	for _, published := range services {
		published.Categories.Remove(key)
		if err := tx.SaveService(published); err != nil {
			return err
		}
		if published.Status != gen.ServiceStatusDeleted {
			sellers.Add(published.SellerKey)
		}
	}
	message := func(locale string) mails.Message {
		return categoryRemoved{cmp.Or(category.Name.In(locale), category.ID)}
	}
	for _, sellerKey := range sellers {
		if err := s.mailAdmins(tx, m, sellerKey, message); err != nil {
			return err
		}
	}
	return tx.DeleteCategory(key)
}

func saveCategory(tx *store.Tx, caller *auth.Caller, sent *gen.VOCategory, locale string) error {
	if err := validate.First(validate.Required("locale", locale), validate.Text("name", sent.Name, validate.MaxName)); err != nil {
		return err
	}
	m, err := tx.MarketplaceByID(sent.MarketplaceID)
	if err != nil {
		return err
	}
	if err := checkPlace(tx, caller, m, sent, locale); err != nil {
		return err
	}
	category := &store.Category{MarketplaceKey: m.Key}
	if sent.Key != 0 {
		if category, err = currentCategory(tx, m, sent); err != nil {
			return err
		}
	}
	if err := validate.ID("categoryId", sent.CategoryID); err != nil {
		return err
	}
	category.ID = sent.CategoryID
	category.Name.Set(locale, sent.Name)
	return tx.SaveCategory(category)
}

// checkPlace checks that the marketplace is the caller's, and has no other category of that name or ID.
func checkPlace(tx *store.Tx, caller *auth.Caller, m *store.Marketplace, sent *gen.VOCategory, locale string) error {
	// The name is checked before the owner, which must not tell a stranger what it cannot list.
	mayList, err := tx.MayBrowse(m, caller.Org)
	if err != nil {
		return err
	}
	others, err := tx.CategoriesOf(m.Key)
	others = slices.DeleteFunc(others, func(c *store.Category) bool { return c.Key == sent.Key })
	switch {
	case mayList && slices.ContainsFunc(others, func(c *store.Category) bool { return c.Name[locale] == sent.Name }):
		return fault.New(&gen.NonUniqueBusinessKeyException{}, "", fmt.Sprintf("marketplace %q already has a category named %q", m.ID, sent.Name), sent.Name)
	case !caller.OwnsMarketplace(m):
		return caller.CheckMarketplaceOwner(m)
	case slices.ContainsFunc(others, func(c *store.Category) bool { return c.ID == sent.CategoryID }):
		return fault.Duplicate(gen.ClassEnumCategory, sent.CategoryID)
	}
	return err
}

func currentCategory(tx *store.Tx, m *store.Marketplace, sent *gen.VOCategory) (*store.Category, error) {
	category, err := tx.Category(sent.Key)
	if err != nil {
		return nil, err
	}
	if category.MarketplaceKey != m.Key {
		return nil, fault.Denied("category %d does not belong to marketplace %q", sent.Key, m.ID)
	}
	return category, category.CheckVersion(fmt.Sprintf("category %q", category.ID), sent.Key, sent.Version)
}
