package identity_test

import (
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

const summary = "Bulk user import finished"

func TestAnImportCreatesTheGoodRowsAndMailsTheRest(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		admin := w.Supplier("lantern")
		file := "User ID;E-mail;Locale;Salutation;First name;Last name;Roles\r\n" +
			"clerk;clerk@example.com;en;ms;B\xfcro;S\xfcd;service_manager, Subscription_Manager\r\n" +
			"clerk;again@example.com;en;;;;ORGANIZATION_ADMIN\r\n;;;;;;\r\n" +
			"buyer;no address;en;;;;ORGANIZATION_ADMIN\r\n" +
			"usurper;usurper@example.com;en;;;;PLATFORM_OPERATOR\r\n" +
			"keeper;keeper@example.com;en;;;;ORGANIZATION_ADMIN\r\n"
		testenv.Check(t, admin.Identity.ImportUsersInOwnOrganization(t.Context(), []byte(file), ""))
		testenv.Contains(t, w.Mail(admin.Email(), summary).Body, "2 of 5 users",
			`clerk (line 3): user "clerk" already exists`, `buyer (line 5): email "no address"`, "usurper (line 6): the role PLATFORM_OPERATOR")
		testenv.Equal(t, "the users", userIDs(t, admin), []string{"lantern", "clerk", "keeper"})

		clerk := read(t, admin, "clerk")
		testenv.Equal(t, "the name", []string{string(clerk.Salutation), clerk.FirstName, clerk.LastName}, []string{"MS", "Büro", "Süd"})
		testenv.Equal(t, "the roles", clerk.UserRoles, roles{auth.ServiceManager, auth.SubscriptionManager})
		testenv.Check(t, logIn(t, w.Login(clerk.Key, w.Mail(clerk.EMail, "Account created").After("password is:"))))
	})
}

func TestAnImportIsCheckedBeforeAnyUserIsCreated(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin, deputy := t.Context(), w.Supplier("lantern"), w.Colleague(w.Operator, "deputy", auth.Operator)
		good := []byte("clerk,clerk@example.com,en,,,,ORGANIZATION_ADMIN\n")
		bad := []byte(string(good) + "buyer,buyer@example.com,,,,,\n")
		souktest.WantFault(t, deputy.Identity.ImportUsers(ctx, bad, "unknown", ""), "ObjectNotFound.ORGANIZATION", "unknown")
		souktest.WantFault(t, deputy.Identity.ImportUsers(ctx, bad, admin.OrganizationID, ""), "BulkUserImport.MISSING_LOCALE", "2")
		souktest.WantFault(t, w.Operator.Identity.ImportUsers(ctx, good, admin.OrganizationID, ""), "BulkUserImport.EMAIL_REQUIRED")
		souktest.WantFault(t, admin.Identity.ImportUsersInOwnOrganization(ctx, good, "unknown"), "ObjectNotFound.MARKETPLACE", "unknown")
		souktest.WantMissingRole(t, admin.Identity.ImportUsers(ctx, good, deputy.OrganizationID, ""))
		testenv.Check(t, admin.Identity.ImportUsersInOwnOrganization(ctx, []byte("\n"), ""))
		testenv.Contains(t, w.Mail(admin.Email(), summary).Body, "0 of 0 users")
		testenv.Equal(t, "the users", userIDs(t, admin), []string{"lantern"})

		testenv.Check(t, deputy.Identity.ImportUsers(ctx, good, admin.OrganizationID, ""))
		testenv.Contains(t, w.Mail(deputy.Email(), summary).Body, "1 of 1 users")
		testenv.Equal(t, "the status", read(t, admin, "clerk").Status, gen.UserAccountStatusPasswordMustBeChanged)
	})
}
