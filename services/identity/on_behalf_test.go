package identity_test

import (
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/identity"
)

func permitOnBehalf(t *testing.T, w *souktest.World, provider, customer *souktest.User) {
	t.Helper()
	write(t, w, func(tx *store.Tx) error {
		return tx.PermitOnBehalf(testenv.Must(tx.User(provider.Key))(t).OrganizationKey, testenv.Must(tx.User(customer.Key))(t).OrganizationKey)
	})
}

func actFor(t *testing.T, w *souktest.World, provider, customer *souktest.User) *souktest.User {
	t.Helper()
	return w.Login(testenv.Must(provider.Identity.CreateOnBehalfUser(t.Context(), customer.OrganizationID, "a secret"))(t).Key, "a secret")
}

func TestAnOnBehalfUserHasOnlyRolesThatFitTheCustomer(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		shop.Import("managed", souktest.TechnicalFile("managed", shop.Application.URL, `allowingOnBehalfActing="true"`, ""))
		provider, buyer := shop.Supplier, shop.Buyer("harbour")
		create := func(organizationID string) error {
			return testenv.ErrorOf(provider.Identity.CreateOnBehalfUser(ctx, organizationID, "a secret"))
		}
		souktest.WantFault(t, create("unknown"), "ObjectNotFound.ORGANIZATION", "unknown")
		souktest.WantFault(t, create(buyer.OrganizationID), denied)
		permitOnBehalf(t, w, provider, w.Operator)
		souktest.WantFault(t, create(store.OperatorOrganizationID), denied)

		buyer.Subscribe("notes", shop.Offer("basic", souktest.Free()))
		w.ClearMails()
		standIn := actFor(t, w, provider, buyer.User)
		me := testenv.Must(standIn.Identity.GetCurrentUserDetails(ctx))(t)
		testenv.Equal(t, "the roles", me.UserRoles, roles{auth.Admin})
		testenv.Equal(t, "the organization and address", []string{me.OrganizationID, me.EMail}, []string{buyer.OrganizationID, provider.Email()})
		testenv.Equal(t, "the users listed", userIDs(t, standIn), []string{"harbour"})
		souktest.WantFault(t, standIn.Identity.DeleteUser(ctx, buyer.Ref(), ""), "UserDeletionConstraint.LAST_ADMIN")
		souktest.WantFault(t, buyer.Identity.RevokeUserRoles(ctx, buyer.Ref(), roles{auth.Admin}), "UserModificationConstraint.LAST_ADMIN")
		testenv.Must(buyer.Units.CreateUnit(ctx, "Sales", "", ""))(t)
		souktest.WantFault(t, testenv.ErrorOf(buyer.Identity.AddRevokeUserUnitAssignment(ctx, "Sales", []*gen.VOUser{{Key: me.Key}}, nil)), denied)

		testenv.Check(t, buyer.Identity.CleanUpCurrentUser(ctx))
		testenv.Check(t, standIn.Identity.CleanUpCurrentUser(ctx))
		testenv.Check(t, logIn(t, buyer.User))
		souktest.WantRefusedLogin(t, logIn(t, standIn))
		testenv.Equal(t, "the mails", w.Mails(""), nil)
	})
}

func TestOnBehalfUsersGoWhenIdleOrWithTheirCreator(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		admin, customer := w.Supplier("lantern"), w.Supplier("harbour")
		engineer := w.Colleague(admin, "engineer", auth.TechnologyManager)
		permitOnBehalf(t, w, admin, customer)
		idle, busy := actFor(t, w, engineer, customer), actFor(t, w, engineer, customer)
		w.Set("TIMER_INTERVAL_INACTIVE_ON_BEHALF_USERS", "24h")
		w.SetClock("2026-03-05T00:00:00Z")
		testenv.Equal(t, "the roles", testenv.Must(busy.Identity.GetCurrentUserDetails(t.Context()))(t).UserRoles,
			roles{auth.Admin, auth.ServiceManager, auth.TechnologyManager})
		w.SetClock("2026-03-09T00:00:00Z")
		souktest.WantRefusedLogin(t, logIn(t, idle))
		testenv.Check(t, logIn(t, busy))

		testenv.Check(t, admin.Identity.DeleteUser(t.Context(), engineer.Ref(), ""))
		souktest.WantRefusedLogin(t, logIn(t, busy))
	})
}

func TestInSAMLModeOnlyTheOperatorHasAPassword(t *testing.T) {
	t.Parallel()
	w := souktest.New(t, func(c *server.Config) { c.AuthMode = core.SAML })
	ctx, operator, customer := t.Context(), w.Operator.Identity, w.Supplier("harbour")
	created := testenv.Must(operator.CreateUser(ctx, profile("clerk"), roles{auth.Admin}, ""))(t)
	if body := w.Mail(created.EMail, "Account created").Body; strings.Contains(body, "password") {
		t.Errorf("the mail speaks of a password:\n%s", body)
	}
	guess(t, w, created.Key, 3)
	testenv.Equal(t, "the status", read(t, w.Operator, "clerk").Status, gen.UserAccountStatusActive)
	for _, err := range []error{
		operator.RequestResetOfUserPassword(ctx, &created.VOUser, ""),
		operator.ImportLdapUsers(ctx, nil, ""),
		testenv.ErrorOf(operator.SearchLdapUsers(ctx, "*")),
		identity.StartRecovery(ctx, w.Env, "clerk", ""),
	} {
		souktest.WantSystemFault(t, err, "SAML_SP")
	}

	// The identity provider's part is left out: the service is called as the user whom it would vouch for.
	provider := w.Supplier("lantern")
	permitOnBehalf(t, w, provider, customer)
	caller := testenv.Must(store.View(ctx, w.Env.DB, func(tx *store.Tx) (*auth.Caller, error) {
		return auth.CallerFor(tx, testenv.Must(tx.User(provider.Key))(t), auth.STS)
	}))(t)
	vouched := gen.NewIdentityServiceClient(w.Server.Chain().As(caller))
	souktest.WantSystemFault(t, vouched.ChangePassword(ctx, "anything", "a new secret"), "SAML_SP")
	first := testenv.Must(vouched.CreateOnBehalfUser(ctx, customer.OrganizationID, "support"))(t)
	testenv.Equal(t, "the ID", first.UserID, "support")
	testenv.Equal(t, "the reused user", testenv.Must(vouched.CreateOnBehalfUser(ctx, customer.OrganizationID, "support"))(t), first)
	souktest.WantFault(t, testenv.ErrorOf(vouched.CreateOnBehalfUser(ctx, customer.OrganizationID, "clerk")), "NonUniqueBusinessKey.USER", "clerk")

	testenv.Check(t, operator.ChangePassword(ctx, souktest.Password, "a new secret"))
	testenv.Check(t, logIn(t, w.Login(store.OperatorUserKey, "a new secret")))
}
