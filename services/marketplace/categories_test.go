package marketplace_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// saveCategory creates a category and returns it.
func saveCategory(t *testing.T, owner *souktest.User, marketplaceID, id, name string) *gen.VOCategory {
	t.Helper()
	testenv.Check(t, owner.Categories.SaveCategories(t.Context(), []*gen.VOCategory{{MarketplaceID: marketplaceID, CategoryID: id, Name: name}}, nil, "en"))
	all := testenv.Must(owner.Categories.GetCategories(t.Context(), marketplaceID, "en"))(t)
	return all[len(all)-1]
}

func TestOnlyItsOwnerSavesACategoryAndAFaultSavesNone(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, owner, rival := t.Context(), w.Supplier("lantern"), w.Supplier("rival")
		id, rivals := w.Marketplace(owner).MarketplaceID, w.Marketplace(rival).MarketplaceID
		office := saveCategory(t, owner, id, "office", "Office")
		save := func(by *souktest.User, locale string, categories ...*gen.VOCategory) error {
			return by.Categories.SaveCategories(ctx, categories, nil, locale)
		}
		category := func(key int64, marketplaceID, id, name string) *gen.VOCategory {
			return &gen.VOCategory{Key: key, MarketplaceID: marketplaceID, CategoryID: id, Name: name}
		}
		games := category(0, id, "games", "Games")
		souktest.WantInvalid(t, save(owner, "", games), gen.ReasonEnumRequired, "locale")
		souktest.WantInvalid(t, save(owner, "en", games, category(0, id, "x", " ")), gen.ReasonEnumRequired, "name")
		souktest.WantInvalid(t, save(owner, "en", category(0, id, "a/b", "X")), gen.ReasonEnumIDChar, "categoryId")
		souktest.WantFault(t, save(owner, "en", category(0, "none", "x", "X")), "ObjectNotFound.MARKETPLACE")
		souktest.WantFault(t, save(owner, "en", games, category(0, id, "x", "Games")), "NonUniqueBusinessKey")
		souktest.WantFault(t, save(owner, "en", category(0, id, "office", "X")), "NonUniqueBusinessKey.CATEGORY", "office")
		souktest.WantFault(t, save(owner, "en", category(7, id, "x", "X")), "ObjectNotFound.CATEGORY", "7")
		souktest.WantFault(t, save(rival, "en", games), "OperationNotPermitted")
		souktest.WantFault(t, save(rival, "en", category(office.Key, rivals, "mine", "Mine")), "OperationNotPermitted")
		souktest.WantFault(t, rival.Categories.SaveCategories(ctx, nil, []*gen.VOCategory{office}, "en"), "OperationNotPermitted")
		souktest.WantFault(t, owner.Categories.SaveCategories(ctx, nil, []*gen.VOCategory{office, office}, "en"), "ObjectNotFound.CATEGORY")
		testenv.Equal(t, "the categories after the faults", testenv.Must(rival.Categories.GetCategories(ctx, id, "de"))(t), []*gen.VOCategory{office})

		testenv.Check(t, save(owner, "de", category(0, id, "office", "Neu"), category(office.Key, id, "work", "Büro")))
		souktest.WantFault(t, save(owner, "en", category(office.Key, id, "work", "Work")), "ConcurrentModification")
		german := testenv.Must(rival.Categories.GetCategories(ctx, id, "de"))(t)
		testenv.Equal(t, "the German categories", []string{german[0].CategoryID, german[0].Name, german[1].CategoryID}, []string{"work", "Büro", "office"})
		testenv.Equal(t, "the categories of no marketplace", len(testenv.Must(rival.Categories.GetCategories(ctx, "none", "en"))(t)), 0)
		souktest.WantSystemFault(t, testenv.ErrorOf(rival.Categories.GetCategories(ctx, id, " ")), "locale")
	})
}

func TestACategoryShowsStrangersOnlyWhatIsOnOffer(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, owner := t.Context(), w.Shop("lantern"), w.Supplier("host")
		shop.Marketplace = w.Marketplace(owner)
		seller, office := shop.Supplier, saveCategory(t, owner, shop.Marketplace.MarketplaceID, "office", "Office")
		active, draft, hidden := shop.Offer("active", souktest.Free()), &shop.Draft("draft", souktest.Free()).VOService, shop.Offer("hidden", souktest.Free())
		testenv.Check(t, publish(t, seller, active, shop.Marketplace, office))
		testenv.Check(t, publish(t, seller, draft, shop.Marketplace, office))
		testenv.Must(seller.Marketplaces.PublishService(ctx, hidden, []*gen.VOCatalogEntry{{Marketplace: shop.Marketplace, Categories: []*gen.VOCategory{office}}}))(t)
		seenBy := func(user *souktest.User) (ids []string) {
			for _, service := range testenv.Must(user.Categories.GetServicesForCategory(ctx, office.Key))(t) {
				ids = append(ids, service.ServiceID)
			}
			return ids
		}
		testenv.Equal(t, "what a stranger sees", seenBy(w.Operator), []string{"active"})
		testenv.Equal(t, "what the seller sees", seenBy(seller), []string{"active", "draft", "hidden"})
		testenv.Equal(t, "what the owner sees", seenBy(owner), []string{"active", "draft", "hidden"})

		w.ClearMails()
		testenv.Check(t, owner.Categories.SaveCategories(ctx, nil, []*gen.VOCategory{{Key: office.Key}}, ""))
		testenv.Equal(t, "the services of a deleted category", seenBy(owner), nil)
		testenv.Equal(t, "the number of mails", len(w.Mails("")), 1)
		testenv.Contains(t, w.Mail("lantern@example.com", "Category removed").Body, `"Office"`)
	})
}
