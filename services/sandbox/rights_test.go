package sandbox_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

var (
	readOnly  = []gen.ObjectRight{gen.ObjectRightAccess}
	allRights = []gen.ObjectRight{gen.ObjectRightAccess, gen.ObjectRightSupport}
	byDefault = &gen.RightsTarget{Scope: gen.RightsScopeDefault}
)

func onOffer(s *gen.VOService) *gen.RightsTarget {
	return &gen.RightsTarget{Scope: gen.RightsScopeOffer, Key: s.Key}
}

func onSubscription(s *gen.VOSubscription) *gen.RightsTarget {
	return &gen.RightsTarget{Scope: gen.RightsScopeSubscription, Key: s.Key}
}

func serviceIDs(services []*gen.VOService) []string {
	return view.Each(services, func(s *gen.VOService) string { return s.ServiceID })
}

func TestASubscriptionInheritsFromItsOfferUnlessItHasARule(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		basic, premium := ladder(t, shop)
		buyer, admin, caller := shop.Buyer("harbor"), shop.Supplier.Sandbox(), w.Caller(shop.Supplier)
		a, b, c := buyer.Subscribe("a", basic), buyer.Subscribe("b", basic), buyer.Subscribe("c", premium)
		sees := func(want ...string) {
			t.Helper()
			testenv.Equal(t, "the subscriptions", testenv.Must(caller.Subscriptions.GetSubscriptionIdentifiers(ctx))(t), want)
		}
		sees("a", "b", "c")
		testenv.Check(t, admin.SetObjectRights(ctx, caller.Key, byDefault, nil, ""))
		sees()
		testenv.Check(t, admin.SetObjectRights(ctx, caller.Key, onOffer(basic), readOnly, ""))
		sees("a", "b")
		testenv.Equal(t, "the offers", serviceIDs(testenv.Must(caller.Catalog.GetSuppliedServices(ctx))(t)), []string{"basic"})
		buyer.Subscribe("d", basic)
		testenv.Check(t, admin.SetObjectRights(ctx, caller.Key, onSubscription(a), nil, ""))
		testenv.Check(t, admin.SetObjectRights(ctx, caller.Key, onSubscription(c), allRights, ""))
		sees("b", "c", "d")
		testenv.Check(t, convert(t, buyer.User, buyer, "d", premium))
		sees("b", "c")

		souktest.WantFault(t, testenv.ErrorOf(caller.Subscriptions.GetSubscriptionForCustomer(ctx, buyer.OrganizationID, "a")), "ObjectNotFound.SUBSCRIPTION", "a")
		souktest.WantFault(t, caller.Subscriptions.TerminateSubscription(ctx, a, "no"), "ObjectNotFound.SUBSCRIPTION")
		event := &gen.VOGatheredEvent{EventID: "EXPORT", Multiplier: 1, OccurrenceTime: souktest.Epoch.UnixMilli()}
		testenv.Check(t, shop.Supplier.Events.RecordEventForSubscription(ctx, a.Key, event))
		souktest.WantFault(t, caller.Events.RecordEventForSubscription(ctx, a.Key, event), "ObjectNotFound.SUBSCRIPTION")
		souktest.WantFault(t, caller.Events.RecordEventForInstance(ctx, "notes", a.ServiceInstanceID, event), "ObjectNotFound")
		testenv.Check(t, caller.Events.RecordEventForInstance(ctx, "notes", c.ServiceInstanceID, event))
		testenv.Must(caller.Subscriptions.GetSubscriptionForCustomer(ctx, buyer.OrganizationID, "b"))(t)
		testenv.ErrorContains(t, caller.Subscriptions.TerminateSubscription(ctx, b, "no"), "needs the support right")
		testenv.ErrorContains(t, testenv.ErrorOf(caller.Catalog.DeactivateService(ctx, basic)), "needs the support right")

		w.SetClock("2026-04-05T00:00:00Z")
		var billed []string
		for query := (&gen.BillQuery{Limit: 1}); len(billed) == 0 || query.After != ""; {
			page := testenv.Must(caller.Bills().GetBills(ctx, query))(t)
			billed, query.After = append(billed, page.Bills[0].SubscriptionID), page.Next
		}
		testenv.Equal(t, "the bills, one to a page", billed, []string{"b", "c"})
		testenv.Check(t, caller.Subscriptions.TerminateSubscription(ctx, c, "the exception allows it"))

		testenv.Equal(t, "the rules", testenv.Must(admin.GetObjectRights(ctx, caller.Key, ""))(t)[:3], []*gen.RightsRule{
			{Target: byDefault}, {Target: onOffer(basic), Name: "basic", Rights: readOnly}, {Target: onSubscription(a), Name: "a"},
		})
		for _, rule := range testenv.Must(w.Operator.Sandbox().GetObjectRights(ctx, caller.Key, ""))(t) {
			testenv.Check(t, admin.ResetObjectRights(ctx, caller.Key, rule.Target, ""))
		}
		sees("a", "b", "d")
	})
}

func TestAChangeStillReachesWhatTheCallerCannotSee(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop := w.Shop("lantern")
	buyer, offered := shop.Buyer("harbor"), shop.Offer("team", souktest.Monthly("30"))
	caller, hidden := w.Caller(buyer.User), buyer.Subscribe("hidden", offered)
	testenv.Check(t, buyer.Sandbox().SetObjectRights(ctx, caller.Key, onSubscription(hidden), nil, ""))
	souktest.WantFault(t, testenv.ErrorOf(subscribe(t, caller, buyer, "hidden", offered)), "NonUniqueBusinessKey.SUBSCRIPTION")
	testenv.Check(t, caller.Account.DeleteBillingContact(ctx, buyer.Contact))
	testenv.Equal(t, "the status", testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "hidden"))(t).Status, gen.SubscriptionStatusSuspended)
	souktest.WantFault(t, testenv.ErrorOf(caller.Subscriptions.GetSubscriptionDetails(ctx, "hidden")), "ObjectNotFound.SUBSCRIPTION")
}

func TestUsersKeepOSCMsFaultsUntilTheOperatorMasksThem(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop, rival := w.Shop("lantern"), w.Supplier("rival")
	buyer, draft, offered := shop.Buyer("harbor"), shop.Draft("draft", souktest.Free()), shop.Offer("team", souktest.Free())
	buyer.Subscribe("notes", offered)
	probe := func(u *souktest.User, customerFault, draftFault string) {
		t.Helper()
		souktest.WantFault(t, testenv.ErrorOf(u.Subscriptions.GetSubscriptionForCustomer(ctx, buyer.OrganizationID, "notes")), customerFault)
		souktest.WantFault(t, testenv.ErrorOf(u.Catalog.ActivateService(ctx, &draft.VOService)), draftFault)
		souktest.WantFault(t, testenv.ErrorOf(u.Catalog.DeactivateService(ctx, offered)), draftFault)
		testenv.Equal(t, "a public offer", testenv.Must(u.Catalog.GetServiceForMarketplace(ctx, offered.Key, shop.Marketplace.MarketplaceID, "en"))(t).ServiceID, "team")
		testenv.Equal(t, "its seller", testenv.Must(u.Account.GetSeller(ctx, shop.Supplier.OrganizationID, "en"))(t).Name, "lantern")
	}
	probe(w.Caller(rival), "ObjectNotFound.ORGANIZATION", "ObjectNotFound.SERVICE")
	souktest.WantFault(t, testenv.ErrorOf(w.Caller(rival, gen.CallerGroupManageRoles).Subscriptions.GetServiceRolesForService(ctx, offered)), "ObjectNotFound.SERVICE")
	probe(rival, "OperationNotPermitted", "OperationNotPermitted")
	w.Set("MASK_FOREIGN_OBJECTS", "true")
	probe(rival, "ObjectNotFound.ORGANIZATION", "ObjectNotFound.SERVICE")
	w.Set("MASK_FOREIGN_OBJECTS", "false")
	probe(rival, "OperationNotPermitted", "OperationNotPermitted")
}

func TestTradeGoesOnWhileUsersAreMasked(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		w.Set("MASK_FOREIGN_OBJECTS", "true")
		trade := w.Trade()
		w.SetClock("2026-05-06T00:00:00Z")
		for _, u := range []*souktest.User{trade.Supplier, trade.Reseller, trade.Direct.User} {
			bill := testenv.Must(u.Bills().GetBills(t.Context(), &gen.BillQuery{}))(t).Bills[0]
			testenv.Must(u.Bills().GetBill(t.Context(), bill.Key))(t)
			testenv.Must(u.Bills().GetSubscriptionHistory(t.Context(), bill.SubscriptionKey))(t)
		}
	})
}

func TestOnlyItsAudienceFindsAndBuysAnOffer(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		basic, premium := ladder(t, shop)
		invited, outsider, market := shop.Buyer("harbor"), shop.Buyer("meadow"), shop.Marketplace.MarketplaceID
		earlier := outsider.Subscribe("earlier", premium)
		restrictions := &gen.OfferRestrictions{Audience: []string{invited.OrganizationID}}
		testenv.Check(t, shop.Supplier.Sandbox().RestrictOffer(ctx, premium.Key, restrictions))
		testenv.Equal(t, "the restrictions", testenv.Must(shop.Supplier.Sandbox().GetOfferRestrictions(ctx, premium.Key))(t), restrictions)

		for buyer, want := range map[*souktest.Buyer][]string{invited: {"basic", "premium"}, outsider: {"basic"}} {
			buyer.Subscribe("notes", basic)
			found := testenv.Must(buyer.Search.GetServicesByCriteria(ctx, market, "en", &gen.ListCriteria{Limit: -1}))(t)
			testenv.Equal(t, "the count", found.ResultSize, len(want))
			testenv.Equal(t, "the offers", serviceIDs(testenv.Must(buyer.Catalog.GetServicesForMarketplace(ctx, market))(t)), want)
			testenv.Equal(t, "the upgrades", len(testenv.Must(buyer.Subscriptions.GetUpgradeOptions(ctx, "notes"))(t)), len(want)-1)
		}
		testenv.Check(t, convert(t, invited.User, invited, "notes", premium))
		souktest.WantFault(t, convert(t, outsider.User, outsider, "notes", premium), "SubscriptionMigration.INCOMPATIBLE_SERVICES")
		souktest.WantFault(t, testenv.ErrorOf(outsider.TrySubscribe("more", premium)), "OperationNotPermitted")
		testenv.Equal(t, "the earlier subscription", testenv.Must(w.Caller(outsider.User).Subscriptions.GetSubscriptionDetails(ctx, "earlier"))(t).Key, earlier.Key)
		stranger := shop.Buyer("stranger")
		souktest.WantFault(t, testenv.ErrorOf(subscribe(t, w.Caller(stranger.User), stranger, "notes", premium)), "ObjectNotFound.SERVICE")

		copied := testenv.Must(shop.Supplier.Catalog.CopyService(ctx, premium, "copy"))(t)
		testenv.Equal(t, "a copy's restrictions", testenv.Must(shop.Supplier.Sandbox().GetOfferRestrictions(ctx, copied.Key))(t), restrictions)
		testenv.Check(t, shop.Supplier.Sandbox().RestrictOffer(ctx, premium.Key, new(gen.OfferRestrictions)))
		stranger.Subscribe("notes", premium)
	})
}

func TestAnOfferCanBeLimitedToPaymentTypes(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop := w.Shop("lantern")
	basic, premium := ladder(t, shop)
	buyer, trial := shop.Buyer("harbor"), shop.Offer("trial", souktest.Free())
	w.PSP("bank", "CARD")
	limit := func(service *gen.VOService, id string) error {
		return shop.Supplier.Sandbox().RestrictOffer(ctx, service.Key, &gen.OfferRestrictions{PaymentTypeIDs: []string{id}})
	}
	buyer.Subscribe("running", premium)
	buyer.Subscribe("notes", basic)
	souktest.WantFault(t, limit(premium, "BARTER"), "ObjectNotFound.PAYMENT_TYPE")
	testenv.Check(t, limit(premium, "CARD"))
	souktest.WantFault(t, testenv.ErrorOf(buyer.TrySubscribe("more", premium)), "PaymentInformation")
	testenv.ErrorContains(t, convert(t, buyer.User, buyer, "notes", premium), "can be paid only by CARD")
	running := testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "running"))(t)
	running = testenv.Must(buyer.Subscriptions.ModifySubscriptionPaymentData(ctx, &running.VOSubscription, buyer.Contact, buyer.Invoice))(t)
	testenv.Equal(t, "the running subscription", running.Status, gen.SubscriptionStatusActive)

	testenv.Check(t, limit(trial, "INVOICE"))
	souktest.WantFault(t, testenv.ErrorOf(subscribe(t, buyer.User, new(souktest.Buyer), "trial", trial)), "PaymentInformation")
	buyer.Subscribe("trial", trial)
}
