package backup_test

import (
	"context"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

const accessModel = `{
	"resourceTypes": [{"name": "map", "actions": ["view", "edit"]}],
	"resources": [{"path": "/maps", "type": "map"}],
	"roles": [{"name": "viewer"}, {"name": "editor", "parent": "viewer"}],
	"permissions": [{"role": "viewer", "resource": "/maps", "action": "view"}],
	"assignments": [{"role": "editor", "user": "drafter"}]}`

// accessStory is the part of a story about callers, entitlements and access by policy.
type accessStory struct {
	CallerKey    int64
	CallerSecret string
	AgreementKey int64
	TicketCode   string
}

// office is a shop whose customer has one subscription, and works with an agency.
type office struct {
	t *testing.T
	*souktest.Shop
	studio          *souktest.Buyer
	drafter, agency *souktest.User
	accessStory
}

func addAccess(t *testing.T, w *souktest.World) *office {
	t.Helper()
	o := &office{t: t, Shop: w.Shop("mapmaker"), agency: w.Broker("agency")}
	o.studio = o.Buyer("studio")
	o.drafter = w.Colleague(o.studio.User, "drafter")
	o.addSandbox(w)
	o.addEntitlements(w)
	o.addPolicies(w)
	o.addExchange(w)
	return o
}

func (o *office) addSandbox(w *souktest.World) {
	t, ctx, service := o.t, o.t.Context(), o.Offer("maps", souktest.Free())
	t.Helper()
	testenv.Check(t, o.Supplier.Sandbox().RestrictOffer(ctx, service.Key, &gen.OfferRestrictions{Audience: []string{o.studio.OrganizationID}}))
	caller := w.Caller(o.Supplier)
	o.CallerKey, o.CallerSecret = caller.Key, caller.Password
	agent := &souktest.Buyer{User: w.Appoint(o.studio.User, caller, gen.AgentRoleSignup)}
	seen := testenv.Must(o.studio.Catalog.GetServicesForMarketplace(ctx, o.Marketplace.MarketplaceID))(t)[0]
	sub := testenv.Must(agent.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "maps"}, seen, nil, nil, nil, nil))(t)
	target := &gen.RightsTarget{Scope: gen.RightsScopeSubscription, Key: sub.Key}
	testenv.Check(t, o.Supplier.Sandbox().SetObjectRights(ctx, caller.Key, target, []gen.ObjectRight{gen.ObjectRightAccess}, ""))
	testenv.Must(o.Supplier.Care().AddAccountComment(ctx, o.studio.OrganizationID, "Asked about 地図"))(t)

	applications := gen.NewPartnerApplicationServiceClient(o.Supplier)
	created := testenv.Must(applications.CreatePartnerApplication(ctx, "Viewer", []string{"https://maps.example"}))(t)
	testenv.Must(applications.RevokePartnerTokens(ctx, created.ApplicationID, o.studio.OrganizationID, o.drafter.ID))(t)
}

type willingHandler struct{}

func (willingHandler) ApplyEntitlementUpdate(context.Context, *gen.EntitlementUpdate) (*gen.EntitlementUpdateResult, error) {
	return &gen.EntitlementUpdateResult{Accepted: true}, nil
}

func (o *office) addEntitlements(w *souktest.World) {
	t, ctx, client := o.t, o.t.Context(), gen.NewEntitlementServiceClient(o.studio)
	t.Helper()
	testenv.Must(client.CreateEntitlementApplication(ctx, &gen.EntitlementApplication{ApplicationID: "atlas"}))(t)
	testenv.Must(client.ApplyEntitlementDocument(ctx, "atlas", []byte(accessModel), nil))(t)
	edit := &gen.EntitlementPermission{Role: "editor", Resource: "/maps", Action: "edit", When: "souk.accountStatus == 'ACTIVE'"}
	testenv.Must(client.ChangeEntitlements(ctx, "atlas", nil, &gen.EntitlementEntries{Permissions: []*gen.EntitlementPermission{edit}}, nil))(t)
	testenv.Check(t, client.CreateEntitlementHandler(ctx, "atlas", &gen.EntitlementHandler{
		Name: "mirror", Kind: gen.EntitlementHandlerKindApplication, Address: w.Partner(gen.BindActionHandler(willingHandler{})),
	}))
}

func (o *office) addPolicies(w *souktest.World) {
	t, ctx, policies := o.t, o.t.Context(), gen.NewAccessPolicyServiceClient(o.studio)
	t.Helper()
	testenv.Check(t, policies.ApplyAccessPolicies(ctx, []*gen.AccessPolicy{
		{Name: "designers", When: "user.attributes.department == 'design'", Subscription: "maps"},
		{Name: "badges", When: "has(user.attributes.department)", Item: "badge"},
		{Name: "phones", When: "true", Item: "phone", Optional: true},
	}))
	testenv.Must(policies.RunAccessFeed(ctx, "staff", []byte("user,department\ndrafter,design"), false))(t)
	w.Settle()
	testenv.Must(policies.RunAccessFeed(ctx, "staff", []byte("user,department"), false))(t) // It waits for confirmation.

	requests := gen.NewAccessRequestServiceClient(o.studio)
	testenv.Must(requests.SaveAccessWorkflow(ctx, []byte("steps: {name: lead, approvers: {user: studio}, ask: [costCenter]}")))(t)
	testenv.Must(gen.NewAccessRequestServiceClient(o.drafter).RequestAccess(ctx, "phones", nil, "For the field"))(t)
	testenv.Must(requests.AddAccessDelegation(ctx, o.drafter.ID, nil, w.Env.Clock.Now().AddDate(1, 0, 0)))(t)
}

func (o *office) addExchange(w *souktest.World) {
	t, ctx := o.t, o.t.Context()
	t.Helper()
	for _, member := range []string{o.studio.OrganizationID, o.agency.OrganizationID} {
		testenv.Must(gen.NewExchangeServiceClient(w.Operator).VetOrganization(ctx, member, "Known for years"))(t)
	}
	o.AgreementKey = testenv.Must(gen.NewExchangeServiceClient(o.studio).OfferExchangeAgreement(ctx, &gen.ExchangeOffer{
		Name: "survey", ConsumerID: o.agency.OrganizationID, Shares: []*gen.ExchangeShare{{Subscription: "maps"}}, Pseudonyms: gen.ExchangePseudonymsStable,
	}))(t).Key
	testenv.Must(gen.NewExchangeServiceClient(o.agency).AcceptExchangeAgreement(ctx, o.AgreementKey, []*gen.ExchangeMapping{{Role: "*", Subscription: "maps"}}))(t)
	o.TicketCode = testenv.Must(gen.NewTicketServiceClient(o.studio).IssueTicket(ctx, &gen.TicketOrder{
		Holder: &gen.TicketHolder{OrganizationID: o.agency.OrganizationID}, Access: []*gen.TicketAccess{{Subscription: "maps"}},
		ExpiresAt: new(w.Env.Clock.Now().AddDate(1, 0, 0)),
	}))(t).Code
	w.Settle()
}

// readAccess is the part of read about an accessStory.
func (s *story) readAccess(ctx context.Context, w *souktest.World, note func(name string) func(any, error)) {
	mapmaker, studio, agency := s.login(w, "mapmaker"), s.login(w, "studio"), s.login(w, "agency")
	caller, studioID := w.Login(s.Access.CallerKey, s.Access.CallerSecret), ""
	if org, err := studio.Account.GetOrganizationData(ctx); err == nil {
		studioID = org.OrganizationID
	}
	note("the callers")(mapmaker.Sandbox().GetCallers(ctx, ""))
	note("the caller's rights")(mapmaker.Sandbox().GetObjectRights(ctx, caller.Key, ""))
	note("the caller's comments")(caller.Care().GetAccountComments(ctx, studioID))
	note("the proxied purchases")(studio.Sandbox().GetProxiedPurchases(ctx))
	applications, err := gen.NewPartnerApplicationServiceClient(mapmaker).GetPartnerApplications(ctx)
	for _, application := range applications {
		application.Revocations = nil // They lapse.
	}
	note("the partner applications")(applications, err)

	entitlements := gen.NewEntitlementServiceClient(studio)
	note("the first model")(entitlements.ExportEntitlementDocument(ctx, "atlas", new(int64(1))))
	note("the model's versions")(entitlements.GetEntitlementVersions(ctx, "atlas", nil))
	note("the action handlers")(entitlements.GetEntitlementHandlers(ctx, "atlas"))
	note("the decision")(gen.NewEntitlementDecisionServiceClient(studio).GetEntitlementDecision(ctx, "atlas",
		&gen.EntitlementRequest{Subject: "drafter", Resource: "/maps/rhine", Action: "edit"}))

	policies, requests := gen.NewAccessPolicyServiceClient(studio), gen.NewAccessRequestServiceClient(studio)
	note("the access of a user")(policies.GetAccessExplanation(ctx, "drafter", ""))
	note("the feeds")(policies.GetAccessFeeds(ctx))
	note("the workflow")(requests.GetAccessWorkflow(ctx))
	note("the access requests")(requests.GetAccessRequests(ctx, gen.AccessRequestScopeAll, nil))
	note("the delegations")(requests.GetAccessDelegations(ctx))
	note("the tasks")(requests.GetAccessTasks(ctx, false, nil))

	exchange := gen.NewExchangeServiceClient(agency)
	note("the agreements")(exchange.GetExchangeAgreements(ctx))
	note("the trail")(exchange.GetExchangeTrail(ctx, nil, nil, nil))
	note("the statement")(exchange.GetExchangeStatement(ctx, s.Access.AgreementKey, nil, nil))
	note("the ticket")(gen.NewTicketServiceClient(agency).ValidateTicket(ctx, s.Access.TicketCode))
	note("the shared subscription")(studio.Subscriptions.GetSubscriptionDetails(ctx, "maps"))
}
