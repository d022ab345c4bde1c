package main

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func printedLogin(t *testing.T, w *souktest.World, output string) *souktest.User {
	t.Helper()
	var fields map[string]json.RawMessage
	var login gen.CallerCredentials
	testenv.Check(t, json.Unmarshal([]byte(output), &fields))
	testenv.Check(t, json.Unmarshal([]byte(output), &login))
	testenv.Equal(t, "the fields", slices.Sorted(maps.Keys(fields)), []string{"password", "userKey"})
	return w.Login(login.UserKey, login.Password)
}

func TestCallersAreManagedFromTheCommandLine(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop := w.Shop("lantern")
	buyer, free := shop.Buyer("harbor"), shop.Offer("free", souktest.Free())
	buyer.Subscribe("notes", free)
	sh, org, offer := shellOf(t, w, shop.Supplier), shop.Supplier.OrganizationID, fmt.Sprint(free.Key)
	read := func(by gen.Transport) error {
		return testenv.ErrorOf(gen.NewSubscriptionServiceClient(by).GetSubscriptionForCustomer(ctx, buyer.OrganizationID, "notes"))
	}
	var caller *souktest.User
	for _, creator := range []*shell{shellOf(t, w, w.Operator), sh} {
		caller = printedLogin(t, w, creator.ok("caller", "create", "--org", org, "--name", "crm", "--group", "ManageSubscriptions", "--group", "comment", "--json"))
		testenv.Check(t, read(caller))
	}
	key := fmt.Sprint(caller.Key)
	testenv.Contains(t, sh.fails("caller", "create", "--name", "crm", "--group", "All"), `"All" is not one of ManageAccounts, `)
	testenv.Contains(t, sh.ok("caller", "list"), key, "crm", "ENABLED", "ManageSubscriptions, Comment")

	sh.ok("caller", "rights", "set", key, "--default", "--right", "none")
	souktest.WantFault(t, read(caller), "ObjectNotFound.SUBSCRIPTION")
	sh.ok("caller", "rights", "set", key, "--offer", offer, "--right", "access")
	testenv.Check(t, read(caller))
	sh.ok("caller", "rights", "reset", key, "--default")
	testenv.Equal(t, "the rules", strings.Fields(sh.ok("caller", "rights", "list", key))[4:], []string{"OFFER", offer, "free", "ACCESS"})

	sh.ok("caller", "disable", key)
	souktest.WantRefusedLogin(t, read(caller))
	sh.ok("caller", "enable", key)
	rotated := printedLogin(t, w, sh.ok("caller", "rotate", key, "--grace", "1h", "--json"))
	testenv.Check(t, read(caller))
	dir := t.TempDir()
	sh.ok("caller", "cert", "issue", key, "--out", dir)
	testenv.Check(t, read(w.Presenting(testenv.Must(tls.LoadX509KeyPair(filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem")))(t))))
	var details gen.CallerDetails
	testenv.Check(t, json.Unmarshal([]byte(sh.ok("caller", "show", key, "--json")), &details))
	sh.ok("caller", "cert", "revoke", key, "--serial", details.Certificates[0].Serial)

	sh.ok("caller", "set-groups", key, "--group", "sell-subscriptions")
	customer := shellOf(t, w, buyer.User)
	testenv.Contains(t, customer.ok("caller", "appoint", details.AgentCode, "--as", "signup"), "crm", "harbor: SIGNUP")
	rotated.Header.Set("Souk-Organization", buyer.OrganizationID)
	testenv.Must(rotated.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "proxied"}, free, nil, nil, nil, nil))(t)
	testenv.Contains(t, customer.ok("caller", "purchases"), "PURCHASE", "proxied", "crm", org)
	customer.ok("caller", "dismiss", key)
	sh.ok("caller", "remove-secret", key)
	souktest.WantRefusedLogin(t, read(rotated))
	sh.ok("caller", "delete", key)
	testenv.Contains(t, sh.fails("caller", "show", key), "was not found")
}

func TestOffersAndAccountsAreManagedFromTheCommandLine(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("lantern")
	buyer, team := shop.Buyer("harbor"), shop.Offer("team", souktest.Monthly("30"))
	sub, sh, id, offer := buyer.Subscribe("notes", team, buyer.User), shellOf(t, w, shop.Supplier), buyer.OrganizationID, fmt.Sprint(team.Key)

	sh.ok("offer", "restrict", offer, "--audience", id)
	sh.ok("offer", "restrict", offer, "--payment-type", "INVOICE")
	testenv.Contains(t, sh.ok("offer", "restrictions", offer), id, "INVOICE")
	sh.ok("offer", "restrict", offer, "--audience", "")
	testenv.Contains(t, sh.ok("offer", "restrictions", offer), "everyone", "INVOICE")

	w.SetClock("2026-04-05T00:00:00Z")
	sh.ok("customer", "comment", id, "asked for a call")
	sh.ok("customer", "violation", id, "sent spam")
	sh.ok("customer", "lock", id, "again")
	testenv.Contains(t, sh.ok("customer", "find", "harb", "notes"), id, "LOCKED")
	sh.ok("customer", "unlock", id, "apologized")
	testenv.Contains(t, sh.ok("customer", "show", id), "office@harbor.example", "notes (ACTIVE)")
	testenv.Contains(t, sh.ok("customer", "comments", id), "lantern", "asked for a call")
	testenv.Contains(t, sh.ok("customer", "history", id), "VIOLATION", "sent spam", "UNLOCKED")
	testenv.Contains(t, sh.ok("customer", "balance", id), "EUR", "30.00")
	testenv.Contains(t, sh.ok("customer", "resources", fmt.Sprint(sub.Key)), "NAMED_USER", "EXPORT")
}
