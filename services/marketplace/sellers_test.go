package marketplace_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func organizationIDs(organizations []*gen.VOOrganization) (ids []string) {
	for _, org := range organizations {
		ids = append(ids, org.OrganizationID)
	}
	return ids
}

func TestABanTakesASellersServicesOffAnOpenMarketplace(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, owner := t.Context(), w.Shop("lantern"), w.Organization("host", gen.OrganizationRoleTypeTechnologyProvider)
		m, seller, service := w.Marketplace(owner), shop.Supplier, shop.Offer("basic", souktest.Free())
		id, lists, sellers := m.MarketplaceID, owner.Marketplaces, []string{" " + seller.OrganizationID + " "}
		testenv.Check(t, publish(t, seller, service, m))

		souktest.WantFault(t, lists.AddOrganizationsToMarketplace(ctx, sellers, id), "MarketplaceAccessTypeUneligibleForOperation", id)
		souktest.WantFault(t, seller.Marketplaces.AddOrganizationsToMarketplace(ctx, sellers, id), "OperationNotPermitted")
		souktest.WantFault(t, seller.Marketplaces.BanOrganizationsFromMarketplace(ctx, sellers, id), "OperationNotPermitted")
		souktest.WantFault(t, lists.BanOrganizationsFromMarketplace(ctx, []string{seller.OrganizationID, "none"}, id), "ObjectNotFound.ORGANIZATION", "none")
		souktest.WantFault(t, lists.BanOrganizationsFromMarketplace(ctx, []string{owner.OrganizationID}, id), "OrganizationAuthority")
		testenv.Check(t, lists.LiftBanOrganizationsFromMarketplace(ctx, sellers, id))
		testenv.Equal(t, "the marketplace before the ban", entryOf(t, seller, service).Marketplace, m)

		testenv.Check(t, lists.BanOrganizationsFromMarketplace(ctx, sellers, id))
		testenv.Contains(t, w.Mail("lantern@example.com", "Banned").Body, "Market of host")
		wantUnlinked(t, seller, service)
		souktest.WantFault(t, lists.BanOrganizationsFromMarketplace(ctx, sellers, id), "OrganizationAlreadyBanned")
		souktest.WantFault(t, publish(t, seller, service, m), "PublishingToMarketplaceNotPermitted")
		souktest.WantFault(t, seller.Marketplaces.LiftBanOrganizationsFromMarketplace(ctx, sellers, id), "OperationNotPermitted")
		souktest.WantFault(t, testenv.ErrorOf(seller.Marketplaces.GetBannedOrganizationsForMarketplace(ctx, id)), "OperationNotPermitted")
		testenv.Equal(t, "the banned", organizationIDs(testenv.Must(lists.GetBannedOrganizationsForMarketplace(ctx, id))(t)), []string{seller.OrganizationID})
		testenv.Equal(t, "where it may publish", ids(testenv.Must(seller.Marketplaces.GetMarketplacesForOrganization(ctx))(t)), []string{shop.Marketplace.MarketplaceID})

		testenv.Check(t, lists.LiftBanOrganizationsFromMarketplace(ctx, sellers, id))
		w.Mail("lantern@example.com", "ban lifted")
		wantUnlinked(t, seller, service)
		testenv.Check(t, publish(t, seller, service, m))
	})
}

func TestAClosedMarketplaceTakesOnlyAdmittedSellers(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, owner := t.Context(), w.Shop("lantern"), w.Supplier("host")
		m, seller, service := w.Marketplace(owner), shop.Supplier, shop.Offer("basic", souktest.Free())
		id, lists, sellers := m.MarketplaceID, owner.Marketplaces, []string{seller.OrganizationID}
		testenv.Check(t, lists.BanOrganizationsFromMarketplace(ctx, sellers, id))
		m = testenv.Must(lists.UpdateMarketplace(ctx, changed(m, func(m *gen.VOMarketplace) { m.Open = false })))(t)
		souktest.WantFault(t, seller.Marketplaces.BanOrganizationsFromMarketplace(ctx, sellers, id), "MarketplaceAccessTypeUneligibleForOperation", id)
		souktest.WantFault(t, testenv.ErrorOf(lists.GetBannedOrganizationsForMarketplace(ctx, id)), "MarketplaceAccessTypeUneligibleForOperation", id)

		w.ClearMails()
		testenv.Check(t, lists.RemoveOrganizationsFromMarketplace(ctx, sellers, id))
		souktest.WantFault(t, lists.AddOrganizationsToMarketplace(ctx, []string{seller.OrganizationID, owner.OrganizationID}, id), "OrganizationAlreadyExists")
		testenv.Equal(t, "the mails of a skipped seller and a fault", len(w.Mails("")), 0)

		testenv.Check(t, lists.AddOrganizationsToMarketplace(ctx, sellers, id))
		testenv.Equal(t, "the address in the mail", w.Mail("lantern@example.com", "Admitted").After("find it here:"), w.URL+"/marketplace?mId="+id)
		testenv.Equal(t, "the admitted", organizationIDs(testenv.Must(lists.GetOrganizationsForMarketplace(ctx, id))(t)), []string{seller.OrganizationID, owner.OrganizationID})
		testenv.Check(t, publish(t, seller, service, m))
		souktest.WantFault(t, seller.Marketplaces.RemoveOrganizationsFromMarketplace(ctx, sellers, id), "OperationNotPermitted")
		souktest.WantFault(t, testenv.ErrorOf(seller.Marketplaces.GetOrganizationsForMarketplace(ctx, id)), "OperationNotPermitted")

		testenv.Check(t, lists.RemoveOrganizationsFromMarketplace(ctx, sellers, id))
		w.Mail("lantern@example.com", "Removed from a marketplace")
		wantUnlinked(t, seller, service)
		souktest.WantFault(t, publish(t, seller, service, m), "PublishingToMarketplaceNotPermitted")
	})
}
