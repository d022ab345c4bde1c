package identity_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

type properties = map[string]string

// office is a seller that registers customers whose users are in a directory.
type office struct {
	*souktest.Directory
	seller      *souktest.User
	marketplace string
}

func openOffice(w *souktest.World) office {
	seller := w.Supplier("lantern")
	o := office{w.Directory(), seller, w.Marketplace(seller).MarketplaceID}
	o.AddPerson("harbour", properties{"preferredLanguage": "en-GB"})
	return o
}

func (o office) register(t *testing.T, admin *gen.VOUserDetails, changes properties) error {
	t.Helper()
	ldap := &gen.LdapProperties{Settings: o.Settings(changes)}
	return testenv.ErrorOf(o.seller.Account.RegisterKnownCustomer(t.Context(), souktest.Company("harbour"), admin, ldap, o.marketplace))
}

func bare(id string) *gen.VOUserDetails { return &gen.VOUserDetails{VOUser: gen.VOUser{UserID: id}} }

// customer registers the directory's user harbour, and logs it in.
func (o office) customer(t *testing.T, w *souktest.World, changes properties) *souktest.User {
	t.Helper()
	testenv.Check(t, o.register(t, bare("harbour"), changes))
	found := testenv.Must(w.Operator.Identity.GetUser(t.Context(), &gen.VOUser{UserID: "harbour"}))(t)
	admin := w.Login(found.Key, souktest.Password)
	admin.ID, admin.OrganizationID = found.UserID, found.OrganizationID
	return admin
}

func TestRegistrationChecksTheDirectory(t *testing.T) {
	t.Parallel()
	o := openOffice(souktest.New(t))
	o.AddPerson("twin one", properties{"uid": "twin", "mail": "twin@directory.example"})
	o.AddPerson("twin two", properties{"uid": "twin", "mail": "twin@directory.example"})
	for _, tt := range []struct {
		admin   *gen.VOUserDetails
		changes properties
		want    string
		params  []string
	}{
		{bare("harbour"), properties{"LDAP_URL": ""}, "LDAP_MANDATORY_PROPERTY_MISSING", []string{"LDAP_URL"}},
		{bare("harbour"), properties{"LDAP_CREDENTIALS": ""}, "LDAP_MANDATORY_PROPERTY_MISSING", []string{"LDAP_CREDENTIALS"}},
		{bare("harbour"), properties{"LDAP_CREDENTIALS": "wrong"}, "LDAP_CONNECTION_REFUSED", nil},
		{bare("harbour"), properties{"LDAP_URL": "directory"}, "LDAP_CONNECTION_REFUSED", nil},
		{bare("harbour"), properties{"LDAP_BASE_DN": "ou=nobody,dc=example"}, "LDAP_BASE_DN_INVALID", []string{"ou=nobody,dc=example"}},
		{bare("harbour"), properties{"LDAP_ATTR_UID": "|(uid=*)(uid"}, "LDAP_INVALID_PLATFORM_PROPERTY", nil},
		{bare("harb*"), nil, "LDAP_USER_NOT_FOUND", []string{"harb*"}},
		{bare("twin"), nil, "LDAP_USER_NOT_UNIQUE", []string{"twin"}},
		{profile("harbour"), nil, "LDAP_VALUE_MISMATCH", []string{"harbour@directory.example", "LDAP_ATTR_EMAIL", "harbour@example.com"}},
	} {
		souktest.WantFault(t, o.register(t, tt.admin, tt.changes), "Validation."+tt.want, tt.params...)
	}
	testenv.Check(t, o.register(t, bare("harbour"), properties{"LDAP_URL": o.SecureURL + "/dc=example", "LDAP_BASE_DN": "ou=people", "COLOUR": "red"}))
}

func TestADirectoryOnAPrivateNetworkMustBeAllowed(t *testing.T) {
	t.Parallel()
	o := openOffice(souktest.New(t, func(c *server.Config) { c.AllowOutbound = nil }))
	for _, address := range []string{o.URL, o.SecureURL} {
		err := o.register(t, bare("harbour"), properties{"LDAP_URL": address})
		souktest.WantFault(t, err, "Validation.LDAP_CONNECTION_REFUSED")
		testenv.ErrorContains(t, err, "--allow-outbound")
	}
}

func TestTheDirectoryChecksPasswordsAndOwnsTheMappedFields(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, o := t.Context(), openOffice(w)
		admin := o.customer(t, w, nil)
		guess(t, w, admin.Key, 4)
		if _, err := auth.LogIn(ctx, w.Env, "harbour", ""); !errors.Is(err, auth.ErrRefused) {
			t.Errorf("an empty password got %v, want a refusal", err)
		}
		me := read(t, admin, "harbour")
		testenv.Equal(t, "the profile", []string{me.EMail, me.LastName, me.Locale, string(me.Status)}, []string{"harbour@directory.example", "Staff", "en", "ACTIVE"})
		testenv.Equal(t, "the mapped fields", me.RemoteLdapAttributes, []gen.SettingType{"LDAP_ATTR_UID", "LDAP_ATTR_EMAIL", "LDAP_ATTR_LAST_NAME", "LDAP_ATTR_LOCALE"})
		testenv.Equal(t, "the mailed password", w.Mail(me.EMail, "Account created").After("password is:"), "")

		me.FirstName = "Port"
		me = testenv.Must(admin.Identity.UpdateUser(ctx, me))(t)
		me.LastName = "Office"
		permitOnBehalf(t, w, o.seller, admin)
		for _, err := range []error{
			testenv.ErrorOf(admin.Identity.UpdateUser(ctx, me)),
			testenv.ErrorOf(admin.Identity.CreateUser(ctx, profile("clerk"), nil, o.marketplace)),
			testenv.ErrorOf(o.seller.Identity.CreateOnBehalfUser(ctx, admin.OrganizationID, "a secret")),
			admin.Identity.ChangePassword(ctx, souktest.Password, "a new secret"),
			admin.Identity.RequestResetOfUserPassword(ctx, &me.VOUser, ""),
			admin.Identity.LockUserAccount(ctx, &me.VOUser, gen.UserAccountStatusLocked, ""),
			admin.Identity.UnlockUserAccount(ctx, &me.VOUser, ""),
			admin.Identity.ImportUsersInOwnOrganization(ctx, []byte("clerk,,en,,,,"), ""),
		} {
			souktest.WantSystemFault(t, err, "LDAP directory")
		}

		o.Change("harbour", "sn", "Office")
		testenv.Check(t, admin.Identity.RefreshLdapUser(ctx))
		testenv.Check(t, o.seller.Identity.RefreshLdapUser(ctx))
		me = read(t, admin, "harbour")
		testenv.Equal(t, "the name", me.FirstName+" "+me.LastName, "Port Office")

		o.Change("harbour", "userPassword", "a new secret")
		souktest.WantRefusedLogin(t, logIn(t, admin))
		admin.Password = "a new secret"
		testenv.Check(t, logIn(t, admin))
		o.Stop()
		souktest.WantRefusedLogin(t, logIn(t, admin))
	})
}

func TestDirectoryUsersAreSearchedAndImportedUnderFreeIDs(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, o := t.Context(), openOffice(w)
		admin := o.customer(t, w, nil)
		o.AddPerson("clerk", properties{"preferredLanguage": "de"})
		o.AddPerson("lantern", nil)
		o.AddPerson("rival", properties{"mail": "rival+tag@directory.example"})
		w.Supplier("rival")
		search := func(pattern string) []*gen.VOUserDetails {
			return testenv.Must(admin.Identity.SearchLdapUsers(ctx, pattern))(t)
		}
		realmIDs := func(pattern string) []string {
			return slices.Sorted(slices.Values(view.Each(search(pattern), func(u *gen.VOUserDetails) string { return u.RealmUserID })))
		}
		testenv.Equal(t, "a search with wildcards", realmIDs("**er*"), []string{"clerk", "lantern"})
		testenv.Equal(t, "a search with filter syntax", realmIDs("*)(objectClass=*"), nil)
		souktest.WantFault(t, testenv.ErrorOf(o.seller.Identity.SearchLdapUsers(ctx, "*")), "Validation.LDAP_MANDATORY_PROPERTY_MISSING")

		clerk, lantern := search("clerk")[0], search("lantern")[0]
		testenv.Equal(t, "the key and locales", []any{clerk.Key, clerk.Locale, lantern.Locale}, []any{int64(0), "de", "en"})
		add := func(users ...*gen.VOUserDetails) error {
			return admin.Identity.ImportLdapUsers(ctx, users, o.marketplace)
		}
		souktest.WantFault(t, add(clerk, &gen.VOUserDetails{RealmUserID: "nobody"}), "Validation.LDAP_USER_NOT_FOUND", "nobody")
		souktest.WantFault(t, add(clerk, search("rival")[0]), "Validation.LDAP_CREATED_ID_INVALID", "rival+tag@directory.example")
		clerk.UserRoles = roles{auth.Operator}
		souktest.WantFault(t, add(clerk), "UserRoleAssignment")
		clerk.UserRoles = roles{auth.SubscriptionManager}
		testenv.Check(t, add(clerk, lantern, lantern, lantern))
		testenv.Equal(t, "the users", userIDs(t, admin), []string{"harbour", "clerk", "lantern@directory.example", "lantern@" + admin.OrganizationID, "lantern_1"})
		w.Mail("clerk@directory.example", "Benutzerkonto angelegt")

		o.Change("lantern", "sn", "Keeper")
		stored := search("LANTERN")[0]
		testenv.Equal(t, "the imported user", []string{stored.UserID, stored.LastName}, []string{"lantern@directory.example", "Keeper"})
		souktest.WantMissingRole(t, testenv.ErrorOf(w.Login(stored.Key, souktest.Password).Identity.SearchLdapUsers(ctx, "*")))
		w.Set("LDAP_SEARCH_LIMIT", "2")
		testenv.Equal(t, "the number found", len(search("*")), 2)
	})
}

func TestOrganizationsInheritThePlatformsSettingsButNotItsPasswordForOtherServers(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, o := t.Context(), openOffice(w)
		operator, own, orgID := gen.NewUserAdminServiceClient(w.Operator), gen.NewUserAdminServiceClient(o.seller), o.seller.OrganizationID
		testenv.Check(t, operator.SaveDirectorySettings(ctx, "", o.Settings(nil), nil))
		testenv.Check(t, operator.TestDirectoryConnection(ctx, ""))
		stored := testenv.Must(store.View(ctx, w.Env.DB, func(tx *store.Tx) (store.DirectoryProperties, error) {
			return tx.Directory(store.OperatorOrganizationKey)
		}))(t)
		if strings.Contains(stored[gen.SettingTypeLdapCredentials], "secret") {
			t.Error("the credentials are stored in clear")
		}
		souktest.WantFault(t, o.register(t, bare("harbour"), properties{"LDAP_URL": o.SecureURL, "LDAP_CREDENTIALS": ""}),
			"Validation.LDAP_MANDATORY_PROPERTY_MISSING", "LDAP_CREDENTIALS")
		customer := o.customer(t, w, properties{"LDAP_URL": "", "LDAP_CREDENTIALS": "", "LDAP_ATTR_LAST_NAME": ""})
		for _, foreign := range []string{"", customer.OrganizationID} {
			souktest.WantFault(t, testenv.ErrorOf(own.GetDirectorySettings(ctx, foreign)), denied)
			souktest.WantFault(t, own.SaveDirectorySettings(ctx, foreign, nil, []string{"LDAP_URL"}), denied)
			souktest.WantFault(t, own.ClearDirectorySettings(ctx, foreign), denied)
			souktest.WantFault(t, own.TestDirectoryConnection(ctx, foreign), denied)
		}
		testenv.Check(t, operator.SaveDirectorySettings(ctx, "", nil, []string{"ldap_attr_last_name"}))
		testenv.Equal(t, "the mapped fields", read(t, customer, "harbour").RemoteLdapAttributes, []gen.SettingType{"LDAP_ATTR_UID", "LDAP_ATTR_EMAIL", "LDAP_ATTR_LOCALE"})

		souktest.WantFault(t, own.ResetDirectorySettings(ctx, orgID), "Validation.LDAP_USER_NOT_FOUND", "lantern")
		o.AddPerson("lantern", properties{"userPassword": "directory secret"})
		testenv.Check(t, own.ResetDirectorySettings(ctx, orgID))
		souktest.WantRefusedLogin(t, logIn(t, o.seller))
		o.seller.Password = "directory secret"
		testenv.Equal(t, "the credentials shown", testenv.Must(own.GetDirectorySettings(ctx, orgID))(t)[3],
			&gen.DirectorySetting{Key: "LDAP_CREDENTIALS", Value: "********", Inherited: true})

		testenv.Check(t, own.ClearDirectorySettings(ctx, orgID))
		o.seller.Password = w.Mail(o.seller.Email(), "Password reset").After("password is:")
		testenv.Equal(t, "whether a directory manages the user", read(t, o.seller, "lantern").RemoteLdapActive, false)
	})
}
