package marketplace_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func publish(t *testing.T, seller *souktest.User, service *gen.VOService, m *gen.VOMarketplace, categories ...*gen.VOCategory) error {
	t.Helper()
	entry := &gen.VOCatalogEntry{Marketplace: m, VisibleInCatalog: true, Categories: categories}
	return testenv.ErrorOf(seller.Marketplaces.PublishService(t.Context(), service, []*gen.VOCatalogEntry{entry}))
}

func entryOf(t *testing.T, seller *souktest.User, service *gen.VOService) *gen.VOCatalogEntry {
	t.Helper()
	return testenv.Must(seller.Marketplaces.GetMarketplacesForService(t.Context(), service))(t)[0]
}

func wantUnlinked(t *testing.T, seller *souktest.User, service *gen.VOService) {
	t.Helper()
	if entry := entryOf(t, seller, service); entry.Marketplace != nil || entry.Service.Status != gen.ServiceStatusInactive {
		t.Errorf("%s is %s on %v, want it inactive on no marketplace", service.ServiceID, entry.Service.Status, entry.Marketplace)
	}
}

func TestPublishingNeedsOneEntryAndAnOwnService(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, rival := t.Context(), w.Shop("lantern"), w.Supplier("rival")
		seller, service, elsewhere := shop.Supplier, shop.Offer("basic", souktest.Free()), w.Marketplace(rival)
		souktest.WantInvalid(t, testenv.ErrorOf(seller.Marketplaces.PublishService(ctx, service, nil)), gen.ReasonEnumEmptyValue, "entries")
		souktest.WantFault(t, testenv.ErrorOf(seller.Marketplaces.PublishService(ctx, service, []*gen.VOCatalogEntry{{}, {}})),
			"Validation.INVALID_NUMBER_TARGET_CATALOG_ENTRIES")
		souktest.WantInvalid(t, publish(t, seller, service, &gen.VOMarketplace{MarketplaceID: "a/b"}), gen.ReasonEnumIDChar, "marketplaceId")
		souktest.WantFault(t, publish(t, seller, &gen.VOService{Key: 7}, elsewhere), "ObjectNotFound.SERVICE", "7")
		souktest.WantFault(t, publish(t, rival, service, elsewhere), "OperationNotPermitted")
		souktest.WantFault(t, testenv.ErrorOf(rival.Marketplaces.GetMarketplacesForService(ctx, service)), "OperationNotPermitted")
		souktest.WantFault(t, publish(t, seller, service, &gen.VOMarketplace{MarketplaceID: "none"}), "ObjectNotFound.MARKETPLACE", "none")
		souktest.WantFault(t, publish(t, seller, service, elsewhere, &gen.VOCategory{Key: 7}), "ObjectNotFound.CATEGORY", "7")
		souktest.WantSystemFault(t, publish(t, seller, service, shop.Marketplace, saveCategory(t, rival, elsewhere.MarketplaceID, "office", "Office")), "category")
		testenv.Equal(t, "the marketplace after the faults", entryOf(t, seller, service).Marketplace, shop.Marketplace)

		buyer := shop.Buyer("buyer")
		buyer.Subscribe("team", service)
		subscribed := testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "team"))(t).SubscribedService
		testenv.Equal(t, "the entry of a subscription's copy", entryOf(t, seller, subscribed).Service.Key, service.Key)
		souktest.WantFault(t, publish(t, seller, subscribed, elsewhere), "OperationNotPermitted")
	})
}

func TestAMoveDropsCategoriesAndUpgradePaths(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		seller, basic, plus := shop.Supplier, &shop.Draft("basic", souktest.Free()).VOService, &shop.Draft("plus", souktest.Free()).VOService
		testenv.Check(t, seller.Catalog.SetCompatibleServices(ctx, basic, []*gen.VOService{plus}))
		office := saveCategory(t, seller, shop.Marketplace.MarketplaceID, "office", "Office")

		testenv.Check(t, publish(t, seller, plus, shop.Marketplace, office))
		entry := entryOf(t, seller, plus)
		testenv.Equal(t, "the categories", entry.Categories, []*gen.VOCategory{office})
		testenv.Equal(t, "the visibility", []bool{entry.VisibleInCatalog, entry.AnonymousVisible}, []bool{true, false})
		testenv.Equal(t, "a path without a move", testenv.Must(seller.Catalog.IsPartOfUpgradePath(ctx, basic))(t), true)

		testenv.Check(t, publish(t, seller, plus, w.Marketplace(seller)))
		testenv.Equal(t, "the number of categories after a move", len(entryOf(t, seller, plus).Categories), 0)
		testenv.Equal(t, "a path after a move", testenv.Must(seller.Catalog.IsPartOfUpgradePath(ctx, basic))(t), false)

		testenv.Check(t, publish(t, seller, plus, nil))
		wantUnlinked(t, seller, plus)
	})
}
