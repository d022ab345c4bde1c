package resale_test

import (
	"os"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func TestAPartnerGetsItsOwnCopyUntilItIsRevoked(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, reseller := t.Context(), w.Shop("supplier"), w.Reseller("reseller")
		prices := souktest.Monthly("10")
		prices.License = new("Do no harm.")
		template, resale := shop.Offer("basic", prices), shop.Supplier.Resale()
		copied := shop.Resell(reseller, "basic")
		testenv.Equal(t, "the offering", copied.OfferingType, gen.OfferingTypeReseller)
		testenv.Equal(t, "the license", copied.PriceModel.License, prices.License)
		testenv.Equal(t, "the price", copied.PriceModel.PricePerPeriod.String(), "10")

		again := testenv.Must(resale.GrantResalePermission(ctx, "basic", reseller.OrganizationID, gen.OfferingTypeReseller))(t)
		want := &gen.ResalePermission{
			ServiceID: "basic", TemplateKey: template.Key, CopyKey: copied.Key, SupplierID: shop.Supplier.OrganizationID, PartnerID: reseller.OrganizationID,
			PartnerName: "reseller", Offering: gen.OfferingTypeReseller, Status: gen.ServiceStatusActive, Percent: new(gen.MustDecimal("0")),
		}
		testenv.Equal(t, "a repeated grant", again, want)
		for _, party := range []*souktest.User{shop.Supplier, reseller} {
			testenv.Equal(t, "the list of "+party.ID, testenv.Must(party.Resale().GetResalePermissions(ctx))(t), []*gen.ResalePermission{want})
		}

		stranger := w.Supplier("stranger").Resale()
		testenv.Equal(t, "a stranger's list", testenv.Must(stranger.GetResalePermissions(ctx))(t), nil)
		souktest.WantFault(t, stranger.RevokeResalePermission(ctx, "basic", reseller.OrganizationID), "ObjectNotFound.SERVICE")
		souktest.WantFault(t, testenv.ErrorOf(stranger.GrantResalePermission(ctx, "basic", reseller.OrganizationID, "")), "ObjectNotFound.SERVICE")

		testenv.Check(t, resale.RevokeResalePermission(ctx, "basic", reseller.OrganizationID))
		testenv.Equal(t, "the reseller's services", testenv.Must(reseller.Catalog.GetSuppliedServices(ctx))(t), nil)
		souktest.WantFault(t, resale.RevokeResalePermission(ctx, "basic", reseller.OrganizationID), "ObjectNotFound.SERVICE")

		want.Status = gen.ServiceStatusInactive
		testenv.Equal(t, "the revived copy", testenv.Must(resale.GrantResalePermission(ctx, "basic", reseller.OrganizationID, ""))(t), want)
		entry := testenv.Must(reseller.Marketplaces.GetMarketplacesForService(ctx, copied))(t)[0]
		testenv.Equal(t, "its marketplace", entry.Marketplace, nil)
	})
}

func TestOnlyAPublishedAndPricedServiceGoesToAPartner(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, shop, broker := t.Context(), w.Shop("supplier"), w.Broker("broker")
	grant := func(serviceID, partnerID string, offering gen.OfferingType) error {
		return testenv.ErrorOf(shop.Supplier.Resale().GrantResalePermission(ctx, serviceID, partnerID, offering))
	}
	bare := testenv.Must(shop.Supplier.Catalog.CreateService(ctx, shop.Technical, &gen.VOService{ServiceID: "bare"}, nil))(t)
	souktest.WantFault(t, grant("bare", broker.OrganizationID, ""), "ServiceOperation.SERVICE_NOT_ASSIGNED_TO_MARKETPLACE")
	testenv.Must(shop.Supplier.Marketplaces.PublishService(ctx, &bare.VOService, []*gen.VOCatalogEntry{{Marketplace: shop.Marketplace}}))(t)
	souktest.WantFault(t, grant("bare", broker.OrganizationID, ""), "ServiceOperation.MISSING_PRICE_MODEL_FOR_TEMPLATE")

	service := shop.Offer("basic", souktest.Free())
	souktest.WantFault(t, grant("basic", "nobody", ""), "ObjectNotFound.ORGANIZATION")
	souktest.WantFault(t, grant("basic", shop.Supplier.OrganizationID, ""), "OrganizationAuthority")
	souktest.WantFault(t, grant("basic", broker.OrganizationID, gen.OfferingTypeReseller), "OrganizationAuthority")
	testenv.Must(shop.Supplier.Catalog.SuspendService(ctx, service, "under review"))(t)
	souktest.WantFault(t, grant("basic", broker.OrganizationID, ""), "ServiceState")
	souktest.WantMissingRole(t, testenv.ErrorOf(broker.Resale().GrantResalePermission(ctx, "basic", broker.OrganizationID, "")))
}

func TestAPartnerStartsWithTheTemplatesShareOrElseTheMarketplaces(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, operator := t.Context(), w.Shop("supplier"), w.Operator.Resale()
		template := shop.Offer("basic", souktest.Monthly("10"))
		startsWith := func(partner *souktest.User) string {
			return testenv.Must(shop.Supplier.Resale().GrantResalePermission(ctx, "basic", partner.OrganizationID, ""))(t).Percent.String()
		}
		testenv.Must(operator.SaveMarketplaceShares(ctx, shop.Marketplace.MarketplaceID, nil, souktest.Percent("9"), souktest.Percent("20")))(t)
		testenv.Must(operator.SavePartnerShares(ctx, template.Key, souktest.Percent("0"), nil))(t)
		first := w.Broker("first")
		testenv.Equal(t, "a broker's share", startsWith(first), "0")
		testenv.Equal(t, "a reseller's share", startsWith(w.Reseller("reseller")), "20")

		testenv.Must(operator.SavePartnerShares(ctx, template.Key, &gen.SharePercentage{}, nil))(t)
		testenv.Equal(t, "a later broker's share", startsWith(w.Broker("second")), "9")
		held := testenv.Must(first.Resale().GetServiceShares(ctx, ""))(t)[0]
		testenv.Equal(t, "the first broker's share", held.Broker.Percent.String(), "0")

		testenv.Must(operator.SavePartnerShares(ctx, held.ServiceKey, souktest.Percent("11"), nil))(t)
		testenv.Equal(t, "its changed share", testenv.Must(operator.GetServiceShares(ctx, first.OrganizationID))(t)[0].Broker.Percent.String(), "11")
		souktest.WantFault(t, testenv.ErrorOf(operator.SavePartnerShares(ctx, held.ServiceKey, held.Broker, nil)), "ConcurrentModification")
		souktest.WantFault(t, testenv.ErrorOf(operator.SavePartnerShares(ctx, held.ServiceKey, nil, souktest.Percent("1"))), "Validation.ONE_OF_PARTNER_REVENUE_SHARE_MANDATORY")
		souktest.WantFault(t, testenv.ErrorOf(operator.SaveOperatorShare(ctx, held.ServiceKey, souktest.Percent("1"))), "ServiceOperation.SERVICE_IS_NOT_A_TEMPLATE")

		testenv.Must(operator.SavePartnerShares(ctx, template.Key, nil, souktest.Percent("30")))(t)
		testenv.Must(shop.Supplier.Marketplaces.PublishService(ctx, template, []*gen.VOCatalogEntry{{Marketplace: w.Marketplace(shop.Supplier)}}))(t)
		testenv.Equal(t, "a moved template's share", testenv.Must(shop.Supplier.Resale().GetServiceShares(ctx, ""))(t)[0].Reseller.Percent, nil)
	})
}

func TestOnlyTheOperatorSetsPercentagesAndOnlyWithinTheirRange(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, shop, operator := t.Context(), w.Shop("supplier"), w.Operator.Resale()
	key, id, own := shop.Draft("basic", souktest.Free()).Key, shop.Marketplace.MarketplaceID, shop.Supplier.Resale()

	testenv.Equal(t, "the operator's share", testenv.Must(operator.SaveOperatorShare(ctx, key, souktest.Percent("2.5")))(t).Operator.Percent.String(), "2.5")
	souktest.WantInvalid(t, testenv.ErrorOf(operator.SaveOperatorShare(ctx, key, souktest.Percent("100.1"))), gen.ReasonEnumValueNotInRange, "share")
	souktest.WantInvalid(t, testenv.ErrorOf(operator.SaveOperatorShare(ctx, key, &gen.SharePercentage{})), gen.ReasonEnumRequired, "share")
	souktest.WantFault(t, testenv.ErrorOf(operator.SaveOperatorShare(ctx, 7, souktest.Percent("1"))), "ObjectNotFound.SERVICE")
	souktest.WantFault(t, testenv.ErrorOf(operator.SavePartnerShares(ctx, key, nil, nil)), "Validation.ONE_OF_PARTNER_REVENUE_SHARE_MANDATORY")
	souktest.WantInvalid(t, testenv.ErrorOf(operator.SaveMarketplaceShares(ctx, id, souktest.Percent("5"), souktest.Percent("-1"), nil)), gen.ReasonEnumValueNotInRange, "broker")
	testenv.Equal(t, "the owner's share after a fault", testenv.Must(own.GetMarketplaceShares(ctx, id))(t).Owner.Percent.String(), "0")
	souktest.WantInvalid(t, testenv.ErrorOf(operator.GetSupplierRevenueList(ctx, "March")), gen.ReasonEnumInvalidDateRange, "month")

	souktest.WantMissingRole(t, testenv.ErrorOf(own.SaveOperatorShare(ctx, key, souktest.Percent("0"))))
	souktest.WantMissingRole(t, testenv.ErrorOf(own.SaveMarketplaceShares(ctx, id, souktest.Percent("50"), nil, nil)))
	souktest.WantMissingRole(t, testenv.ErrorOf(own.GetSupplierRevenueList(ctx, "2026-03")))
	rival := w.Customer("rival", id)
	w.Marketplace(rival)
	souktest.WantFault(t, testenv.ErrorOf(rival.Resale().GetMarketplaceShares(ctx, id)), "OperationNotPermitted")
	souktest.WantFault(t, testenv.ErrorOf(rival.Resale().GetServiceShares(ctx, shop.Supplier.OrganizationID)), "OperationNotPermitted")
}
