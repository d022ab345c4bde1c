package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestAnAdministratorProvisionsByPolicy(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("lantern")
	buyer := shop.Buyer("buyer")
	buyer.Subscribe("notes", shop.Offer("free", souktest.Free()))
	shop.Application.Drain()
	sh, policy := shellOf(t, w, buyer.User), filepath.Join(t.TempDir(), "policy.json")
	calls := func() []string { w.Settle(); return shop.Application.Drain() }
	testenv.Check(t, os.WriteFile(policy, []byte(`{"name": "sales-notes", "when": "user.attributes.department == 'sales'", "subscription": "notes"}`), 0o600))

	sh.ok("user", "set", "buyer", "--attribute", "department=sales")
	testenv.Contains(t, sh.ok("access", "plan", policy), "GAIN", "buyer", "notes", "Gains: 1.")
	sh.ok("access", "apply", policy)
	testenv.Equal(t, "the calls", calls(), []string{"createUsers"})
	testenv.Equal(t, "the user", testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(t.Context(), "notes"))(t).UsageLicenses[0].User.UserID, "buyer")
	testenv.Contains(t, sh.ok("access", "why", "buyer"), "department=sales", "GRANTED", "policy sales-notes")
	testenv.Contains(t, sh.ok("access", "plan", "--remove", "sales-notes"), "LOSE")
	sh.stdin = sh.ok("access", "list", "--json")
	testenv.Contains(t, sh.ok("access", "plan", "-"), "Nothing would change.")

	sh.ok("user", "set", "buyer", "--remove-attribute", "department", "--attribute", "sites=Bonn,Kobe", "--role", "lead")
	testenv.Equal(t, "the calls", calls(), []string{"deleteUsers"})
	testenv.Contains(t, sh.ok("access", "why", "buyer"), "sites=Bonn,Kobe", "lead", "no: the user has no attribute department")
	testenv.Contains(t, sh.fails("user", "set", "buyer", "--attribute", "sales"), "NAME=VALUE")
	sh.stdin = `{"name": "bad", "when": "user.id = 1", "subscription": "notes"}`
	testenv.Contains(t, sh.fails("access", "apply", "-"), `policy "bad"`, "line 1, column 9")

	sh.stdin = "user,e-mail,department\nann,ann@example.com,sales\nbob,bob@example.com,sales\n"
	testenv.Contains(t, sh.ok("access", "feed", "run", "staff", "-"), "DONE. Joiners: 2.")
	testenv.Contains(t, sh.ok("access", "people", "sales"), "ann", "bob")
	sh.stdin = "user,e-mail,department\n"
	testenv.Contains(t, sh.fails("access", "feed", "run", "staff", "-"), "2 of 2 people would leave", "souk access feed confirm staff")
	testenv.Contains(t, sh.ok("access", "feed", "list"), "staff", "WAITING")
	testenv.Contains(t, sh.ok("access", "feed", "confirm", "staff"), "DONE.", "Leavers: 2.")
	sh.ok("access", "remove", "sales-notes")
	testenv.Equal(t, "the policies", sh.ok("access", "list", "--json"), "[]\n")
}
