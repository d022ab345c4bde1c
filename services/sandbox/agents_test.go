package sandbox_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func subscribe(t *testing.T, as *souktest.User, buyer *souktest.Buyer, id string, service *gen.VOService) (*gen.VOSubscription, error) {
	t.Helper()
	return as.Subscriptions.SubscribeToService(t.Context(), &gen.VOSubscription{SubscriptionID: id}, service, nil, buyer.Invoice, buyer.Contact, nil)
}

func convert(t *testing.T, as *souktest.User, buyer *souktest.Buyer, id string, target *gen.VOService) error {
	t.Helper()
	current := testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(t.Context(), id))(t)
	return testenv.ErrorOf(as.Subscriptions.UpgradeSubscription(t.Context(), &current.VOSubscription, target, buyer.Invoice, buyer.Contact, nil))
}

// ladder offers two chargeable services, of which the first can be converted to the second.
func ladder(t *testing.T, shop *souktest.Shop, parameters ...*gen.VOParameter) (basic, premium *gen.VOService) {
	t.Helper()
	from, to := shop.Draft("basic", souktest.Monthly("10"), parameters...), shop.Draft("premium", souktest.Monthly("20"))
	testenv.Check(t, shop.Supplier.Catalog.SetCompatibleServices(t.Context(), &from.VOService, []*gen.VOService{&to.VOService}))
	return shop.Activate(testenv.Must(shop.Supplier.Catalog.GetServiceDetails(t.Context(), &from.VOService))(t)), shop.Activate(to)
}

func TestAnAgentActsOnlyWithinAMandate(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		harbor, meadow, agency := shop.Buyer("harbor"), shop.Buyer("meadow"), w.Broker("agency")
		offered := shop.Offer("team", souktest.Monthly("30"))
		caller := w.Caller(agency)
		code := testenv.Must(agency.Sandbox().GetCallers(ctx, ""))(t)[0].AgentCode

		for _, id := range []string{harbor.OrganizationID, "fa15e000", "no ID; at all"} {
			caller.Header.Set(handlers.OrganizationHeader, id)
			souktest.WantSystemFault(t, logIn(t, caller), "EJBAccessException", "is no agent of the organization")
		}
		signup := []gen.AgentRole{gen.AgentRoleSignup}
		souktest.WantFault(t, testenv.ErrorOf(harbor.Sandbox().AppointAgent(ctx, fmt.Sprint(caller.Key), signup, "")), "ObjectNotFound")
		souktest.WantFault(t, testenv.ErrorOf(agency.Sandbox().AppointAgent(ctx, code, signup, harbor.OrganizationID)), "ObjectNotFound.ORGANIZATION")
		souktest.WantInvalid(t, testenv.ErrorOf(harbor.Sandbox().AppointAgent(ctx, code, nil, "")), gen.ReasonEnumRequired, "roles")

		forHarbor, forMeadow := w.Appoint(harbor.User, caller, signup...), w.Appoint(meadow.User, caller, gen.AgentRoleSignup, gen.AgentRoleAccountManagement)
		testenv.Must(subscribe(t, forHarbor, harbor, "notes", offered))(t)
		ofMeadow := meadow.Subscribe("notes", offered)
		souktest.WantSystemFault(t, testenv.ErrorOf(forHarbor.Subscriptions.GetSubscriptionDetails(ctx, "notes")), "needs the API group ManageSubscriptions")
		souktest.WantSystemFault(t, testenv.ErrorOf(forHarbor.Account.GetMyCustomers(ctx)), "needs the role")
		souktest.WantFault(t, testenv.ErrorOf(subscribe(t, forMeadow, harbor, "second", offered)), "ObjectNotFound.PAYMENT_INFO")

		w.Appoint(harbor.User, caller, gen.AgentRoleAccountManagement)
		byLogin := gen.NewSubscriptionServiceClient(&gen.HTTPTransport{Server: w.URL, Client: w.HTTP, User: fmt.Sprint(caller.Key, "/", meadow.OrganizationID), Password: caller.Password})
		ofHarbor := testenv.Must(forHarbor.Subscriptions.GetSubscriptionDetails(ctx, "notes"))(t)
		testenv.Equal(t, "the other organization's subscription of that ID", testenv.Must(byLogin.GetSubscriptionDetails(ctx, "notes"))(t).Key, ofMeadow.Key)

		want := []*gen.ProxiedPurchase{{
			SubscriptionKey: ofHarbor.Key, SubscriptionID: "notes", ServiceID: "team", OrganizationID: harbor.OrganizationID,
			CallerKey: caller.Key, CallerName: "robot", AgentOrganizationID: agency.OrganizationID, Time: souktest.Epoch,
		}}
		testenv.Equal(t, "the customer's records", testenv.Must(harbor.Sandbox().GetProxiedPurchases(ctx))(t), want)
		testenv.Equal(t, "the seller's records", testenv.Must(shop.Supplier.Sandbox().GetProxiedPurchases(ctx))(t), want)
		testenv.Equal(t, "another customer's records", len(testenv.Must(meadow.Sandbox().GetProxiedPurchases(ctx))(t)), 0)

		seen := testenv.Must(harbor.Sandbox().GetCallers(ctx, ""))(t)[0]
		testenv.Equal(t, "what a principal sees of its agent", []any{seen.AgentCode, len(seen.Mandates)}, []any{"", 1})
		souktest.WantFault(t, harbor.Sandbox().SetCallerGroups(ctx, caller.Key, []gen.CallerGroup{access.Comment}), "ObjectNotFound")
		souktest.WantFault(t, harbor.Sandbox().DismissAgent(ctx, caller.Key, meadow.OrganizationID), "ObjectNotFound")
		testenv.Check(t, harbor.Sandbox().DismissAgent(ctx, caller.Key, ""))
		testenv.Check(t, agency.Sandbox().DismissAgent(ctx, caller.Key, meadow.OrganizationID))
		souktest.WantMissingRole(t, logIn(t, forHarbor))
		souktest.WantMissingRole(t, logIn(t, forMeadow))
	})
}

type silentTarget struct{}

func (silentTarget) RoundTrip(_ context.Context, op *gen.Operation, _ gen.Message) (gen.Message, error) {
	return op.NewResponse(), nil
}

func TestAProxiedPurchaseIsRecordedAfterItsApprovalAndOnceForEachOrganization(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	w.Set("MASK_FOREIGN_OBJECTS", "true")
	shop := w.Shop("lantern")
	harbor, meadow, free, caller := shop.Buyer("harbor"), shop.Buyer("meadow"), shop.Offer("free", souktest.Free()), w.Caller(w.Broker("agency"))
	testenv.Check(t, harbor.TriggerDefinitions.CreateTriggerDefinition(ctx, &gen.VOTriggerDefinition{
		Name: "Purchasing", Type: gen.TriggerTypeSubscribeToService, SuspendProcess: true, TargetType: gen.TriggerTargetTypeWebService,
		Target: w.Partner(gen.BindNotificationService(gen.NewNotificationServiceClient(silentTarget{}))),
	}))
	for _, buyer := range []*souktest.Buyer{harbor, meadow, meadow} {
		agent := w.Appoint(buyer.User, caller, gen.AgentRoleSignup)
		agent.Header.Set("Idempotency-Key", "order 1")
		testenv.Must(agent.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "notes"}, free, nil, nil, nil, nil))(t)
	}
	w.Settle()
	testenv.Check(t, harbor.Triggers.ApproveAction(ctx, testenv.Must(harbor.Triggers.GetAllActionsForOrganization(ctx))(t)[0].Key))
	var buyers []string
	for _, p := range testenv.Must(shop.Supplier.Sandbox().GetProxiedPurchases(ctx))(t) {
		buyers = append(buyers, p.OrganizationID)
	}
	testenv.Equal(t, "the proxied buyers", buyers, []string{meadow.OrganizationID, harbor.OrganizationID})
}

func TestConvertingNeedsSupportOnThePaymentTypeUnlessExpired(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop := w.Shop("lantern")
	period := shop.Parameter("PERIOD", "86400000")
	period.Configurable = false
	basic, premium := ladder(t, shop, period)
	buyer := shop.Buyer("harbor")
	for _, id := range []string{"own", "proxied", "expired"} {
		buyer.Subscribe(id, basic)
	}
	own, agent := w.Caller(buyer.User), w.Appoint(buyer.User, w.Caller(w.Broker("agency")), gen.AgentRoleSignup, gen.AgentRoleAccountManagement)
	invoice := &gen.RightsTarget{Scope: gen.RightsScopePaymentType, PaymentTypeID: "INVOICE"}
	const slamming = "needs the support right on INVOICE"

	testenv.ErrorContains(t, convert(t, agent, buyer, "proxied", premium), slamming)
	current := testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "proxied"))(t)
	testenv.Check(t, buyer.Sandbox().SetObjectRights(ctx, agent.Key, invoice, []gen.ObjectRight{gen.ObjectRightSupport}, ""))
	testenv.Check(t, convert(t, agent, buyer, "proxied", premium))
	record := testenv.Must(buyer.Sandbox().GetProxiedPurchases(ctx))(t)[0]
	testenv.Equal(t, "the record", []any{record.SubscriptionKey, record.ServiceID, record.Conversion}, []any{current.Key, "premium", true})

	testenv.Check(t, buyer.Sandbox().SetObjectRights(ctx, own.Key, invoice, nil, ""))
	testenv.ErrorContains(t, convert(t, own, buyer, "own", premium), slamming)
	testenv.ErrorContains(t, testenv.ErrorOf(subscribe(t, own, buyer, "more", basic)), "no right on the payment type INVOICE")
	testenv.Check(t, buyer.Sandbox().ResetObjectRights(ctx, own.Key, invoice, ""))
	testenv.Check(t, convert(t, own, buyer, "own", premium))

	testenv.Check(t, buyer.Sandbox().ResetObjectRights(ctx, agent.Key, invoice, ""))
	testenv.ErrorContains(t, convert(t, agent, buyer, "expired", premium), slamming)
	w.SetClock("2026-03-04T00:00:00Z")
	w.Settle()
	testenv.Equal(t, "the status", testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "expired"))(t).Status, gen.SubscriptionStatusExpired)
	testenv.Check(t, convert(t, agent, buyer, "expired", premium))
}

func TestNeitherANewPaymentInfoNorNoneGetsRoundTheRules(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop, bank := w.Shop("lantern"), w.PSP("bank", "CARD")
	w.TakeAlso(shop.Supplier, "bank", "CARD")
	basic, premium := ladder(t, shop)
	buyer := shop.Buyer("harbor")
	card, agent := bank.Register(buyer.User, "visa"), w.Appoint(buyer.User, w.Caller(w.Broker("agency")), gen.AgentRoleSignup, gen.AgentRoleAccountManagement)
	buyer.Subscribe("notes", basic)
	pay := func(as *souktest.User, info *gen.VOPaymentInfo) error {
		current := testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "notes"))(t)
		return testenv.ErrorOf(as.Subscriptions.ModifySubscriptionPaymentData(ctx, &current.VOSubscription, buyer.Contact, info))
	}
	testenv.ErrorContains(t, pay(agent, card), "needs the support right on INVOICE")
	testenv.Check(t, pay(buyer.User, card))
	testenv.Check(t, shop.Supplier.Sandbox().RestrictOffer(ctx, basic.Key, &gen.OfferRestrictions{PaymentTypeIDs: []string{"CARD"}}))
	testenv.ErrorContains(t, pay(buyer.User, buyer.Invoice), "can be paid only by CARD")

	w.SetClock("2026-04-05T00:00:00Z")
	w.Set("PSP_USAGE_ENABLED", "true")
	testenv.Must(gen.NewPaymentServiceClient(w.Operator).StartPaymentProcessing(ctx))(t)
	w.Settle()
	balance := testenv.Must(shop.Supplier.Care().GetAccountBalances(ctx, buyer.OrganizationID))(t)[0]
	testenv.Equal(t, "collected and open", fmt.Sprint(balance.Collected, balance.Open), "10 0")

	testenv.Check(t, agent.Account.DeletePaymentInfo(ctx, card))
	testenv.ErrorContains(t, convert(t, agent, buyer, "notes", premium), "needs the support right")
}

func TestAnAgentWithACertificateActsUntilItsOwnerIsGone(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		owner, buyer := shop.Buyer("agency"), shop.Buyer("harbor")
		owner.Subscribe("notes", shop.Offer("free", souktest.Free())) // Having traded, it is kept when it deregisters.
		agent := w.Appoint(buyer.User, w.Caller(owner.User), gen.AgentRoleSignup)
		certified, _ := certify(t, w, owner.User, agent)
		certified.Header = agent.Header
		for _, by := range []gen.Transport{agent, certified} {
			testenv.Equal(t, "the organization", testenv.Must(gen.NewAccountServiceClient(by).GetOrganizationData(ctx))(t).Name, "harbor")
		}
		testenv.Must(owner.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
		testenv.Check(t, owner.Account.DeregisterOrganization(ctx))
		for _, by := range []gen.Transport{agent, certified} {
			souktest.WantMissingRole(t, testenv.ErrorOf(gen.NewAccountServiceClient(by).GetOrganizationData(ctx)))
		}
		testenv.Check(t, buyer.Sandbox().DismissAgent(ctx, agent.Key, ""))
	})
}
