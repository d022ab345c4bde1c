package marketplace_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

// browse counts what each way of looking at a marketplace shows to a user.
func browse(t *testing.T, user *souktest.User, category *gen.VOCategory) []int {
	t.Helper()
	ctx, id := t.Context(), category.MarketplaceID
	found := 1
	if _, err := user.Marketplaces.GetMarketplaceByID(ctx, id); err != nil {
		souktest.WantFault(t, err, "ObjectNotFound.MARKETPLACE", id)
		found = 0
	}
	return []int{
		found,
		len(testenv.Must(user.Categories.GetCategories(ctx, id, "en"))(t)),
		len(testenv.Must(user.Categories.GetServicesForCategory(ctx, category.Key))(t)),
		len(testenv.Must(user.Tags.GetTagsForMarketplace(ctx, "en", id))(t)),
		testenv.Must(user.Search.SearchServices(ctx, id, "en", "basic"))(t).ResultSize,
		testenv.Must(user.Search.GetServicesByCriteria(ctx, id, "en", &gen.ListCriteria{}))(t).ResultSize,
	}
}

var everything, nothing = []int{1, 1, 1, 1, 1, 1}, make([]int, 6)

// hosted puts a tagged service of a shop into a category on another organization's marketplace.
func hosted(t *testing.T, w *souktest.World) (shop *souktest.Shop, owner *souktest.User, service *gen.VOService, category *gen.VOCategory) {
	t.Helper()
	shop, owner = w.Shop("lantern"), w.Supplier("host")
	shop.Technical.Tags = []string{"notes"}
	testenv.Check(t, shop.Supplier.Catalog.SaveTechnicalServiceLocalization(t.Context(), shop.Technical))
	shop.Marketplace = w.Marketplace(owner)
	service, category = shop.Offer("basic", souktest.Free()), saveCategory(t, owner, owner.OrganizationID, "office", "Office")
	testenv.Check(t, publish(t, shop.Supplier, service, shop.Marketplace, category))
	return shop, owner, service, category
}

func TestARestrictedMarketplaceIsClosedToAllButTheAdmitted(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		shop, owner, service, category := hosted(t, w)
		ctx, id, seller, visitor := t.Context(), category.MarketplaceID, shop.Supplier, shop.Buyer("visitor").User
		access, foreign := gen.NewMarketplaceAccessServiceClient(owner), gen.NewMarketplaceAccessServiceClient(seller)
		souktest.WantFault(t, foreign.RestrictMarketplace(ctx, id, nil, nil), "OperationNotPermitted")
		souktest.WantFault(t, access.RestrictMarketplace(ctx, id, []string{"none"}, nil), "ObjectNotFound.ORGANIZATION")
		souktest.WantFault(t, access.RestrictMarketplace(ctx, id, nil, []string{owner.OrganizationID}), "OperationNotPermitted")
		testenv.Equal(t, "the view before a restriction", browse(t, visitor, category), everything)

		testenv.Check(t, access.RestrictMarketplace(ctx, id, []string{seller.OrganizationID}, nil))
		souktest.WantFault(t, foreign.AdmitToMarketplace(ctx, id, []string{visitor.OrganizationID}), "OperationNotPermitted")
		souktest.WantFault(t, foreign.LiftMarketplaceRestriction(ctx, id), "OperationNotPermitted")
		souktest.WantFault(t, testenv.ErrorOf(foreign.GetMarketplaceAccess(ctx, id)), "OperationNotPermitted")
		testenv.Equal(t, "an outsider's view", browse(t, visitor, category), nothing)
		testenv.Equal(t, "an outsider's marketplaces", ids(testenv.Must(visitor.Marketplaces.GetAccessibleMarketplaces(ctx))(t)), []string{seller.OrganizationID})
		testenv.Equal(t, "the owner's view", browse(t, owner, category), everything)
		testenv.Check(t, access.AdmitToMarketplace(ctx, id, []string{visitor.OrganizationID}))
		testenv.Equal(t, "the view once admitted", browse(t, visitor, category), everything)

		testenv.Check(t, access.RestrictMarketplace(ctx, id, nil, []string{seller.OrganizationID}))
		wantUnlinked(t, seller, service)
		souktest.WantFault(t, publish(t, seller, service, shop.Marketplace), "PublishingToMarketplaceNotPermitted")
		testenv.Equal(t, "the access", testenv.Must(access.GetMarketplaceAccess(ctx, id))(t),
			&gen.MarketplaceAccess{MarketplaceID: id, Restricted: true, OrganizationIDs: []string{visitor.OrganizationID}})

		testenv.Check(t, access.LiftMarketplaceRestriction(ctx, id))
		testenv.Equal(t, "the access once lifted", testenv.Must(access.GetMarketplaceAccess(ctx, id))(t), &gen.MarketplaceAccess{MarketplaceID: id})
		testenv.Check(t, publish(t, seller, service, shop.Marketplace))
	})
}

func TestAMarketplaceServesOnlyItsTenant(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		shop, owner, service, category := hosted(t, w)
		ctx, id, seller, operator := t.Context(), category.MarketplaceID, shop.Supplier, gen.NewMarketplaceAccessServiceClient(w.Operator)
		testenv.Check(t, w.Env.DB.Write(ctx, func(tx *store.Tx) error { return tx.SaveTenant(&store.Tenant{ID: "campus"}) }))
		souktest.WantFault(t, operator.SetMarketplaceTenant(ctx, id, "none"), "ObjectNotFound.TENANT", "none")
		souktest.WantFault(t, operator.SetMarketplaceTenant(ctx, id, "campus"), "OperationNotPermitted")

		testenv.Check(t, publish(t, seller, service, nil))
		testenv.Check(t, operator.SetMarketplaceTenant(ctx, id, "campus"))
		second := testenv.Must(operator.CreateMarketplaceInTenant(ctx, &gen.VOMarketplace{Name: "Campus", Open: true}, "campus"))(t)
		testenv.Equal(t, "the tenant", testenv.Must(operator.GetMarketplaceAccess(ctx, second.MarketplaceID))(t).TenantID, "campus")
		souktest.WantFault(t, publish(t, seller, service, shop.Marketplace), "PublishingToMarketplaceNotPermitted")
		testenv.Equal(t, "the view from outside the tenant", browse(t, seller, category), nothing)
		testenv.Equal(t, "the owner's view", browse(t, owner, category), []int{1, 1, 0, 0, 0, 0})
		testenv.Equal(t, "where it may publish", ids(testenv.Must(seller.Marketplaces.GetMarketplacesForOrganization(ctx))(t)), []string{seller.OrganizationID})
		testenv.Equal(t, "the accessible marketplaces of all tenants", len(testenv.Must(seller.Marketplaces.GetAccessibleMarketplaces(ctx))(t)), 3)

		testenv.Check(t, operator.SetMarketplaceTenant(ctx, id, ""))
		testenv.Check(t, publish(t, seller, service, shop.Marketplace))
	})
}
