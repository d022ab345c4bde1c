package console_test

import (
	"encoding/pem"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

var shownLogin = regexp.MustCompile(`user key (\d+)\..*shown again: (\w+)`)

func TestCallersAreManagedInTheConsole(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop := w.Shop("lantern")
	buyer, free := shop.Buyer("harbor"), shop.Offer("free", souktest.Free())
	owner, customer := webtest.LogIn(t, w, shop.Supplier), webtest.LogIn(t, w, buyer.User)
	loginOn := func(p *webtest.Page) *souktest.User {
		found := shownLogin.FindStringSubmatch(p.Want(http.StatusOK, "shown again").Text())
		return w.Login(testenv.Must(strconv.ParseInt(found[1], 10, 64))(t), found[2])
	}
	offers := func(u *souktest.User) ([]*gen.VOService, error) { return u.Catalog.GetSuppliedServices(ctx) }

	owner.Get("/console/callers").Want(http.StatusOK, "No API callers yet")
	owner.Post("/console/callers", "do", "create", "name", "crm").Want(http.StatusBadRequest, "at least one API group")
	caller := loginOn(owner.Post("/console/callers", "do", "create", "name", markup, "group", "Comment"))
	path := fmt.Sprint("/console/callers/", caller.Key)
	owner.Get(path).Want(http.StatusOK, markup, "There is no rule").Lacks(caller.Password)
	customer.Get(path).Want(http.StatusNotFound)
	souktest.WantMissingRole(t, testenv.ErrorOf(offers(caller)))
	owner.Post(path, "do", "groups", "group", "SellSubscriptions").Want(http.StatusOK)
	owner.Post(path, "do", "rule", "scope", "OFFER", "target", "free").Want(http.StatusBadRequest, "numeric key")
	owner.Post(path, "do", "rule", "scope", "OFFER", "target", fmt.Sprint(free.Key), "right", "").Want(http.StatusOK, "free")
	testenv.Equal(t, "the offers under the rule", len(testenv.Must(offers(caller))(t)), 0)
	owner.Post(path, "do", "reset", "scope", "OFFER", "target", fmt.Sprint(free.Key)).Want(http.StatusOK, "There is no rule")

	rotated := loginOn(owner.Post(path, "do", "rotate", "grace", "0"))
	souktest.WantRefusedLogin(t, testenv.ErrorOf(offers(caller)))
	owner.Post(path, "do", "disable").Want(http.StatusOK, "Disabled")
	owner.Post(path, "do", "enable").Want(http.StatusOK)
	testenv.Equal(t, "the offers", len(testenv.Must(offers(rotated))(t)), 1)

	_, request := w.SigningRequest("")
	signed := owner.Post(path+"/cert.pem", "request", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE REQUEST", Bytes: request})))
	testenv.Contains(t, signed.HTML, "BEGIN CERTIFICATE")
	owner.Post(path, "do", "revoke", "serial", owner.Get(path).Field("serial")).Want(http.StatusOK, "has been revoked")

	code := testenv.Must(shop.Supplier.Sandbox().GetCallers(ctx, ""))(t)[0].AgentCode
	customer.Get("/console/callers")
	customer.Post("/console/callers", "do", "appoint", "code", "1-WRONG", "role", "SIGNUP").Want(http.StatusNotFound, "ask its owner")
	customer.Post("/console/callers", "do", "appoint", "code", code, "role", "SIGNUP").Want(http.StatusOK, "now acts for your organization")
	customer.Get(path).Want(http.StatusOK, "Signup").Lacks(code)
	customer.Post("/console/callers", "do", "dismiss", "key", fmt.Sprint(caller.Key)).Want(http.StatusOK, "No API callers yet")
	owner.Post("/console/callers", "do", "delete", "key", fmt.Sprint(caller.Key)).Want(http.StatusOK, "No API callers yet")
}

func TestTheSandboxPagesWorkInChromiumAndFitAPhone(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	shop := w.Shop("lantern")
	buyer, team, caller := shop.Buyer("harbor"), shop.Offer("team", souktest.Monthly("30")), w.Caller(shop.Supplier)
	testenv.Must(w.Appoint(buyer.User, caller, gen.AgentRoleSignup, gen.AgentRoleCustomerCare).Subscriptions.SubscribeToService(
		ctx, &gen.VOSubscription{SubscriptionID: "notes"}, team, nil, buyer.Invoice, buyer.Contact, nil))(t)
	w.SetClock("2026-04-05T00:00:00Z")

	b := webtest.Chromium(t, w)
	look := func(name string) {
		b.Resize(390, 800)
		testenv.Equal(t, name+" is wider than a phone", b.Eval("document.documentElement.scrollWidth > innerWidth"), "false")
		b.Resize(1280, 800)
		b.Shot("console-" + name)
	}
	b.LogIn(shop.Supplier, "/console/callers")
	b.Want("Latest purchases by agents")
	look("callers")
	b.Follow("tbody th a")
	b.Follow("#rule button")
	b.Want("All other offers")
	look("caller")

	b.Open(fmt.Sprint("/console/services/", team.Key))
	b.Follow("a[href$=restrictions]")
	b.Fill("audience", buyer.OrganizationID, "paymentTypes", "INVOICE, ")
	b.Follow("button[value=save]")
	look("restrictions")
	testenv.Equal(t, "the restrictions", testenv.Must(shop.Supplier.Sandbox().GetOfferRestrictions(ctx, team.Key))(t),
		&gen.OfferRestrictions{Audience: []string{buyer.OrganizationID}, PaymentTypeIDs: []string{"INVOICE"}})

	b.Open("/console/customers")
	b.Follow("tbody th a")
	b.Fill("text", "Asked for "+markup)
	b.Follow("button[value=comment]")
	b.Fill("reason", "Three unpaid bills")
	b.Follow("button[value=lock]")
	b.Want("is now locked", "Asked for "+markup, "Three unpaid bills", "Balance in EUR")
	look("customer-account")
}
