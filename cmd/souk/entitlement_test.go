package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestEntitlementsAreManagedAsTheManualSays(t *testing.T) {
	t.Parallel()
	w, dir := souktest.New(t), t.TempDir()
	admin := w.Supplier("lantern")
	sh, carol := shellOf(t, w, admin), shellOf(t, w, w.Colleague(admin, "carol"))
	words := func(line string) []string { return strings.Fields("entitlement " + line) }
	ok := func(line string, parts ...string) {
		t.Helper()
		testenv.Contains(t, strings.Join(strings.Fields(sh.ok(words(line)...)), " "), parts...)
	}
	manual := testenv.Must(os.ReadFile("../../docs/entitlements.md"))(t)
	sh.stdin = string(regexp.MustCompile("(?s)```json(.*?)```").FindSubmatch(manual)[1])

	testenv.Contains(t, sh.fails(words("apply -")...), "app create")
	ok("app create reports --description Figures")
	ok("apply - --dry-run", `+ roles {"name":"viewer"}`, "stays at version 0")
	ok("apply -", "is now at version 1")
	ok("check alice /reports/sales edit --attribute subject.region=west", "PERMIT", `decided by the permission of role "analyst"`)
	ok("assign viewer --user bob --comment Joins")
	ok("allowed bob", "/reports/sales - view")
	ok("diff 1", `+ assignments {"role":"viewer","user":"bob"}`)
	ok("rollback 1", `- assignments {"role":"viewer","user":"bob"}`)
	ok("history", "lantern -0 +1 Joins")
	testenv.Contains(t, sh.fails(words("unassign viewer --user bob")...), "there is none to remove")
	testenv.Contains(t, sh.fails(words("role set viewer --parent analyst")...), "inherits from itself")
	testenv.Contains(t, sh.fails(words("role set boss --base-version 1")...), "now at version 3")

	ok("group set sales --attribute site=Graz")
	ok("group join sales bob")
	ok("delegate carol --resource /reports/sales --role viewer")
	carol.ok(words("resource set /reports/sales/2026 --type report")...)
	carol.ok(words("permit /reports/sales/2026 --group sales")...)
	testenv.Contains(t, carol.fails(words("deny /reports --user alice")...), "outside what has been delegated")
	ok("check bob /reports/sales/2026 edit", "PERMIT")
	ok("revoke /reports/sales/2026 --group sales", "- permissions")
	ok("show resourceTypes members", `"name":"report"`, `"user":"bob"`)
	ok("app update reports --client carol", "carol Figures")

	ok("xacml export --out "+dir, "root.xml", "referenced-1.xml")
	ok("app create copy")
	testenv.Contains(t, sh.fails(words("export")...), "--app: copy, reports")
	ok("apply - --app copy")
	ok("revoke /reports view --role viewer --app copy")
	ok("xacml import --app copy " + filepath.Join(dir, "root.xml") + " " + filepath.Join(dir, "referenced-1.xml"))
	ok("check alice /reports view --app copy", "PERMIT", "referenced-1.xml:")
}
