package exchange_test

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

// pseudonym is that of the only user of notes.
func (f *fair) pseudonym() string {
	f.t.Helper()
	licenses := f.licenses(f.host, "notes")
	if len(licenses) != 1 || !strings.HasPrefix(licenses[0].User.UserID, "guest-") {
		f.t.Fatalf("the users of notes are %q, want one pseudonym", f.assigned(f.host, "notes"))
	}
	return licenses[0].User.UserID
}

func TestAStablePseudonymLastsAsLongAsItsAgreement(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		f, ctx := openFair(t, w), t.Context()
		ann := f.hire("ann", "engineer")
		key := f.agree(gen.ExchangePseudonymsStable, "engineer notes")
		id := f.pseudonym()
		testenv.Equal(t, "what the application learns", f.shop.Application.Calls("createUsers")[0].Users, []*gen.User{{UserID: id, Locale: "en", RoleIdentifier: "READER"}})
		testenv.Equal(t, "the logins", []string{f.logIn(ann, "first"), f.logIn(ann, "second")}, []string{"app-" + id, "app-" + id})
		f.edit("ann", &gen.AccessPersonEdit{RemovedRoles: []string{"engineer"}})
		f.want("", "createUsers "+id, "deleteUsers "+id)
		f.edit("ann", &gen.AccessPersonEdit{Roles: []string{"engineer"}})
		f.want(id+":READER", "createUsers "+id)

		testenv.Equal(t, "who it is", testenv.Must(f.consumer.GetExchangePseudonym(ctx, id))(t),
			&gen.ExchangePseudonym{Pseudonym: id, UserID: "ann", AgreementKey: key, AgreementName: "research"})
		souktest.WantFault(t, testenv.ErrorOf(f.host.GetExchangePseudonym(ctx, id)), "ObjectNotFound")
		testenv.Equal(t, "why", testenv.Must(f.host.GetAccessExplanation(ctx, id, ann.OrganizationID))(t).Holdings[0].Reason, "exchange research")
		souktest.WantFault(t, testenv.ErrorOf(f.host.GetAccessExplanation(ctx, "ann", ann.OrganizationID)), "ObjectNotFound.USER", "ann")

		// A change of role would show the issuer whose the pseudonym is.
		ticket := f.issue(orderFor(ann.OrganizationID, "ann"))
		f.redeem(ann, ticket)
		f.want(id + ":READER")
		testenv.Must(f.host.EndExchangeAgreement(ctx, key))(t)
		f.want("ann:EDITOR", "deleteUsers "+id, "createUsers ann")
		testenv.Must(f.host.RevokeTicket(ctx, ticket.Key))(t)
		f.agree(gen.ExchangePseudonymsStable, "engineer notes")
		if f.pseudonym() == id {
			t.Errorf("a new agreement has the pseudonym %s of the old one", id)
		}
	})
}

func TestAOneTimePseudonymServesOneLoginAndIsBilledAsOneUser(t *testing.T) {
	t.Parallel()
	f, ctx := openFair(t, souktest.New(t)), t.Context()
	ann := f.hire("ann", "engineer")
	key := f.agree(gen.ExchangePseudonymsOneTime, "engineer notes")
	first := f.pseudonym()
	testenv.Equal(t, "the first login", f.logIn(ann, "first"), "app-"+first)
	testenv.Must(f.shop.Supplier.Sessions.DeleteServiceSession(ctx, f.notes.Key, "first"))(t)
	second := f.pseudonym()
	f.want(second+":READER", "createUsers "+first, "deleteUsers "+first, "createUsers "+second)
	testenv.Equal(t, "the second login", f.logIn(ann, "second"), "app-"+second)

	third := strings.TrimPrefix(f.logIn(ann, "without a logout"), "app-")
	f.want(third+":READER", "deleteUsers "+second, "createUsers "+third)
	testenv.Equal(t, "the sessions", testenv.Must(f.host.Sessions.GetNumberOfServiceSessions(ctx, f.notes.Key))(t), 1)
	for _, id := range []string{first, second, third} {
		testenv.Equal(t, "who "+id+" is", testenv.Must(f.consumer.GetExchangePseudonym(ctx, id))(t).UserID, "ann")
	}
	statement := testenv.Must(f.host.GetExchangeStatement(ctx, key, nil, nil))(t)
	testenv.Equal(t, "the pseudonyms", len(statement.Lines), 3)
	testenv.Equal(t, "the totals", usage(statement.Totals), []string{"0h USER_LOGIN_TO_SERVICE=3 USER_LOGOUT_FROM_SERVICE=1"})

	var assigned []string
	for _, step := range testenv.Must(f.host.Bills().GetSubscriptionHistory(ctx, f.notes.Key))(t).Steps {
		if strings.HasPrefix(step.Subject, "guest-") {
			assigned = append(assigned, step.Action+" "+step.Subject)
		}
	}
	testenv.Equal(t, "what billing knows", assigned, []string{"assign " + first})
}

func TestAnEntitlementDecisionKnowsAPseudonymAndNotThePerson(t *testing.T) {
	t.Parallel()
	f, ctx := openFair(t, souktest.New(t)), t.Context()
	provider := gen.NewEntitlementDecisionServiceClient(f.shop.Supplier)
	f.agree(gen.ExchangePseudonymsStable, "* notes EDITOR")
	application := &gen.EntitlementApplication{ApplicationID: "notes", TechnicalServiceID: "notes"}
	testenv.Must(gen.NewEntitlementServiceClient(f.shop.Supplier).CreateEntitlementApplication(ctx, application))(t)
	roleOf := func(subject, instanceID string) string {
		found := testenv.Must(provider.GetEntitlementSubject(ctx, "notes", subject, instanceID, "", []string{rbac.ServiceRole}))(t)
		return strings.Join(found.Attributes[0].Values, " ")
	}
	id, person, instance := f.pseudonym(), f.consumer.OrganizationID+"/pier", f.notes.ServiceInstanceID
	testenv.Equal(t, "the pseudonym's role", []string{roleOf(id, instance), roleOf(f.host.OrganizationID+"/"+id, "")}, []string{"EDITOR", "EDITOR"})
	testenv.Equal(t, "the person's role", []string{roleOf(person, instance), roleOf(person, "")}, []string{"", ""})
}

func TestTheExchangeWorksAndKeepsItsSecretsWhereForeignObjectsAreMasked(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		f, ctx := openFair(t, w), t.Context()
		ann, bob := f.hire("ann", "engineer"), f.hire("bob")
		w.Set("MASK_FOREIGN_OBJECTS", "true")
		key := f.agree(gen.ExchangePseudonymsOneTime, "engineer notes")
		id := f.pseudonym()
		testenv.Equal(t, "why", testenv.Must(f.host.GetAccessExplanation(ctx, id, ann.OrganizationID))(t).Holdings[0].Reason, "exchange research")
		testenv.Equal(t, "the login", f.logIn(ann, "ann's"), "app-"+id)
		testenv.Must(f.shop.Supplier.Sessions.DeleteServiceSession(ctx, f.notes.Key, "ann's"))(t)
		testenv.Equal(t, "the pseudonyms", len(testenv.Must(f.consumer.GetExchangeStatement(ctx, key, nil, nil))(t).Lines), 2)
		testenv.Equal(t, "her subscriptions", len(testenv.Must(ann.Subscriptions.GetSubscriptionsForCurrentUser(ctx))(t)), 1)
		// A user with a seat is otherwise known to the subscription's parties.
		souktest.WantFault(t, testenv.ErrorOf(f.host.Identity.GetUser(ctx, &gen.VOUser{UserID: "ann"})), "ObjectNotFound.USER")

		f.redeem(bob, f.issue(orderFor(bob.OrganizationID, "bob")))
		w.Settle()
		testenv.Equal(t, "the holder's login", f.logIn(bob, "bob's"), "app-bob")
		testenv.Equal(t, "the holder's role", testenv.Must(f.host.GetAccessExplanation(ctx, "bob", bob.OrganizationID))(t).Holdings[0].Role, "EDITOR")
		licenses := f.licenses(f.host, "notes")
		testenv.Must(f.host.Subscriptions.AddRevokeUser(ctx, "notes", nil, []*gen.VOUser{licenses[0].User, licenses[1].User}))(t)
		testenv.Equal(t, "the users", f.assigned(f.host, "notes"), "")
	})
}

func TestAGuestOpensTheApplicationFromOutsideItsMarketplace(t *testing.T) {
	t.Parallel()
	f, ctx := openFair(t, souktest.New(t)), t.Context()
	role := f.shop.Technical.RoleDefinitions[0]
	own := f.consumerAsBuyer.Subscribe("own", f.service)
	testenv.Must(f.consumer.Subscriptions.AddRevokeUser(ctx, "own", []*gen.VOUsageLicense{{User: f.consumer.Ref(), RoleDefinition: role}}, nil))(t)
	outsider := f.vet(f.w.Broker("outsider"))
	f.agree(gen.ExchangePseudonymsStable, "* notes")
	f.redeem(outsider, f.issue(orderFor(outsider.OrganizationID, outsider.ID)))
	market := gen.NewMarketplaceAccessServiceClient(f.shop.Supplier)
	testenv.Check(t, market.RestrictMarketplace(ctx, f.shop.Marketplace.MarketplaceID, []string{f.host.OrganizationID, f.consumer.OrganizationID}, nil))
	f.w.Settle()

	// open returns the session ID and the user ID that the application gets.
	open := func(browser *webtest.Client, sub *gen.VOSubscription) (sessionID, userID string) {
		path := "/opt/" + strconv.FormatInt(sub.Key, 16) + "/"
		browser.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		browser.Get("/marketplace/subscriptions").Want(http.StatusOK, sub.SubscriptionID)
		query := testenv.Must(url.Parse(browser.Get(path).Header.Get("Location")))(t).Query()
		return query.Get("bssId"), testenv.Must(f.shop.Supplier.Sessions.ResolveUserToken(ctx, sub.Key, query.Get("bssId"), query.Get("usertoken")))(t)
	}
	_, named := open(webtest.LogIn(t, f.w, outsider.User), f.notes)
	testenv.Equal(t, "the ticket's holder", named, "app-outsider")
	browser := webtest.LogIn(t, f.w, f.consumer.User)
	ownSession, _ := open(browser, own)
	maskedSession, masked := open(browser, f.notes)
	testenv.Contains(t, masked, "app-guest-")
	if ownSession == maskedSession {
		t.Errorf("the provider can match the pseudonym with the user by the session ID %s", ownSession)
	}
}
