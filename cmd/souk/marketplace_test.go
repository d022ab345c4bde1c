package main

import (
	"encoding/csv"
	"encoding/json"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMarketplaceCommandsManageAMarketplace(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	lantern, rival := w.Supplier("lantern"), w.Supplier("rival")
	operator, owner, outsider, id := shellOf(t, w, w.Operator), shellOf(t, w, lantern), shellOf(t, w, rival), lantern.OrganizationID
	testenv.Contains(t, operator.ok("marketplace", "create", "--name", "Bazaar", "--owner", id, "--reviews=false"), id, "Bazaar")
	testenv.Contains(t, operator.fails("marketplace", "create", "--name", "Campus", "--tenant", "none"), `tenant "none" was not found`)

	var m gen.VOMarketplace
	testenv.Check(t, json.Unmarshal([]byte(operator.ok("marketplace", "update", id, "--open=false", "--json")), &m))
	testenv.Equal(t, "the texts after an update", []string{m.Name, m.OwningOrganizationID}, []string{"Bazaar", id})
	testenv.Equal(t, "the flags after an update", []bool{m.Open, m.ReviewEnabled, m.TaggingEnabled}, []bool{false, false, true})

	owner.ok("marketplace", "restrict", id)
	testenv.Equal(t, "an outsider's list", outsider.ok("marketplace", "list", "--json"), "[]\n")
	testenv.Contains(t, operator.ok("__complete", "marketplace", "access", ""), id+"\tBazaar")
	owner.ok("marketplace", "admit", id, rival.OrganizationID)
	testenv.Contains(t, outsider.ok("marketplace", "list"), "Bazaar")
	testenv.Contains(t, operator.ok("marketplace", "access", id), "true", rival.OrganizationID)
	owner.ok("marketplace", "unrestrict", id)
	operator.ok("marketplace", "set-tenant", id)
	testenv.Contains(t, owner.ok("marketplace", "access", id), "false")
	testenv.Equal(t, "the size of the index", operator.ok("search", "rebuild"), "Indexed  0\n")
	operator.ok("marketplace", "delete", id)
	testenv.Equal(t, "the list at the end", operator.ok("marketplace", "list", "--json"), "[]\n")
}

func TestAuditExportPagesThroughTheLogAndKeepsFormulasText(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	operator := shellOf(t, w, w.Operator)
	operator.ok("marketplace", "create", "--name", "=1+1, \"Bazaar\"")
	whole := operator.ok("audit", "export", "--operation", "createMarketplace")
	testenv.Equal(t, "the export in pages of one", operator.ok("audit", "export", "--operation", "createMarketplace", "--page-size", "1"), whole)
	rows := testenv.Must(csv.NewReader(strings.NewReader(whole)).ReadAll())(t)
	testenv.Equal(t, "the first entry", []string{rows[1][1], rows[1][3], rows[1][9], rows[1][10], rows[1][13]},
		[]string{"2026-03-01T00:00:00.000Z", "administrator", "CREATED", "marketplaces", "'=1+1, \"Bazaar\""})
	testenv.Equal(t, "the lines of JSON", strings.Count(operator.ok("audit", "export", "--operation", "createMarketplace", "--json"), "\n"), len(rows)-1)
	testenv.Equal(t, "the lines of a day without changes", strings.Count(operator.ok("audit", "export", "--from", "2026-03-02", "--to", "2026-03-03"), "\n"), 1)
	testenv.Contains(t, operator.fails("audit", "export", "--from", "2026-03-02", "--to", "2026-03-01"), "from lies after to")
}

func TestAnExportedMailFileCanBeTranslatedAndImported(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	operator := shellOf(t, w, w.Operator)
	operator.ok("language", "enable", "FR")
	testenv.Contains(t, operator.ok("language", "list"), "fr    true")
	operator.stdin = strings.Replace(operator.ok("mail", "export", "--locale", "fr"), "Account created", "Compte créé", 1)
	testenv.Equal(t, "the import's report", operator.ok("mail", "import", "--locale", "fr", "-"), "Changed  1\n")
	testenv.Contains(t, operator.ok("mail", "export", "--locale", "fr", "user_created"), "== user_created Compte créé\n", "{Password}")
	testenv.Contains(t, operator.ok("mail", "list", "--locale", "fr"), "PLATFORM")
	operator.ok("mail", "reset", "--locale", "fr", "user_created")
	testenv.Contains(t, operator.ok("mail", "export", "--locale", "fr", "user_created"), "Account created")
	operator.stdin = "== user_created Welcome\n{Secret}"
	testenv.Contains(t, operator.fails("mail", "import", "-"), "user_created.body cannot hold {Secret}")
}
