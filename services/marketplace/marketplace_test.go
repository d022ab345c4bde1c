package marketplace_test

import (
	"cmp"
	"os"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func ids(marketplaces []*gen.VOMarketplace) (ids []string) {
	for _, m := range marketplaces {
		ids = append(ids, m.MarketplaceID)
	}
	return ids
}

func TestANewMarketplaceMakesItsOwnersAdministratorsOwners(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, operator, owner := t.Context(), w.Operator.Marketplaces, w.Supplier("lantern")
		souktest.WantMissingRole(t, testenv.ErrorOf(owner.Marketplaces.GetMarketplacesOwned(ctx)))
		souktest.WantInvalid(t, testenv.ErrorOf(operator.CreateMarketplace(ctx, &gen.VOMarketplace{Name: " "})), gen.ReasonEnumRequired, "marketplace.name")
		souktest.WantFault(t, testenv.ErrorOf(operator.CreateMarketplace(ctx, &gen.VOMarketplace{Name: "Bazaar", OwningOrganizationID: "nobody"})),
			"ObjectNotFound.ORGANIZATION", "nobody")

		first, second := w.Marketplace(owner), w.Marketplace(owner)
		testenv.Equal(t, "the first ID", first.MarketplaceID, owner.OrganizationID)
		testenv.Equal(t, "the owned marketplaces", testenv.Must(owner.Marketplaces.GetMarketplacesOwned(ctx))(t), []*gen.VOMarketplace{first, second})
		testenv.Contains(t, w.Mail("lantern@example.com", "Marketplace assigned").Body, "Market of lantern", w.URL+"/marketplace?mId=")

		own := testenv.Must(operator.CreateMarketplace(ctx, &gen.VOMarketplace{MarketplaceID: "ignored", Name: "Bazaar", ReviewEnabled: true}))(t)
		testenv.Equal(t, "the length of a generated ID", len(own.MarketplaceID), 8)
		testenv.Equal(t, "the operator's marketplace", own, &gen.VOMarketplace{
			Key: own.Key, MarketplaceID: own.MarketplaceID, Name: "Bazaar", ReviewEnabled: true,
			OwningOrganizationID: "PLATFORM_OPERATOR", OwningOrganizationName: "<empty>",
		})
		testenv.Equal(t, "all marketplaces", ids(testenv.Must(operator.GetMarketplacesForOperator(ctx))(t)), ids([]*gen.VOMarketplace{first, second, own}))
	})
}

func changed(m *gen.VOMarketplace, change func(*gen.VOMarketplace)) *gen.VOMarketplace {
	clone := *m
	change(&clone)
	return &clone
}

func TestTheOwnerRenamesAndTheOperatorHandsOver(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, owner, rival := t.Context(), w.Supplier("lantern"), w.Supplier("rival")
		m, rivals := w.Marketplace(owner), w.Marketplace(rival)
		update := func(by *souktest.User, change func(*gen.VOMarketplace)) error {
			updated, err := by.Marketplaces.UpdateMarketplace(ctx, changed(m, change))
			m = cmp.Or(updated, m)
			return err
		}
		rename := func(m *gen.VOMarketplace) { m.Name = "Bazaar" }
		handOver := func(m *gen.VOMarketplace) { m.OwningOrganizationID = rival.OrganizationID }
		souktest.WantFault(t, update(rival, func(m *gen.VOMarketplace) { m.Open = false }), "OperationNotPermitted")
		souktest.WantFault(t, update(rival, handOver), "OperationNotPermitted")
		souktest.WantFault(t, update(owner, handOver), "OperationNotPermitted")
		souktest.WantFault(t, update(w.Operator, rename), "OperationNotPermitted")
		souktest.WantFault(t, update(owner, func(m *gen.VOMarketplace) { m.MarketplaceID = "none" }), "ObjectNotFound.MARKETPLACE", "none")
		souktest.WantFault(t, update(w.Operator, func(m *gen.VOMarketplace) { m.OwningOrganizationID = "none" }), "ObjectNotFound.ORGANIZATION")
		souktest.WantInvalid(t, update(owner, func(m *gen.VOMarketplace) { m.Name = "" }), gen.ReasonEnumRequired, "marketplace.name")

		testenv.Check(t, update(owner, rename))
		testenv.Equal(t, "the version after a new name", m.Version, 0)
		testenv.Check(t, update(owner, func(m *gen.VOMarketplace) { m.Open, m.TaggingEnabled = false, false }))
		souktest.WantFault(t, update(owner, func(m *gen.VOMarketplace) { m.Version = 0 }), "ConcurrentModification")

		w.ClearMails()
		testenv.Check(t, update(w.Operator, handOver))
		testenv.Equal(t, "the rival's marketplaces", testenv.Must(rival.Marketplaces.GetMarketplacesOwned(ctx))(t), []*gen.VOMarketplace{m, rivals})
		testenv.Contains(t, w.Mail("rival@example.com", "Marketplace assigned").Body, "Bazaar")
		souktest.WantMissingRole(t, testenv.ErrorOf(owner.Marketplaces.GetMarketplacesOwned(ctx)))

		testenv.Check(t, update(w.Operator, func(m *gen.VOMarketplace) { m.OwningOrganizationID, m.Name = "", "Forum" }))
		testenv.Equal(t, "the owner after an update without one", m.OwningOrganizationID, "PLATFORM_OPERATOR")
		testenv.Equal(t, "what the rival keeps", testenv.Must(rival.Marketplaces.GetMarketplacesOwned(ctx))(t), []*gen.VOMarketplace{rivals})
	})
}

func TestOnlyTheOwnerSavesABrandingURL(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, owner := t.Context(), w.Supplier("lantern")
		m := w.Marketplace(owner)
		for _, address := range []string{"https://lantern.example/shop.css", "/styles/shop.css", " "} {
			testenv.Check(t, owner.Marketplaces.SaveBrandingURL(ctx, m, address))
			testenv.Equal(t, "the URL", testenv.Must(w.Operator.Marketplaces.GetBrandingURL(ctx, m.MarketplaceID))(t), strings.TrimSpace(address))
			souktest.WantFault(t, owner.Marketplaces.SaveBrandingURL(ctx, m, ""), "ConcurrentModification")
			m.Version++
		}
		souktest.WantInvalid(t, owner.Marketplaces.SaveBrandingURL(ctx, m, "javascript:alert(1)"), gen.ReasonEnumURL, "brandingUrl")
		souktest.WantFault(t, w.Operator.Marketplaces.SaveBrandingURL(ctx, m, "/x.css"), "OperationNotPermitted")
		souktest.WantSystemFault(t, testenv.ErrorOf(owner.Marketplaces.GetBrandingURL(ctx, " ")), "marketplaceId")
		souktest.WantFault(t, testenv.ErrorOf(owner.Marketplaces.GetBrandingURL(ctx, "none")), "ObjectNotFound.MARKETPLACE")
	})
}

func TestDeletingAMarketplaceDeactivatesItsServicesAndKeepsSubscriptions(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, broker := t.Context(), w.Shop("lantern"), w.Broker("broker")
		id, service, buyer := shop.Marketplace.MarketplaceID, shop.Offer("basic", souktest.Free()), shop.Buyer("buyer")
		resold, sub := shop.Resell(broker, "basic"), buyer.Subscribe("team", service)
		category := saveCategory(t, shop.Supplier, id, "office", "Office")
		testenv.Check(t, publish(t, shop.Supplier, service, shop.Marketplace, category))
		for _, party := range []*souktest.User{buyer.User, shop.Supplier} {
			testenv.Equal(t, "the subscription's marketplace", testenv.Must(party.Marketplaces.GetMarketplaceForSubscription(ctx, sub.Key, ""))(t), shop.Marketplace)
		}
		souktest.WantFault(t, testenv.ErrorOf(broker.Marketplaces.GetMarketplaceForSubscription(ctx, sub.Key, "en")), "ObjectNotFound.SUBSCRIPTION")

		w.ClearMails()
		testenv.Check(t, w.Operator.Marketplaces.DeleteMarketplace(ctx, id))
		souktest.WantFault(t, w.Operator.Marketplaces.DeleteMarketplace(ctx, id), "ObjectNotFound.MARKETPLACE", id)
		wantUnlinked(t, shop.Supplier, service)
		wantUnlinked(t, broker, resold)
		testenv.Equal(t, "the subscription's marketplace", testenv.Must(buyer.Marketplaces.GetMarketplaceForSubscription(ctx, sub.Key, ""))(t), nil)
		testenv.Equal(t, "the subscription", testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "team"))(t).Status, gen.SubscriptionStatusActive)
		souktest.WantMissingRole(t, testenv.ErrorOf(shop.Supplier.Marketplaces.GetMarketplacesOwned(ctx)))
		testenv.Equal(t, "the number of mails", len(w.Mails("")), 0)
	})
}
