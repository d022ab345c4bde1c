package sandbox_test

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"os"
	"strconv"
	"testing"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
	"github.com/souk-project/souk/services/auth"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func logIn(t *testing.T, u *souktest.User) error {
	t.Helper()
	return testenv.ErrorOf(u.Identity.GetCurrentUserDetails(t.Context()))
}

func TestACallerDoesWhatItsGroupsAndItsOrganizationAllow(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		buyer := shop.Buyer("harbor")
		sold := buyer.Subscribe("notes", shop.Offer("team", souktest.Monthly("30")))
		caller := w.Caller(shop.Supplier, access.ManageSubscriptions)
		read := func(u *souktest.User) (*gen.VOSubscriptionDetails, error) {
			return u.Subscriptions.GetSubscriptionForCustomer(ctx, buyer.OrganizationID, "notes")
		}
		testenv.Equal(t, "the subscription", testenv.Must(read(caller))(t), testenv.Must(read(shop.Supplier))(t))
		audit := testenv.Must(w.Operator.Platform.GetAuditLog(ctx, &gen.AuditQuery{Operations: []string{"getSubscriptionForCustomer"}}))(t)
		testenv.Equal(t, "who has looked", audit[0].UserID, fmt.Sprint("robot#", caller.Key))

		others := store.Set[gen.CallerGroup](gen.CallerGroupValues())
		others.Remove(access.ManageSubscriptions)
		testenv.Check(t, shop.Supplier.Sandbox().SetCallerGroups(ctx, caller.Key, others))
		souktest.WantSystemFault(t, testenv.ErrorOf(read(caller)), "EJBAccessException", "needs the API group ManageSubscriptions")

		souktest.WantSystemFault(t, w.Caller(buyer.User).Subscriptions.TerminateSubscription(ctx, sold, "no"), "needs the role SERVICE_MANAGER")
		operators := testenv.Must(w.Caller(w.Operator).Identity.GetCurrentUserDetails(ctx))(t)
		testenv.Equal(t, "the operator's caller is an operator", store.Set[auth.Role](operators.UserRoles).Has(auth.Operator), false)
	})
}

func TestOnlyItsOwnerAndTheOperatorManageACaller(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	owner, rival := w.Supplier("lantern"), w.Supplier("rival")
	order := func(name string, groups ...gen.CallerGroup) *gen.CallerOrder {
		return &gen.CallerOrder{OrganizationID: owner.OrganizationID, Name: name, Groups: groups}
	}
	created := testenv.Must(w.Operator.Sandbox().CreateCaller(ctx, order(" crm ", access.Comment, access.Convert, access.Comment)))(t)
	listed := testenv.Must(owner.Sandbox().GetCallers(ctx, ""))(t)[0]
	testenv.Equal(t, "the caller", []any{listed.UserKey, listed.Name, listed.Groups, listed.HasSecret},
		[]any{created.UserKey, "crm", []gen.CallerGroup{access.Convert, access.Comment}, true})

	souktest.WantFault(t, testenv.ErrorOf(rival.Sandbox().CreateCaller(ctx, order("spy", access.Comment))), "ObjectNotFound.ORGANIZATION")
	souktest.WantFault(t, testenv.ErrorOf(rival.Sandbox().RotateCallerSecret(ctx, created.UserKey, nil)), "ObjectNotFound")
	souktest.WantFault(t, owner.Sandbox().DeleteCaller(ctx, owner.Key), "ObjectNotFound")
	souktest.WantMissingRole(t, w.Colleague(owner, "seller", auth.ServiceManager).Sandbox().SetCallerEnabled(ctx, created.UserKey, false))
	souktest.WantInvalid(t, testenv.ErrorOf(owner.Sandbox().CreateCaller(ctx, order(" ", access.Comment))), gen.ReasonEnumRequired, "name")
	souktest.WantInvalid(t, testenv.ErrorOf(owner.Sandbox().CreateCaller(ctx, order("crm"))), gen.ReasonEnumRequired, "groups")
	testenv.Equal(t, "the rival's callers", len(testenv.Must(rival.Sandbox().GetCallers(ctx, ""))(t)), 0)
}

// certify returns a transport that presents a new certificate of an API caller, and its serial number.
func certify(t *testing.T, w *souktest.World, admin, caller *souktest.User) (*gen.HTTPTransport, string) {
	t.Helper()
	key, request := w.SigningRequest("CN=chosen by the partner")
	issued := testenv.Must(admin.Sandbox().IssueCallerCertificate(t.Context(), caller.Key, request, nil))(t)
	leaf := testenv.Must(certs.ParseCertificate([]byte(issued.Pem)))(t)
	return w.Presenting(tls.Certificate{Certificate: [][]byte{leaf.Raw}, PrivateKey: key}), issued.Serial
}

func TestSecretsAndCertificatesComeAndGo(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, owner := t.Context(), w.Supplier("lantern")
		admin, first := owner.Sandbox(), w.Caller(owner, access.Comment)
		for range 5 {
			souktest.WantRefusedLogin(t, logIn(t, w.Login(first.Key, "guess")))
		}
		testenv.Check(t, logIn(t, first))

		second := w.Login(first.Key, testenv.Must(admin.RotateCallerSecret(ctx, first.Key, new(3600)))(t).Password)
		testenv.Check(t, logIn(t, first))
		third := w.Login(first.Key, testenv.Must(admin.RotateCallerSecret(ctx, first.Key, nil))(t).Password)
		souktest.WantRefusedLogin(t, logIn(t, first))
		souktest.WantRefusedLogin(t, logIn(t, second))
		souktest.WantInvalid(t, testenv.ErrorOf(admin.RotateCallerSecret(ctx, first.Key, new(-1))), gen.ReasonEnumValueNotInRange, "graceSeconds")

		admitted := func(by gen.Transport) bool {
			details, err := gen.NewIdentityServiceClient(by).GetCurrentUserDetails(ctx)
			if err != nil {
				testenv.Equal(t, "the status", testenv.ErrorAs[*gen.StatusError](t, err).Code, http.StatusForbidden)
			}
			return err == nil && details.Key == first.Key
		}
		revoked, serial := certify(t, w, owner, first)
		kept, _ := certify(t, w, owner, first)
		testenv.Check(t, admin.RevokeCallerCertificate(ctx, first.Key, serial))
		testenv.Equal(t, "the certificates admit", []bool{admitted(revoked), admitted(kept)}, []bool{false, true})
		testenv.Equal(t, "the certificates listed", len(testenv.Must(admin.GetCallers(ctx, ""))(t)[0].Certificates), 1)
		souktest.WantMissingRole(t, testenv.ErrorOf(gen.NewAccountServiceClient(kept).GetMyCustomers(ctx)))

		testenv.Check(t, admin.SetCallerEnabled(ctx, first.Key, false))
		souktest.WantRefusedLogin(t, logIn(t, third))
		testenv.Equal(t, "a disabled caller is admitted", admitted(kept), false)
		testenv.Check(t, admin.SetCallerEnabled(ctx, first.Key, true))
		testenv.Check(t, logIn(t, third))

		testenv.Check(t, admin.RemoveCallerSecret(ctx, first.Key))
		souktest.WantRefusedLogin(t, logIn(t, third))
		testenv.Equal(t, "a caller without a secret is admitted", admitted(kept), true)
		testenv.Check(t, admin.DeleteCaller(ctx, first.Key))
		testenv.Equal(t, "a deleted caller is admitted", admitted(kept), false)
	})
}

func TestACallerIsNoPerson(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop := w.Shop("lantern")
	buyer, free := shop.Buyer("harbor"), shop.Offer("free", souktest.Free())
	caller := w.Caller(buyer.User)
	itself := testenv.Must(caller.Identity.GetCurrentUserDetails(ctx))(t)
	caller.ID = itself.UserID

	testenv.Equal(t, "the users", len(testenv.Must(buyer.Identity.GetUsersForOrganization(ctx))(t)), 1)
	testenv.Equal(t, "the people", len(testenv.Must(store.View(ctx, w.Env.DB, func(tx *store.Tx) ([]*store.User, error) {
		return tx.UsersAfter(testenv.Must(tx.User(buyer.Key))(t).OrganizationKey, 0, 10)
	}))(t)), 1)
	for _, err := range []error{
		testenv.ErrorOf(buyer.Identity.GetUser(ctx, caller.Ref())),
		testenv.ErrorOf(buyer.Identity.UpdateUser(ctx, itself)),
		buyer.Identity.SetUserRoles(ctx, caller.Ref(), []auth.Role{auth.Admin}),
		buyer.Identity.RequestResetOfUserPassword(ctx, caller.Ref(), ""),
		testenv.ErrorOf(buyer.TrySubscribe("seat", free, caller)),
	} {
		souktest.WantFault(t, err, "ObjectNotFound.USER")
	}
	browser := webtest.Visit(t, w)
	browser.Get("/login")
	browser.Post("/login", "user", strconv.FormatInt(caller.Key, 10), "password", caller.Password).Want(http.StatusForbidden, "wrong")

	bought := testenv.Must(caller.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "notes"}, free, nil, nil, nil, nil))(t)
	testenv.Equal(t, "the owner", bought.OwnerID, "")
	testenv.Must(caller.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)

	leaver := shop.Buyer("leaver")
	orphan := w.Caller(leaver.User)
	w.Appoint(leaver.User, caller, gen.AgentRoleSignup)
	testenv.Check(t, leaver.Account.DeregisterOrganization(ctx))
	souktest.WantRefusedLogin(t, logIn(t, orphan))
}

func TestACallerCannotGetAWiderLogin(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	owner := w.Supplier("lantern")
	caller, clerk := w.Caller(owner), w.Colleague(owner, "clerk")
	profile := testenv.Must(clerk.Identity.GetCurrentUserDetails(ctx))(t)
	for _, err := range []error{
		testenv.ErrorOf(caller.Sandbox().CreateCaller(ctx, &gen.CallerOrder{Name: "twin", Groups: gen.CallerGroupValues()})),
		caller.Sandbox().SetCallerGroups(ctx, caller.Key, gen.CallerGroupValues()),
		caller.Sandbox().ResetObjectRights(ctx, caller.Key, &gen.RightsTarget{Scope: gen.RightsScopeDefault}, ""),
		testenv.ErrorOf(caller.Identity.CreateUser(ctx, souktest.Profile("accomplice"), nil, "")),
		testenv.ErrorOf(caller.Identity.UpdateUser(ctx, profile)),
		caller.Identity.GrantUserRoles(ctx, clerk.Ref(), []auth.Role{auth.Admin}),
		testenv.ErrorOf(caller.Identity.CreateOnBehalfUser(ctx, owner.OrganizationID, "password")),
		caller.Sessions.CreatePlatformSession(ctx, "session"),
		caller.Triggers.ApproveAction(ctx, 1),
		testenv.ErrorOf(gen.NewAccessPolicyServiceClient(caller).RunAccessFeed(ctx, "staff", []byte("user,email\nlantern,mine@example.com"), false)),
	} {
		souktest.WantSystemFault(t, err, "EJBAccessException", "only a person can call it")
	}

	admin := testenv.Must(owner.Identity.GetCurrentUserDetails(ctx))(t)
	souktest.WantFault(t, caller.Identity.LockUserAccount(ctx, &admin.VOUser, gen.UserAccountStatusLocked, ""), "OperationNotPermitted")
	testenv.Check(t, caller.Identity.LockUserAccount(ctx, &profile.VOUser, gen.UserAccountStatusLocked, ""))

	org := testenv.Must(caller.Account.GetOrganizationData(ctx))(t)
	souktest.WantFault(t, caller.Account.UpdateAccountInformation(ctx, org, profile, "", nil), "OperationNotPermitted")
	org.Phone = "+49 30 1"
	testenv.Check(t, caller.Account.UpdateAccountInformation(ctx, org, nil, "", nil))
	org = testenv.Must(caller.Account.GetOrganizationData(ctx))(t)
	org.DistinguishedName = "CN=a certificate that it holds"
	testenv.ErrorContains(t, caller.Account.UpdateAccountInformation(ctx, org, nil, "", nil), "cannot change distinguishedName")
}

func TestInSAMLModeACallerStillUsesBasic(t *testing.T) {
	t.Parallel()
	w := souktest.New(t, souktest.SAMLMode)
	person := w.Supplier("lantern")
	order := &gen.CallerOrder{OrganizationID: person.OrganizationID, Name: "crm", Groups: []gen.CallerGroup{access.Comment}}
	created := testenv.Must(w.Operator.Sandbox().CreateCaller(t.Context(), order))(t)
	testenv.Check(t, logIn(t, w.Login(created.UserKey, created.Password)))
	souktest.WantRefusedLogin(t, logIn(t, person))
	_, err := auth.LogIn(t.Context(), w.Env, strconv.FormatInt(created.UserKey, 10), created.Password) // The token service's login.
	testenv.ErrorContains(t, err, auth.ErrRefused.Error())
}
