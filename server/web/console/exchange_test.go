package console_test

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

func TestOrganizationsShareInABrowser(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("lantern")
	host, consumer := shop.Buyer("harbour"), shop.Buyer("pier")
	host.Subscribe("notes", shop.Offer("free", souktest.Free()))
	ann := w.Colleague(consumer.User, "ann")

	hosting, operating := webtest.LogIn(t, w, host.User), webtest.LogIn(t, w, w.Operator)
	hosting.Get("/console/exchange").Want(http.StatusOK, "not in the exchange")
	for _, id := range []string{host.OrganizationID, consumer.OrganizationID} {
		operating.Submit(operating.Get("/console/exchange"), "vet", "organization", id, "note", markup, "do", "vet")
	}
	operating.Get("/console/exchange").Want(http.StatusOK, "harbour", markup)

	b := webtest.Chromium(t, w)
	look := func(name string) {
		b.Shot("console-" + name)
		b.Resize(390, 800)
		testenv.Equal(t, name+" is wider than a phone", b.Eval("document.documentElement.scrollWidth > innerWidth"), "false")
		b.Resize(1280, 800)
	}
	become := func(user *souktest.User, next string) {
		w.Settle()
		b.LogIn(user, next)
	}
	b.Resize(1280, 800)
	become(host.User, "/console/exchange/offer")
	b.Fill("name", "research", "pseudonyms", "STABLE")
	b.Follow("button[value=offer]")
	b.Want("Choose at least one subscription")
	b.Click("[name=access]")
	look("exchange-offer")
	b.Follow("button[value=offer]")
	b.Want("has been offered")
	b.Open("/console/tickets/issue")
	b.Fill("organization", consumer.OrganizationID, "person", "ann", "access", "notes:", "until", "2026-03-31", "note", markup)
	b.Click("[name=transferable]")
	look("ticket-issue")
	b.Follow("button[value=issue]")
	b.Want("has been issued", "1 Apr 2026")
	look("tickets")

	become(consumer.User, "/console/exchange")
	look("exchange")
	b.Follow("a.agreement")
	b.Fill("role", "*")
	b.Follow("button[value=accept]")
	w.Settle()
	w.SetClock("2026-03-02T00:00:00Z")
	b.Open(b.Eval("location.pathname"))
	b.Want("Active", "24.00", "48.00", "as guest-", "Gained notes")
	look("exchange-agreement")
	b.Click("aside summary")
	b.Follow("button[value=end]")
	b.Want("ended by " + consumer.OrganizationID)

	link := testenv.Must(url.Parse(w.Mail(ann.Email(), "ticket").After("log in here:")))(t).Path
	hosting.Get(link).Want(http.StatusForbidden, "issued to someone else")
	become(ann, link)
	b.Want("notes", markup)
	look("ticket-redeem")
	b.Follow("button[value=redeem]")
	b.Want("has been redeemed")
	w.Settle()
	b.Follow("#redeem a.primary")
	b.Want("Your applications", "notes", "Open")
	b.Open(link + "x")
	b.Want("not genuine")
	b.Open("/console/tickets")
	b.Follow("a.ticket")
	look("ticket")
	b.Fill("organization", consumer.OrganizationID, "person", "pier")
	b.Follow("button[value=transfer]")
	b.Want("has been transferred", "No tickets yet")

	key := testenv.Must(gen.NewTicketServiceClient(host).GetTickets(t.Context()))(t)[0].Key
	hosting.Submit(hosting.Get(fmt.Sprint("/console/tickets/", key)).Want(http.StatusOK, "Statement", "ann"), "revoke", "do", "revoke")
	hosting.Submit(hosting.Get("/console/exchange"), "leave", "do", "leave")
	hosting.Get("/console/exchange/trail").Want(http.StatusOK, "Revoked", "Left")
}
