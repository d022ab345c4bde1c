package exchange_test

import (
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestPeopleGainAndLoseSharedAccessWithTheirRoles(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		f, ctx := openFair(t, w), t.Context()
		ann := f.hire("ann", "engineer")
		f.hire("bob", "clerk")
		key := testenv.Must(f.host.OfferExchangeAgreement(ctx, offerOf("notes", f.consumer, "")))(t).Key
		testenv.Contains(t, w.Mail(f.consumer.Email(), "research").Body, "/console/exchange/")
		f.want("")

		testenv.Must(f.consumer.AcceptExchangeAgreement(ctx, key, roleMap("lead notes EDITOR", "engineer notes")))(t)
		f.want("ann:READER", "createUsers ann")
		testenv.Equal(t, "the guest's organization", f.licenses(f.host, "notes")[0].User.OrganizationID, f.consumer.OrganizationID)
		testenv.Equal(t, "the login", f.logIn(ann, "first"), "app-ann")
		f.edit("ann", &gen.AccessPersonEdit{Roles: []string{"lead"}})
		f.want("ann:EDITOR", "updateUsers ann")
		testenv.Equal(t, "why", testenv.Must(f.host.GetAccessExplanation(ctx, "ann", ann.OrganizationID))(t).Holdings[0].Reason, "exchange research")
		testenv.Must(f.consumer.SaveExchangeRoleMap(ctx, key, roleMap("engineer notes", "lead notes EDITOR")))(t)
		f.want("ann:READER", "updateUsers ann")
		f.edit("ann", &gen.AccessPersonEdit{RemovedRoles: []string{"lead", "engineer"}})
		f.want("", "deleteUsers ann")
		f.edit("bob", &gen.AccessPersonEdit{Roles: []string{"lead"}})
		f.want("bob:EDITOR", "createUsers bob")

		testenv.Equal(t, "the map that the host sees", len(testenv.Must(f.host.GetExchangeAgreements(ctx))(t)[0].RoleMap), 0)
		testenv.Equal(t, "the status", testenv.Must(f.consumer.EndExchangeAgreement(ctx, key))(t).Status, gen.ExchangeStatusEnded)
		f.want("", "deleteUsers bob")
		w.Mail(f.host.Email(), "research has ended")
		testenv.Equal(t, "the host's trail", f.trail(f.host, key), []string{
			"OFFERED harbour", "ACCEPTED", "GAINED ann", "ROLE_CHANGED ann", "ROLE_CHANGED ann", "LOST ann", "GAINED bob", "ENDED", "LOST bob",
		})
		testenv.Equal(t, "the consumer's trail", f.trail(f.consumer, key), []string{
			"OFFERED", "ACCEPTED pier", "MAPPED pier", "GAINED ann ann", "ROLE_CHANGED ann ann", "MAPPED pier", "ROLE_CHANGED ann ann",
			"LOST ann ann", "GAINED bob bob", "ENDED pier", "LOST bob bob",
		})
		testenv.Equal(t, "the operator's trail", f.trail(f.operator, 0), []string{"VETTED administrator", "VETTED administrator"})
	})
}

// One vendor has mail and the other a database, and each needs what the other has.
func TestLeavingTheExchangeWithdrawsEverythingInBothDirections(t *testing.T) {
	t.Parallel()
	f, ctx := openFair(t, souktest.New(t)), t.Context()
	f.consumerAsBuyer.Subscribe("lists", f.service)
	visitor := partyOf(f.shop.Buyer("visitor").User)
	for name, leave := range map[string]func() error{
		"of its own accord": func() error { return f.host.LeaveExchange(ctx) },
		"by the operator":   func() error { return f.operator.WithdrawVetting(ctx, f.host.OrganizationID) },
	} {
		f.vet(f.host.User)
		f.agree("", "* notes")
		back := testenv.Must(f.consumer.OfferExchangeAgreement(ctx, offerOf("lists", f.host, "")))(t)
		testenv.Must(f.host.AcceptExchangeAgreement(ctx, back.Key, roleMap("* lists EDITOR")))(t)
		ticket := f.issue(orderFor(visitor.OrganizationID, visitor.ID))
		f.redeem(visitor, ticket)
		f.want("pier:READER visitor:EDITOR", "createUsers pier", "createUsers harbour", "createUsers visitor")
		testenv.Equal(t, "the users of lists", f.assigned(f.consumer, "lists"), "harbour:EDITOR")

		testenv.Check(t, leave())
		testenv.ErrorContains(t, f.consumer.Sessions.CreateServiceSession(ctx, f.notes.Key, "late", "token"), "belongs to another organization")
		f.want("", "deleteUsers pier", "deleteUsers harbour", "deleteUsers visitor")
		testenv.Equal(t, "the users of lists after leaving "+name, f.assigned(f.consumer, "lists"), "")
		testenv.ErrorContains(t, testenv.ErrorOf(visitor.RedeemTicket(ctx, ticket.Code, nil)), "no longer in the exchange")
		testenv.ErrorContains(t, testenv.ErrorOf(f.consumer.OfferExchangeAgreement(ctx, offerOf("lists", f.host, ""))), "not a member")
		testenv.ErrorContains(t, leave(), "not a member")
		testenv.Equal(t, "the members that a former one sees", len(testenv.Must(f.host.GetExchangeMembers(ctx))(t)), 0)
	}
}

func TestAnAgreementStaysWithinItsTerms(t *testing.T) {
	t.Parallel()
	f, ctx := openFair(t, souktest.New(t)), t.Context()
	stranger := partyOf(f.shop.Buyer("stranger").User)
	offer := func(by, to party, shares ...*gen.ExchangeShare) error {
		return testenv.ErrorOf(by.OfferExchangeAgreement(ctx, &gen.ExchangeOffer{Name: "narrow", ConsumerID: to.OrganizationID, Shares: shares}))
	}
	notes := &gen.ExchangeShare{Subscription: "notes"}
	testenv.ErrorContains(t, offer(f.host, stranger, notes), "not a member")
	testenv.ErrorContains(t, offer(stranger, f.host, notes), "not a member")
	testenv.ErrorContains(t, offer(f.host, f.host, notes), "your own organization")
	testenv.ErrorContains(t, offer(f.host, f.consumer, notes, notes), "named twice")
	testenv.ErrorContains(t, offer(f.host, f.consumer, &gen.ExchangeShare{Subscription: "notes", Roles: []string{"OWNER"}}), "READER, EDITOR")
	souktest.WantInvalid(t, offer(f.host, f.consumer), gen.ReasonEnumRequired, "shares")
	testenv.Check(t, offer(f.host, f.consumer, notes))
	testenv.ErrorContains(t, offer(f.host, f.consumer, notes), "another agreement")

	key := testenv.Must(f.consumer.GetExchangeAgreements(ctx))(t)[0].Key
	accept := func(by party, lines ...string) error {
		return testenv.ErrorOf(by.AcceptExchangeAgreement(ctx, key, roleMap(lines...)))
	}
	testenv.ErrorContains(t, accept(f.host), "only the consumer")
	souktest.WantFault(t, accept(stranger), "ObjectNotFound")
	testenv.ErrorContains(t, accept(f.consumer, "* notes EDITOR"), "allows for notes: READER")
	testenv.ErrorContains(t, accept(f.consumer, "* lists"), "shares: notes")
	testenv.ErrorContains(t, testenv.ErrorOf(f.consumer.SaveExchangeRoleMap(ctx, key, nil)), "is OFFERED")
	testenv.Check(t, accept(f.consumer, "* notes"))
	f.want("pier:READER", "createUsers pier")
	souktest.WantFault(t, offer(f.consumer, f.vet(stranger.User), notes), "ObjectNotFound.SUBSCRIPTION")
	testenv.Equal(t, "the note that a member sees", testenv.Must(f.host.GetExchangeMembers(ctx))(t)[0].Note, "")

	testenv.Must(f.host.EndExchangeAgreement(ctx, key))(t)
	testenv.ErrorContains(t, accept(f.consumer), "is ENDED")
}

func TestAGuestCanBeRevokedReadmittedAndDeleted(t *testing.T) {
	t.Parallel()
	f, ctx := openFair(t, souktest.New(t)), t.Context()
	ann := f.hire("ann", "engineer")
	f.agree(gen.ExchangePseudonymsStable, "engineer notes")
	license := f.licenses(f.host, "notes")[0]
	id := license.User.UserID
	f.want(id+":READER", "createUsers "+id)
	change := func(add []*gen.VOUsageLicense, revoke ...*gen.VOUser) error {
		return testenv.ErrorOf(f.host.Subscriptions.AddRevokeUser(ctx, "notes", add, revoke))
	}
	testenv.Check(t, change([]*gen.VOUsageLicense{license}))
	license.RoleDefinition = f.shop.Technical.RoleDefinitions[1]
	testenv.ErrorContains(t, change([]*gen.VOUsageLicense{license}), "follows its agreement")
	testenv.ErrorContains(t, change(nil, ann.Ref()), "belongs to another organization")

	testenv.Check(t, ann.Sessions.CreateServiceSession(ctx, f.notes.Key, "session", "token"))
	testenv.Check(t, change(nil, license.User))
	testenv.Equal(t, "the login of a revoked guest", testenv.Must(f.shop.Supplier.Sessions.ResolveUserToken(ctx, f.notes.Key, "session", "token"))(t), "")
	f.edit("ann", &gen.AccessPersonEdit{Roles: []string{"lead"}})
	f.want("", "deleteUsers "+id)
	souktest.WantFault(t, testenv.ErrorOf(f.host.GetAccessExplanation(ctx, "ann", ann.OrganizationID)), "ObjectNotFound.USER")
	testenv.Check(t, f.host.ResetManualAccess(ctx, id, "notes"))
	f.want(id+":READER", "createUsers "+id)

	details := testenv.Must(ann.Identity.GetCurrentUserDetails(ctx))(t)
	testenv.Check(t, f.consumer.Identity.DeleteUser(ctx, &details.VOUser, ""))
	f.want("", "deleteUsers "+id)
	testenv.Equal(t, "who it was", testenv.Must(f.consumer.GetExchangePseudonym(ctx, id))(t).UserID, "ann")
}

func TestAHostKeepsItsRecordsOfAConsumerThatDeregisters(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		f, ctx := openFair(t, w), t.Context()
		key := f.agree("", "* notes")
		f.want("pier:READER", "createUsers pier")
		w.SetClock("2026-03-02T00:00:00Z")
		testenv.Check(t, f.consumer.Account.DeregisterOrganization(ctx))
		f.want("", "deleteUsers pier")
		testenv.Equal(t, "the status", testenv.Must(f.host.GetExchangeAgreements(ctx))(t)[0].Status, gen.ExchangeStatusEnded)
		testenv.Equal(t, "the usage", usage(testenv.Must(f.host.GetExchangeStatement(ctx, key, nil, nil))(t).Lines), []string{"pier 24h"})
		testenv.Equal(t, "the members", len(testenv.Must(f.operator.GetExchangeMembers(ctx))(t)), 1)
	})
}

func TestANamesakeFromAnotherTenantIsKeptApart(t *testing.T) {
	t.Parallel()
	f, ctx := openFair(t, souktest.New(t)), t.Context()
	tenant := testenv.Must(gen.NewTrustServiceClient(f.w.Operator).CreateTenant(ctx, "North", ""))(t)
	created := testenv.Must(f.w.Operator.Organizations.CreateOrganization(ctx, &gen.OrganizationRegistration{
		Organization: souktest.Company("north"), Administrator: souktest.Profile("harbour"), Password: souktest.Password,
		Roles: []gen.OrganizationRoleType{gen.OrganizationRoleTypeBroker}, TenantID: tenant.TenantID,
	}))(t)
	namesake := f.w.Login(created.UserKey, souktest.Password)
	namesake.OrganizationID = created.OrganizationID
	f.consumer = f.vet(namesake)
	testenv.Check(t, f.host.ApplyAccessPolicies(ctx, []*gen.AccessPolicy{{Name: "all", When: "true", Subscription: "notes"}}))
	f.want("harbour:READER", "createUsers harbour")

	f.agree("", "* notes EDITOR")
	id := created.OrganizationID + "/harbour"
	testenv.Contains(t, f.assigned(f.host, "notes"), id+":EDITOR", "harbour:READER")
	testenv.Equal(t, "the logins", []string{f.logIn(f.consumer, "guest"), f.logIn(f.host, "own")}, []string{"app-" + id, "app-harbour"})
	testenv.Equal(t, "why", testenv.Must(f.host.GetAccessExplanation(ctx, id, created.OrganizationID))(t).Holdings[0].Role, "EDITOR")
}

func TestUsageIsAttributedToTheConsumer(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		f, ctx := openFair(t, w), t.Context()
		day := func(n int) *time.Time { return new(souktest.Epoch.AddDate(0, 0, n-1)) }
		export := func(actor string, onDay int, count int64) {
			event := &gen.VOGatheredEvent{EventID: "EXPORT", Actor: actor, OccurrenceTime: day(onDay).Add(time.Hour).UnixMilli(), Multiplier: count}
			testenv.Check(t, f.shop.Supplier.Events.RecordEventForSubscription(ctx, f.notes.Key, event))
		}
		ann := f.hire("ann", "engineer")
		f.hire("bob", "engineer")
		key := f.agree("", "engineer notes")
		f.logIn(ann, "session")
		ticket := f.issue(orderFor(ann.OrganizationID, "ann"))
		f.redeem(ann, ticket)
		w.SetClock("2026-03-03T00:00:00Z")
		f.edit("ann", &gen.AccessPersonEdit{RemovedRoles: []string{"engineer"}}) // From now on her ticket is the reason.
		w.Settle()
		w.SetClock("2026-03-05T00:00:00Z")
		export("ann", 1, 1)
		export("app-ann", 2, 2)
		export("ann", 4, 40)
		export("app-bob", 4, 4)
		export("harbour", 1, 500)
		export("", 1, 6000)

		for _, reader := range []party{f.host, f.consumer} {
			statement := testenv.Must(reader.GetExchangeStatement(ctx, key, nil, nil))(t)
			testenv.Equal(t, "the lines", usage(statement.Lines), []string{"ann 48h EXPORT=3 USER_LOGIN_TO_SERVICE=1", "bob 96h EXPORT=4"})
			testenv.Equal(t, "the totals", usage(statement.Totals), []string{"144h EXPORT=7 USER_LOGIN_TO_SERVICE=1"})
			testenv.Equal(t, "the consuming organization", statement.Totals[0].OrganizationID, f.consumer.OrganizationID)
			testenv.Equal(t, "the second day", usage(testenv.Must(reader.GetExchangeStatement(ctx, key, day(2), day(3)))(t).Lines), []string{"ann 24h EXPORT=2", "bob 24h"})
			testenv.Equal(t, "the ticket's", usage(testenv.Must(reader.GetExchangeStatement(ctx, ticket.Key, nil, nil))(t).Lines), []string{"ann 48h EXPORT=40"})
		}
		souktest.WantFault(t, testenv.ErrorOf(partyOf(f.shop.Supplier).GetExchangeStatement(ctx, key, nil, nil)), "ObjectNotFound")
		testenv.ErrorContains(t, testenv.ErrorOf(f.host.GetExchangeStatement(ctx, key, day(3), day(2))), "must lie after")
	})
}
