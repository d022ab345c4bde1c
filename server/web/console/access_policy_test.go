package console_test

import (
	"net/http"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

func TestAnAdministratorManagesAccessInABrowser(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("lantern")
	buyer := shop.Buyer("harbour")
	buyer.Subscribe("notes", shop.Offer("free", souktest.Free()))

	b := webtest.Chromium(t, w)
	look := func(name string) {
		b.Shot("console-" + name)
		b.Resize(390, 800)
		testenv.Equal(t, name+" is wider than a phone", b.Eval("document.documentElement.scrollWidth > innerWidth"), "false")
		b.Resize(1280, 800)
	}
	upload := func(button, rows string) {
		b.Open("/console/feeds")
		b.Eval("(() => { const files = new DataTransfer(); files.items.add(new File([`user ID,e-mail,department,roles\n" + rows + "`], 'staff.csv'));" +
			"document.querySelector('[type=file]').files = files.files; return true })()")
		b.Follow("#upload button[value=" + button + "]")
		w.Settle()
	}
	b.Resize(1280, 800)
	b.LogIn(buyer.User, "/console/policies")
	b.Want("No policies yet")
	const staff = "ann,ann@example.com,sales,approver\nbob,bob@example.com," + markup + ","
	upload("preview", staff)
	b.Want("nothing has changed", "Joiners: 2", "No feeds yet", markup)
	upload("run", staff)

	b.Open("/console/policies/edit")
	b.Fill("name", "sales-notes", "when", "user.attributes.department = 'sales'", "subscription", "notes")
	b.Follow("button[value=plan]")
	b.Want("line 1, column 28")
	b.Fill("when", "user.attributes.department == 'sales'")
	b.Follow("button[value=plan]")
	b.Want("Gains: 1", "ann")
	look("policy")
	b.Follow("button[value=apply]")
	b.Want("has been applied")
	look("policies")
	b.Open("/console/people")
	b.Want(markup, "approver")
	look("people")

	b.Open("/console/people/why?user=bob")
	b.Fill("attributes", "department=sales\nsite=Bonn")
	b.Follow("button[value=save]")
	w.Settle()
	b.Open("/console/people/why?user=bob")
	b.Want("Granted", "policy sales-notes")
	look("person")

	upload("run", "")
	b.Want("2 of 2 people would leave")
	look("feeds")
	b.Follow("button[value=discard]")
	b.Open("/console/policies/edit?policy=sales-notes")
	b.Follow("button[value='plan removal']")
	b.Want("Losses: 2")
	b.Follow("button[value=remove]")
	b.Want("No policies yet")
}

func TestAccessFormsExplainTheirRefusals(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	admin := w.Supplier("lantern")
	c := webtest.LogIn(t, w, admin)
	c.Post("/console/people/why?user=lantern", "do", "save", "attributes", "sales").Want(http.StatusBadRequest, "name=value")
	c.Get("/console/people/why?user=nobody").Want(http.StatusNotFound)
	c.Post("/console/policies/edit", "do", "apply", "name", "kept", "when", "true", "priority", "high").Want(http.StatusBadRequest, "whole number")
	c.Post("/console/feeds", "do", "save", "feed", "directory", "kind", "LDAP").Want(http.StatusBadRequest, "LDAP feed needs")
	c.Post("/console/feeds", "do", "save", "feed", "staff", "maxLeavers", "25")
	testenv.Equal(t, "the share", *testenv.Must(gen.NewAccessPolicyServiceClient(admin).GetAccessFeeds(t.Context()))(t)[0].MaxLeaversPercent, 25)
	webtest.LogIn(t, w, w.Colleague(admin, "clerk")).Get("/console/people").Want(http.StatusForbidden)
}
