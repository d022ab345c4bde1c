package main

import (
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestTheOperatorLocksUnlocksAndResetsAnyUser(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	seller, sh := w.Supplier("lantern"), shellOf(t, w, w.Operator)
	sh.ok("user", "lock", "lantern")
	testenv.Contains(t, sh.ok("user", "list", "--org", seller.OrganizationID), "lantern@example.com  LOCKED ")
	w.Mail(seller.Email(), "Account locked")
	sh.ok("user", "unlock", "lantern")
	testenv.Contains(t, shellOf(t, w, seller).fails("user", "list"), "PLATFORM_OPERATOR")
	sh.ok("user", "status", "lantern", "locked-not-confirmed")
	testenv.Contains(t, sh.ok("user", "list", "--json"), `"administrator"`, `"LOCKED_NOT_CONFIRMED"`)

	sh.ok("user", "reset-password", "lantern")
	seller.Password = w.Mail(seller.Email(), "Password reset").After("password is:")
	testenv.Must(seller.Identity.GetCurrentUserDetails(t.Context()))(t)
	testenv.Contains(t, sh.fails("user", "reset-password", "administrator"), "would reach nobody")
	testenv.Contains(t, sh.fails("user", "lock", "nobody"), `user "nobody" was not found`)
}

func TestAnOperatorIsUnlockedOfflineWithoutALogin(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		shellOf(t, w, w.Operator).ok("user", "lock", "administrator")
		offline := &shell{t: t, variables: map[string]string{"SOUK_DATABASE": w.Config.Database}}
		offline.ok("user", "unlock", "administrator", "--offline")
		testenv.Must(w.Operator.Identity.GetCurrentUserDetails(t.Context()))(t)

		w.Stop()
		offline.stdin = "a new secret\n"
		offline.ok("user", "unlock", "administrator", "--offline", "--password-stdin")
		w.Restart()
		testenv.Must(w.Login(w.Operator.Key, "a new secret").Identity.GetCurrentUserDetails(t.Context()))(t)
		testenv.Contains(t, (&shell{t: t}).fails("user", "unlock", "administrator", "--data", t.TempDir()), "there is no database at")
	})
}

func TestAUserFileIsPreviewedAndImported(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	seller := w.Supplier("lantern")
	preview := &shell{t: t, stdin: "clerk;clerk@example.com;EN;;Front;Desk;service manager\n"}
	testenv.Contains(t, preview.ok("user", "import", "-", "--dry-run"), "clerk@example.com", "SERVICE_MANAGER")

	sh := shellOf(t, w, seller)
	sh.stdin = preview.stdin + "buyer;;en;Dr;;;\n"
	testenv.Contains(t, sh.fails("user", "import", "-"), `line 2: the salutation "Dr"`)
	sh.stdin = preview.stdin
	testenv.Contains(t, sh.ok("user", "import", "-"), "Users queued: 1")
	w.Mail("clerk@example.com", "Account created")
}

func TestUnitsAreManagedFromTheCommandLine(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("lantern")
	service, sh := strconv.FormatInt(shop.Offer("basic", souktest.Free()).Key, 10), shellOf(t, w, shop.Supplier)
	sh.ok("unit", "create", "Sales", "--reference", "CC-1")
	sh.ok("unit", "edit", "Sales", "--name", "Trade", "--member", "lantern=administrator", "--service", service+"=visible")
	testenv.Contains(t, sh.ok("unit", "show", "Trade"), "CC-1", "lantern ADMINISTRATOR", service+" VISIBLE")
	testenv.Contains(t, sh.fails("unit", "edit", "Trade", "--service", "basic=hidden"), "numeric key")
	sh.ok("unit", "delete", "Trade")
	testenv.Equal(t, "the lines of the list", strings.Count(sh.ok("unit", "list"), "\n"), 2)
}

func TestLDAPSettingsAreSetTestedAndCleared(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	d, sh := w.Directory(), shellOf(t, w, w.Operator)
	sh.stdin = souktest.DirectoryPassword + "\n"
	sh.ok("ldap", "set", "LDAP_URL="+d.URL, "ldap_base_dn="+souktest.DirectoryBase, "LDAP_PRINCIPAL="+souktest.DirectoryManager, "--credentials-stdin")
	testenv.Contains(t, sh.ok("ldap", "test"), "answers")
	testenv.Contains(t, sh.fails("ldap", "set", "LDAP_COLOUR=red"), `"LDAP_COLOUR" is not one of`)

	d.AddPerson("lantern", nil)
	org := w.Organization("lantern", gen.OrganizationRoleTypeSupplier).OrganizationID
	sh.ok("ldap", "reset", "--org", org)
	testenv.Contains(t, sh.ok("ldap", "show", "--org", org), d.URL, "********")

	sh.ok("ldap", "set", "LDAP_URL="+d.SecureURL)
	testenv.Contains(t, sh.fails("ldap", "test"), "LDAP_CREDENTIALS is not set")
	sh.ok("ldap", "clear")
	testenv.Equal(t, "the properties left", sh.ok("ldap", "show", "--json"), "[]\n")
}
