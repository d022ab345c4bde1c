package sandbox_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

func TestAPartnerCannotSellAroundTheSuppliersRestrictions(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		basic, premium := ladder(t, shop)
		invited, outsider, market := shop.Buyer("harbor"), shop.Buyer("meadow"), shop.Marketplace.MarketplaceID
		broker, reseller := w.Broker("broker"), w.Reseller("reseller")
		brokeredBasic, brokered, resold := shop.Resell(broker, "basic"), shop.Resell(broker, "premium"), shop.Resell(reseller, "premium")
		invited.Subscribe("notes", brokeredBasic)
		outsider.Subscribe("notes", brokeredBasic)
		restrict := func(seller *souktest.User, service *gen.VOService, r gen.OfferRestrictions) {
			testenv.Check(t, seller.Sandbox().RestrictOffer(ctx, service.Key, &r))
		}
		offered := func(b *souktest.Buyer) []int {
			return []int{len(testenv.Must(b.Catalog.GetServicesForMarketplace(ctx, market))(t)), len(testenv.Must(b.Subscriptions.GetUpgradeOptions(ctx, "notes"))(t))}
		}
		shopper := w.Caller(outsider.User)
		findReseller := func() error { return testenv.ErrorOf(shopper.Account.GetSeller(ctx, reseller.OrganizationID, "en")) }
		testenv.Check(t, findReseller())

		restrict(shop.Supplier, premium, gen.OfferRestrictions{Audience: []string{invited.OrganizationID}})
		restrict(reseller, resold, gen.OfferRestrictions{Audience: []string{outsider.OrganizationID}})
		testenv.Equal(t, "the offers and upgrades in the supplier's audience", offered(invited), []int{4, 1})
		testenv.Equal(t, "those outside it", offered(outsider), []int{2, 0})
		for _, service := range []*gen.VOService{brokered, resold} {
			testenv.ErrorContains(t, testenv.ErrorOf(outsider.TrySubscribe("more", service)), "is not offered to your organization")
			souktest.WantFault(t, testenv.ErrorOf(subscribe(t, shopper, outsider, "more", service)), "ObjectNotFound.SERVICE")
		}
		souktest.WantFault(t, findReseller(), "ObjectNotFound.ORGANIZATION")
		testenv.Must(subscribe(t, w.Caller(invited.User), invited, "more", brokered))(t)

		w.PSP("bank", "CARD")
		restrict(shop.Supplier, premium, gen.OfferRestrictions{PaymentTypeIDs: []string{"CARD"}})
		testenv.ErrorContains(t, testenv.ErrorOf(outsider.TrySubscribe("more", brokered)), "can be paid only by CARD")
		outsider.Subscribe("more", resold)

		tagged := func() int {
			return len(testenv.Must(outsider.Tags.GetTagsForMarketplace(ctx, "en", market))(t))
		}
		shop.Technical.Tags = []string{"notes"}
		testenv.Check(t, shop.Supplier.Catalog.SaveTechnicalServiceLocalization(ctx, shop.Technical))
		testenv.Equal(t, "the tags", tagged(), 1)
		for _, service := range []*gen.VOService{basic, premium} {
			restrict(shop.Supplier, service, gen.OfferRestrictions{Audience: []string{invited.OrganizationID}})
		}
		testenv.Equal(t, "the tags of restricted offers", tagged(), 0)
	})
}

func TestACallerLocksOnlyWithManageStatusAndNeverThoseWhoCanStopIt(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	admin := w.Supplier("lantern")
	deputy, clerk := w.Colleague(admin, "deputy", auth.Admin), w.Colleague(admin, "clerk", auth.ServiceManager)
	narrow, wide := w.Caller(admin, access.ManageAccounts, access.ManageRoles), w.Caller(admin)
	stand := func(by, user *souktest.User, standing gen.AccessStanding) error {
		return testenv.ErrorOf(gen.NewAccessPolicyServiceClient(by).EditPerson(ctx, user.ID, &gen.AccessPersonEdit{Standing: standing}))
	}
	testenv.Check(t, stand(narrow, clerk, gen.AccessStandingOnLeave))
	for _, standing := range []gen.AccessStanding{gen.AccessStandingLeft, gen.AccessStandingActive} {
		testenv.ErrorContains(t, stand(narrow, clerk, standing), "needs the API group ManageStatus")
		testenv.Check(t, stand(wide, clerk, standing))
		testenv.ErrorContains(t, stand(wide, deputy, standing), "an administrator or operator")
		testenv.Check(t, stand(admin, deputy, standing))
	}

	testenv.Check(t, narrow.Identity.RevokeUserRoles(ctx, clerk.Ref(), []auth.Role{auth.ServiceManager}))
	testenv.ErrorContains(t, wide.Identity.RevokeUserRoles(ctx, deputy.Ref(), []auth.Role{auth.Admin}), "an administrator or operator")
	operator, operatorsCaller := w.Colleague(w.Operator, "night", auth.Operator), w.Caller(w.Operator)
	testenv.ErrorContains(t, operatorsCaller.Identity.RevokeUserRoles(ctx, operator.Ref(), []auth.Role{auth.Operator}), "an administrator or operator")
	testenv.ErrorContains(t, operatorsCaller.Identity.LockUserAccount(ctx, operator.Ref(), gen.UserAccountStatusLocked, ""), "an administrator or operator")
}

func TestOnlyPeopleSetUpHandlersAndListTheExchangesMembers(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	caller := w.Caller(w.Supplier("lantern"))
	entitlements := gen.NewEntitlementServiceClient(caller)
	for _, err := range []error{
		entitlements.CreateEntitlementHandler(ctx, "shop", new(gen.EntitlementHandler)),
		entitlements.DeleteEntitlementHandler(ctx, "shop", "crm", false),
		testenv.ErrorOf(gen.NewExchangeServiceClient(caller).GetExchangeMembers(ctx)),
	} {
		souktest.WantSystemFault(t, err, "EJBAccessException", "only a person")
	}
}

func TestACallerCannotReplaceThePolicyOfASubscriptionThatItMayNotChange(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop := w.Shop("lantern")
	buyer := shop.Buyer("harbor")
	sub, caller := buyer.Subscribe("notes", shop.Offer("team", souktest.Free())), w.Caller(buyer.User)
	apply := func(by *souktest.User, policy gen.AccessPolicy) error {
		policy.Name, policy.When = "staff", "false"
		return gen.NewAccessPolicyServiceClient(by).ApplyAccessPolicies(ctx, []*gen.AccessPolicy{&policy})
	}
	testenv.Check(t, apply(buyer.User, gen.AccessPolicy{Subscription: "notes"}))
	for _, rights := range [][]gen.ObjectRight{nil, {gen.ObjectRightAccess}} {
		testenv.Check(t, buyer.Sandbox().SetObjectRights(ctx, caller.Key, onSubscription(sub), rights, ""))
		souktest.WantFault(t, apply(caller, gen.AccessPolicy{Item: "badge"}), "OperationNotPermitted")
	}
	testenv.Check(t, buyer.Sandbox().ResetObjectRights(ctx, caller.Key, onSubscription(sub), ""))
	testenv.Check(t, apply(caller, gen.AccessPolicy{Item: "badge"}))
}
