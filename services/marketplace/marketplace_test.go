package marketplace_test

import (
	"os"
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
