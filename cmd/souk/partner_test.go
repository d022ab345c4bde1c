package main

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/partner"
)

func TestAPartnerApplicationFromItsCreationToItsDeletion(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	owner := w.Supplier("supplier")
	sh := shellOf(t, w, owner)

	testenv.Contains(t, sh.fails("partner", "create", "--name", "Board", "--origin", "https://app.example/start"), "write https://app.example")
	var created gen.PartnerCredentials
	testenv.Check(t, json.Unmarshal([]byte(sh.ok("partner", "create", "--name", "Board", "--origin", "https://App.example/", "--json")), &created))
	id := created.ApplicationID
	sh.ok("partner", "update", id, "--name", "Dashboard")
	sh.ok("partner", "disable", id)
	testenv.Contains(t, sh.ok("partner", "list"), id, "Dashboard", "disabled", "https://app.example")
	sh.ok("partner", "update", id, "--origin", "https://a.example", "--origin", "https://b.example")
	sh.ok("partner", "enable", id)
	testenv.Contains(t, sh.ok("partner", "rotate", id), "Secret", "Old secret holds until")
	testenv.Contains(t, sh.fails("partner", "rotate", id, "--overlap", "721h"), "30 days")
	sh.ok("partner", "revoke", id, "--org", owner.OrganizationID, "--user", owner.ID)
	testenv.Contains(t, sh.ok("partner", "show", id), "Dashboard", "enabled", "https://a.example https://b.example", "the tokens of supplier in "+owner.OrganizationID)
	sh.ok("partner", "delete", id)
	testenv.Contains(t, sh.fails("partner", "show", id), "was not found")

	offline := &shell{t: t, stdin: created.Secret + "\r\n"}
	testenv.Equal(t, "the token", offline.ok("partner", "token", id, "--org", "o", "--user", "u", "--issued", "2026-03-01"),
		partner.Sign(id, created.Secret, partner.Subject{OrganizationID: "o", UserID: "u"}, time.Unix(1772323200, 0))+"\n")
}
