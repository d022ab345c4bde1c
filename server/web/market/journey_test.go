package market_test

import (
	"context"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/server/web/webtest"
)

type approver struct{ gen.NotificationService }

func (approver) OnSubscribeToProduct(context.Context, *gen.VOTriggerProcess, *gen.VOSubscription, *gen.VOService, []*gen.VOUsageLicense) error {
	return nil
}

func TestANewCustomersJourneyInChromium(t *testing.T) {
	w := souktest.New(t, func(c *server.Config) { c.Demo = true })
	testenv.Eventually(t, "the demo is ready", func() bool { return webtest.Visit(t, w).Get("/readyz").Status == ok })
	home, b := "/marketplace?mId="+w.Server.Demo().MarketplaceID, webtest.Chromium(t, w)
	const email = "buyer@harbour.example"
	// The picture in the docs.
	supplier := w.Server.Demo().Supplier
	b.LogIn(w.Login(supplier.UserKey, supplier.Password), "/console/customers")
	b.Follow("td a[href*=subscription]")
	b.Inspect("console-demo")
	b.Follow("#logout button")

	b.Open(home)
	b.Inspect("catalog")
	b.Fill("q", "team")
	b.Follow("[role=search] button")
	b.Follow(".offer:last-child a")
	b.Want("Notes Team", "30.00 EUR per month")
	b.Inspect("offer")
	offer := b.Eval("location.href")

	b.Follow("a[href*=register]")
	b.Fill("company", "Harbour Books", "address", "2 Harbour Road", "country", "DE", "email", email, "user", "buyer", "password", souktest.Password, "again", souktest.Password)
	b.Inspect("register")
	b.Follow("#register button")
	b.Want("Check your mail")
	b.Inspect("message")
	b.Open(links.FindString(w.Mails(email)[0].Body))
	b.Want("Your account is confirmed")
	b.Inspect("login")
	b.Fill("user", "buyer", "password", souktest.Password)
	b.Follow("#login button")

	buyer := w.Login(testenv.Must(w.Operator.Identity.GetUser(t.Context(), &gen.VOUser{UserID: "buyer"}))(t).Key, souktest.Password)
	testenv.Check(t, buyer.TriggerDefinitions.CreateTriggerDefinition(t.Context(), &gen.VOTriggerDefinition{
		Name: "Purchases", Type: gen.TriggerTypeSubscribeToService, SuspendProcess: true,
		TargetType: gen.TriggerTargetTypeWebService, Target: w.Partner(gen.BindNotificationService(approver{})),
	}))
	b.Open(offer)
	b.Follow("#subscribe")
	b.Want("Estimate 60.00 EUR")
	configure(t, b)
	b.Fill("name", "bookshop-notes")
	b.Inspect("order")
	b.Follow("[value=order]")
	b.Want("waiting for approval")
	w.Settle()

	b.Open("/console/approvals")
	b.Follow("button[value=approve]")
	b.Want("has been approved")
	ordered := w.Env.Clock.Now()
	w.Settle()

	b.Open(home)
	b.Follow("nav a[href*=subscriptions]")
	b.Inspect("subscriptions")
	b.Follow("a.manage")
	testenv.Equal(t, "the storage", b.Eval("document.getElementsByName('p.STORAGE_GB')[0].value"), "250")
	b.Inspect("subscription")

	// The way into the application leads through the login.
	entrance := b.Eval("document.querySelector('a.open').href")
	b.Follow("#logout button")
	b.Open(entrance)
	b.Fill("user", "buyer", "password", souktest.Password)
	b.Click("#login button")
	b.Want("Welcome to Notes, buyer")
	b.Inspect("application")
	b.Follow("#leave")
	b.Want("You have left the application")
	b.Inspect("application-left")

	b.Open(offer)
	b.Fill("rating", "4", "title", "Does the job", "comment", "Our notebooks are in one place at last.")
	b.Follow("#review button")
	b.Want("Thank you for your review", "Does the job")
	b.Inspect("offer-reviewed")

	w.Marketplace(w.Supplier("rival"))
	for name, path := range map[string]string{
		"marketplaces": "/marketplace", "password": "/password",
		"users": "/marketplace/users?mId=" + w.Server.Demo().MarketplaceID, "recover": "/public/recover", "new-password": "/public/pwdRecovery.jsf", "error": "/opt/0",
	} {
		b.Open(path)
		b.Inspect(name)
	}

	year, month, _ := ordered.UTC().Date()
	w.SetClock(time.Date(year, month+1, 10, 0, 0, 0, 0, time.UTC).Format(time.RFC3339))
	w.Settle()
	b.Open("/console/bills")
	b.Follow("a.bill")
	b.Want("Invoice", "bookshop-notes", "Harbour Books", "25.00 EUR", "Total")
}

// configure sets the storage in the demo's tool, first to more than the service allows.
func configure(t *testing.T, b *webtest.Browser) {
	const tool = "document.querySelector('iframe').contentDocument"
	answer := func(value string) {
		b.Wait(tool + ".querySelector('[name=STORAGE_GB]')")
		b.Eval(tool + ".querySelector('[name=STORAGE_GB]').value = " + value)
		b.Eval(tool + ".getElementById('finish').click()")
	}
	b.Click("#configure")
	b.Eval(`postMessage('{"messageType":"CONFIG_RESPONSE","responseCode":"CONFIGURATION_CANCELED"}', '*')`) // Only the frame is heard.
	answer("5000")
	b.Want("Please correct: Storage in gigabytes")
	b.Wait(tool + ".querySelector('[aria-invalid=true]')")
	b.Inspect("configurator")
	answer("250")
	b.Wait("!document.querySelector('dialog').open")
	testenv.Equal(t, "the tool's value", b.Eval("document.getElementsByName('p.STORAGE_GB')[0].value"), "250")
}
