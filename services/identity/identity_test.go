package identity_test

import (
	"os"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const denied = "OperationNotPermitted"

type roles = []auth.Role

// profile returns details that createUser accepts.
func profile(id string) *gen.VOUserDetails {
	p := souktest.Profile(id)
	p.OrganizationID = "ignored"
	return p
}

// read returns a user as its administrator sees it now.
func read(t *testing.T, admin *souktest.User, id string) *gen.VOUserDetails {
	t.Helper()
	return testenv.Must(admin.Identity.GetUserDetails(t.Context(), &gen.VOUser{UserID: id}))(t)
}

func userIDs(t *testing.T, admin *souktest.User) []string {
	t.Helper()
	return view.Each(testenv.Must(admin.Identity.GetUsersForOrganization(t.Context()))(t), func(u *gen.VOUserDetails) string { return u.UserID })
}

func logIn(t *testing.T, user *souktest.User) error {
	t.Helper()
	return testenv.ErrorOf(user.Identity.GetCurrentUserDetails(t.Context()))
}

func write(t *testing.T, w *souktest.World, change func(*store.Tx) error) {
	t.Helper()
	testenv.Check(t, w.Env.DB.Write(t.Context(), change))
}

func openSession(t *testing.T, w *souktest.World, user *souktest.User) {
	t.Helper()
	write(t, w, func(tx *store.Tx) error { return tx.AddPlatformSession(user.Key, "browser") })
}

func TestCreateUserMailsAPasswordThatMustBeChanged(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("lantern")
		sent := profile("clerk")
		sent.UserRoles = roles{auth.Operator}
		created := testenv.Must(admin.Identity.CreateUser(ctx, sent, roles{auth.ServiceManager}, ""))(t)
		testenv.Equal(t, "the roles", created.UserRoles, roles{auth.ServiceManager})
		testenv.Equal(t, "the organization, realm ID and status", []string{created.OrganizationID, created.RealmUserID, string(created.Status)},
			[]string{admin.OrganizationID, "clerk", "PASSWORD_MUST_BE_CHANGED"})
		testenv.Equal(t, "the users", userIDs(t, admin), []string{"lantern", "clerk"})

		mailed := w.Mail("clerk@example.com", "Account created").After("password is:")
		clerk := w.Login(created.Key, mailed)
		testenv.Equal(t, "the caller", testenv.Must(clerk.Identity.GetCurrentUserDetailsIfPresent(ctx))(t), created)
		souktest.WantInvalid(t, clerk.Identity.ChangePassword(ctx, mailed, "short"), gen.ReasonEnumMinLength, "newPassword")
		wrong := testenv.ErrorAs[*gen.SecurityCheckException](t, clerk.Identity.ChangePassword(ctx, "guessed", "a new secret"))
		testenv.Equal(t, "the message key", wrong.MessageKey, "error.changePassword")

		testenv.Check(t, clerk.Identity.ChangePassword(ctx, mailed, "a new secret"))
		souktest.WantRefusedLogin(t, logIn(t, clerk))
		testenv.Check(t, logIn(t, w.Login(created.Key, "a new secret")))
		testenv.Equal(t, "the status", read(t, admin, "clerk").Status, gen.UserAccountStatusActive)
		testenv.Equal(t, "the number of mails", len(w.Mails("clerk@example.com")), 1)
	})
}

func TestCreateUserChecksIDFieldsRolesAndMarketplaceInThatOrder(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		seller := w.Supplier("lantern")
		marketplace := w.Marketplace(seller).MarketplaceID
		customer := w.Customer("harbour", marketplace)
		create := func(by *souktest.User, p *gen.VOUserDetails, marketplaceID string, granted ...auth.Role) error {
			return testenv.ErrorOf(by.Identity.CreateUser(t.Context(), p, granted, marketplaceID))
		}
		p := &gen.VOUserDetails{VOUser: gen.VOUser{UserID: "lantern"}}
		souktest.WantFault(t, create(customer, p, "", auth.Operator), "NonUniqueBusinessKey.USER", "lantern")
		p.UserID = "a/b"
		souktest.WantInvalid(t, create(customer, p, ""), gen.ReasonEnumRequired, "organizationId")
		p.OrganizationID = "any"
		souktest.WantInvalid(t, create(customer, p, ""), gen.ReasonEnumEmail, "email")
		p.EMail = "clerk@example.com"
		souktest.WantInvalid(t, create(customer, p, ""), gen.ReasonEnumRequired, "locale")
		p.Locale = "de"
		souktest.WantInvalid(t, create(customer, p, "", auth.Operator), gen.ReasonEnumIDChar, "userId")
		p.UserID = "clerk"
		souktest.WantFault(t, create(customer, p, "", auth.ServiceManager), "UserRoleAssignment", "SUPPLIER", "SERVICE_MANAGER")
		souktest.WantFault(t, create(customer, p, "unknown", auth.Admin), "Validation.CUSTOMER_CREATION_ONLY_ON_MARKETPLACE")
		souktest.WantFault(t, create(seller, p, "", auth.SubscriptionManager), "Validation.ROLE_REQUIRED")

		testenv.Check(t, create(customer, p, marketplace))
		testenv.Contains(t, w.Mail(p.EMail, "Benutzerkonto angelegt").Body, "/marketplace?mId="+marketplace)
	})
}

func TestUpdateUserReplacesTheProfileButNotRolesOrStatus(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("lantern")
		clerk := w.Colleague(admin, "clerk")
		sent := read(t, admin, "clerk")
		sent.UserID, sent.EMail, sent.Phone, sent.UserRoles, sent.Status = "desk", "desk@example.com", "12", roles{auth.Admin}, gen.UserAccountStatusLocked
		updated := testenv.Must(clerk.Identity.UpdateUser(ctx, sent))(t)
		want := *sent
		want.Version, want.UserRoles, want.Status = 1, nil, gen.UserAccountStatusActive
		testenv.Equal(t, "the answer", updated, &want)
		testenv.Equal(t, "the stored user", read(t, admin, "desk"), &want)
		w.Mail("clerk@example.com", "Account updated")
		w.Mail("desk@example.com", "Account updated")

		souktest.WantFault(t, testenv.ErrorOf(admin.Identity.UpdateUser(ctx, sent)), "ConcurrentModification")
		sent.UserID = "lantern"
		souktest.WantFault(t, testenv.ErrorOf(admin.Identity.UpdateUser(ctx, sent)), "NonUniqueBusinessKey.USER", "lantern")
		souktest.WantFault(t, testenv.ErrorOf(clerk.Identity.UpdateUser(ctx, read(t, admin, "lantern"))), denied)
		souktest.WantFault(t, testenv.ErrorOf(admin.Identity.UpdateUser(ctx, profile("nobody"))), "ObjectNotFound.USER", "0")
	})
}

func TestDeleteUserKeepsWhoIsNeeded(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		shop := w.Shop("lantern")
		ctx, buyer := t.Context(), shop.Buyer("harbour")
		clerk, visitor := w.Colleague(buyer.User, "clerk"), w.Colleague(buyer.User, "visitor")
		buyer.Subscribe("notes", shop.Offer("basic", souktest.Free()), clerk)
		openSession(t, w, visitor)
		remove := func(user *gen.VOUser) error { return buyer.Identity.DeleteUser(ctx, user, "") }
		souktest.WantFault(t, remove(clerk.Ref()), "UserDeletionConstraint.HAS_ACTIVE_SUBSCRIPTIONS")
		souktest.WantFault(t, remove(visitor.Ref()), "UserDeletionConstraint.IS_USER_LOGGED_IN")
		souktest.WantFault(t, remove(buyer.Ref()), "UserDeletionConstraint.FORBIDDEN_SELF_DELETION")

		changed := read(t, buyer.User, "clerk")
		changed.LastName = "Desk"
		changed = testenv.Must(buyer.Identity.UpdateUser(ctx, changed))(t)
		testenv.Eventually(t, "the application knows the new name", func() bool { return len(shop.Application.Calls("updateUsers")) == 1 })
		souktest.WantFault(t, remove(clerk.Ref()), "ConcurrentModification")

		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
		testenv.Check(t, remove(&changed.VOUser))
		testenv.Equal(t, "the users", userIDs(t, buyer.User), []string{"harbour", "visitor"})
		testenv.Contains(t, w.Mail(clerk.Email(), "Account deleted").Body, "harbour")
		souktest.WantRefusedLogin(t, logIn(t, clerk))
	})
}

func TestRolesMustFitAndTheLastAdministratorStays(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Organization("lantern", gen.OrganizationRoleTypeSupplier)
		clerk, identity := w.Colleague(admin, "clerk", auth.UnitAdmin), admin.Identity
		wantRoles := func(want ...auth.Role) {
			t.Helper()
			testenv.Equal(t, "the roles", read(t, admin, "clerk").UserRoles, want)
		}
		testenv.Equal(t, "the available roles", testenv.Must(identity.GetAvailableUserRoles(ctx, clerk.Ref()))(t),
			roles{auth.Admin, auth.SubscriptionManager, auth.ServiceManager})
		souktest.WantFault(t, identity.GrantUserRoles(ctx, clerk.Ref(), roles{auth.Admin, auth.Operator}), "UserRoleAssignment", "PLATFORM_OPERATOR", "PLATFORM_OPERATOR")
		souktest.WantFault(t, identity.RevokeUserRoles(ctx, clerk.Ref(), roles{auth.BrokerManager}), "UserRoleAssignment", "BROKER", "BROKER_MANAGER")
		souktest.WantFault(t, identity.SetUserRoles(ctx, admin.Ref(), nil), "UserModificationConstraint.LAST_ADMIN")
		wantRoles()

		testenv.Check(t, identity.GrantUserRoles(ctx, &gen.VOUser{UserID: "clerk"}, roles{auth.Admin, auth.ServiceManager, auth.Admin}))
		wantRoles(auth.Admin, auth.ServiceManager)
		testenv.Check(t, identity.RevokeUserRoles(ctx, clerk.Ref(), roles{auth.Admin, auth.SubscriptionManager}))
		wantRoles(auth.ServiceManager)
		testenv.Check(t, identity.SetUserRoles(ctx, clerk.Ref(), nil))
		testenv.Equal(t, "what a unit administrator still sees", userIDs(t, clerk), []string{"lantern", "clerk"})

		openSession(t, w, clerk)
		testenv.Check(t, identity.SetUserRoles(ctx, clerk.Ref(), roles{auth.Admin}))
		souktest.WantFault(t, identity.SetUserRoles(ctx, clerk.Ref(), nil), "UserActive", "clerk")
		testenv.Check(t, clerk.Identity.RevokeUserRoles(ctx, clerk.Ref(), roles{auth.Admin}))
		wantRoles()
		testenv.Equal(t, "the version", read(t, admin, "clerk").Version, 0)
	})
}

func TestAnotherOrganizationsAdministratorChangesNothing(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin, stranger := t.Context(), w.Supplier("lantern"), w.Supplier("rival").Identity
		w.Colleague(admin, "clerk")
		before := read(t, admin, "clerk")
		clerk := &before.VOUser
		for operation, err := range map[string]error{
			"getUserDetails":             testenv.ErrorOf(stranger.GetUserDetails(ctx, clerk)),
			"updateUser":                 testenv.ErrorOf(stranger.UpdateUser(ctx, before)),
			"getAvailableUserRoles":      testenv.ErrorOf(stranger.GetAvailableUserRoles(ctx, clerk)),
			"createOnBehalfUser":         testenv.ErrorOf(stranger.CreateOnBehalfUser(ctx, admin.OrganizationID, "a secret")),
			"deleteUser":                 stranger.DeleteUser(ctx, clerk, ""),
			"requestResetOfUserPassword": stranger.RequestResetOfUserPassword(ctx, clerk, ""),
			"confirmAccount":             stranger.ConfirmAccount(ctx, clerk, ""),
			"lockUserAccount":            stranger.LockUserAccount(ctx, clerk, gen.UserAccountStatusLocked, ""),
			"unlockUserAccount":          stranger.UnlockUserAccount(ctx, clerk, ""),
			"notifyOnLoginAttempt":       stranger.NotifyOnLoginAttempt(ctx, clerk, false),
			"grantUserRoles":             stranger.GrantUserRoles(ctx, clerk, roles{auth.Admin}),
			"revokeUserRoles":            stranger.RevokeUserRoles(ctx, clerk, roles{auth.Admin}),
			"setUserRoles":               stranger.SetUserRoles(ctx, clerk, roles{auth.Admin}),
		} {
			t.Run(operation, func(t *testing.T) { souktest.WantFault(t, err, denied) })
		}
		testenv.Equal(t, "the user", read(t, admin, "clerk"), before)
		testenv.Equal(t, "the mails", w.Mails("clerk@example.com"), nil)
	})
}

func TestUserIDsAreScopedByTenant(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, outside, inside := t.Context(), w.Supplier("lantern"), w.Supplier("island")
		write(t, w, func(tx *store.Tx) error {
			tenant, user := &store.Tenant{ID: "90000001"}, testenv.Must(tx.User(inside.Key))(t)
			org := testenv.Must(tx.Organization(user.OrganizationKey))(t)
			testenv.Check(t, tx.SaveTenant(tenant))
			org.TenantKey, user.TenantKey = tenant.Key, tenant.Key
			testenv.Check(t, tx.SaveOrganization(org))
			return tx.SaveUser(user)
		})
		twin := testenv.Must(inside.Identity.CreateUser(ctx, profile("lantern"), roles{auth.Admin}, ""))(t)
		keyFor := func(caller *souktest.User, organizationID string) int64 {
			return testenv.Must(caller.Identity.GetUser(ctx, &gen.VOUser{UserID: "lantern", OrganizationID: organizationID}))(t).Key
		}
		testenv.Equal(t, "the keys found", []int64{keyFor(outside, ""), keyFor(inside, ""), keyFor(w.Operator, inside.OrganizationID)},
			[]int64{outside.Key, twin.Key, twin.Key})
		souktest.WantFault(t, testenv.ErrorOf(outside.Identity.GetUser(ctx, inside.Ref())), "ObjectNotFound.USER", "island")
		souktest.WantFault(t, testenv.ErrorOf(outside.Identity.GetUserDetails(ctx, inside.Ref())), "ObjectNotFound.USER", "island")

		testenv.Check(t, gen.NewUserAdminServiceClient(w.Operator).SetUserStatus(ctx, "lantern", inside.OrganizationID, gen.UserAccountStatusLocked))
		testenv.Equal(t, "the twin's status", read(t, inside, "lantern").Status, gen.UserAccountStatusLocked)
		testenv.Check(t, logIn(t, outside))
	})
}

func TestLookupsOfOthersAreRateLimited(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, caller, other := t.Context(), w.Supplier("lantern"), w.Supplier("rival")
		w.Set("MAX_USER_LOOKUPS_PER_MINUTE", "1")
		testenv.Equal(t, "the key", testenv.Must(caller.Identity.GetUser(ctx, other.Ref()))(t).Key, other.Key)
		souktest.WantSystemFault(t, testenv.ErrorOf(caller.Identity.GetUser(ctx, &gen.VOUser{UserID: "guess"})), "rate limit")
		souktest.WantSystemFault(t, caller.Identity.SendAccounts(ctx, other.Email(), ""), "rate limit")
		testenv.Must(caller.Identity.GetUser(ctx, caller.Ref()))(t)
		misplaced := &gen.VOUser{UserID: "lantern", OrganizationID: other.OrganizationID}
		souktest.WantFault(t, testenv.ErrorOf(other.Identity.GetUser(ctx, misplaced)), "ObjectNotFound.USER", "lantern")
	})
}

func TestSendAccountsListsEveryAccountOfAnAddressInOneMail(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin, other := t.Context(), w.Supplier("lantern"), w.Supplier("rival")
		second := profile("clerk")
		second.EMail = "Lantern@example.com"
		testenv.Must(other.Identity.CreateUser(ctx, second, roles{auth.Admin}, ""))(t)
		w.ClearMails()
		souktest.WantInvalid(t, admin.Identity.SendAccounts(ctx, " ", ""), gen.ReasonEnumRequired, "email")
		testenv.Check(t, admin.Identity.SendAccounts(ctx, "nobody@example.com", ""))
		testenv.Check(t, admin.Identity.SendAccounts(ctx, "LANTERN@EXAMPLE.COM", ""))
		testenv.Equal(t, "the number of mails", len(w.Mails("")), 1)
		testenv.Contains(t, w.Mail(admin.Email(), "Your accounts").Body, admin.OrganizationID+"\nUser ID: lantern", other.OrganizationID+"\nUser ID: clerk")
	})
}

func TestOperatorsAreWarnedOfTooManyUsers(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		deputy := w.Colleague(w.Operator, "deputy", auth.Operator)
		w.Set("MAX_NUMBER_ALLOWED_USERS", "2")
		w.SetClock("2026-03-01T12:00:00Z")
		testenv.Equal(t, "the mails at the limit", w.Mails(""), nil)
		w.Colleague(w.Operator, "clerk")
		w.SetClock("2026-03-02T00:00:00Z")
		testenv.Contains(t, w.Mail(deputy.Email(), "Number of users").Body, "has 3 users", "the 2 of")
		testenv.Equal(t, "the number of mails", len(w.Mails("")), 1)
	})
}
