package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func TestAnInstallationIsBackedUpRestoredAndMigrated(t *testing.T) {
	t.Parallel()
	w := souktest.Start(t, "")
	supplier := w.Supplier("lantern")
	sh := &shell{t: t, variables: map[string]string{"SOUK_DATA": w.Config.DataDir}}
	archive, piped, restored := filepath.Join(t.TempDir(), "backup.zip"), filepath.Join(t.TempDir(), "piped.zip"), t.TempDir()
	testenv.Contains(t, sh.ok("backup", archive), "Wrote and verified "+archive, "7 files")
	testenv.Check(t, os.WriteFile(piped, []byte(sh.ok("backup", "-")), 0o600))
	testenv.Contains(t, sh.ok("restore", piped, "--check"), "is sound")

	testenv.Contains(t, sh.fails("restore", archive), "is not empty")
	testenv.Contains(t, sh.fails("restore", archive+".old", "--data", restored), "backup.zip.old")
	var summary copySummary
	testenv.Check(t, json.Unmarshal([]byte(sh.ok("restore", archive, "--data", restored, "--json")), &summary))
	testenv.Equal(t, "the schema", summary.Schema, store.LatestSchema())

	testenv.Contains(t, sh.fails("migrate"), "--database")
	testenv.Contains(t, sh.fails("migrate", "--database", "other.db"), "postgres://")
	testenv.Contains(t, sh.fails("migrate", "--data", restored, "--database", "postgres:///souk?host="+t.TempDir()), "opening the database")
	url := storetest.Blank(t, store.Postgres)
	testenv.Contains(t, sh.ok("migrate", "--data", restored, "--database", url), "Copied and verified")
	moved := souktest.Start(t, url, func(c *server.Config) { c.DataDir = restored })
	testenv.Equal(t, "the supplier", testenv.Must(moved.Login(supplier.Key, supplier.Password).Account.GetOrganizationData(t.Context()))(t).Name, "lantern")
}

func TestVersionNeedsNoServer(t *testing.T) {
	sh := &shell{t: t}
	var shown struct {
		Version string
		Schema  int64
	}
	testenv.Check(t, json.Unmarshal([]byte(sh.ok("version", "--json")), &shown))
	testenv.Equal(t, "the schema", shown.Schema, store.LatestSchema())
	testenv.Contains(t, sh.ok("version"), shown.Version, "Platform")
	testenv.Equal(t, "the flag's output", sh.ok("--version"), "souk version "+shown.Version+"\n")
}
