package market_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
	"github.com/souk-project/souk/services/auth"
)

func TestEditingAProfileAndAnOrganizationKeepsWhatTheFormLacks(t *testing.T) {
	w := souktest.New(t)
	shop, ctx := w.Shop("seller"), t.Context()
	admin, c := shop.Supplier, webtest.LogIn(t, w, shop.Supplier)
	user := testenv.Must(admin.Identity.GetCurrentUserDetails(ctx))(t)
	user.AdditionalName, user.Locale = "Middle", "de"
	testenv.Must(admin.Identity.UpdateUser(ctx, user))(t)

	const profile = "/marketplace/profile"
	version := c.Get(profile).Want(ok, "Your profile", "Organization").Field("version")
	refused := c.Post(profile, "version", version, "first", "<b>", "email", "nonsense").Want(http.StatusBadRequest).Lacks("<b>")
	testenv.Equal(t, "what was typed", refused.Field("first"), "<b>")
	c.Post(profile, "version", version, "first", "First", "email", "new@seller.example", "address", "1 Quay\r\nHull").Want(ok, "have been saved")
	testenv.Equal(t, "the name after a conflict", c.Post(profile, "version", version, "first", "Late").Want(http.StatusConflict).Field("first"), "First")
	user = testenv.Must(admin.Identity.GetCurrentUserDetails(ctx))(t)
	testenv.Equal(t, "the profile", []string{user.EMail, user.Address, user.AdditionalName, user.Locale}, []string{"new@seller.example", "1 Quay\nHull", "Middle", "de"})

	org := testenv.Must(admin.Account.GetOrganizationData(ctx))(t)
	org.DistinguishedName, org.Description = "CN=seller", new("Notizen")
	testenv.Check(t, admin.Account.UpdateAccountInformation(ctx, org, nil, "", nil))
	page := at(shop, "/organization")
	version = c.Get(page).Want(ok, "Notizen").Field("version")
	c.Post(page, "version", version, "phone", "").Want(http.StatusBadRequest, "Phone")
	c.Post(page, "version", version, "company", "Renamed", "country", "FR", "description", "Hefte").Want(ok, "have been saved", "Hefte")
	org = testenv.Must(admin.Account.GetOrganizationData(ctx))(t)
	testenv.Equal(t, "the organization", []string{org.Name, org.DomicileCountry, org.DistinguishedName}, []string{"Renamed", "FR", "CN=seller"})

	manager := webtest.LogIn(t, w, w.Colleague(admin, "manager", auth.SubscriptionManager))
	manager.Get(profile).Want(ok, "Subscription manager").Lacks("/organization")
	manager.Post(page, "version", fmt.Sprint(org.Version), "company", "Taken").Want(http.StatusForbidden)
}

func TestPaymentMethodsAndContacts(t *testing.T) {
	w := souktest.New(t)
	shop, psp := w.Shop("seller"), w.PSP("cards", "CARD")
	w.TakeAlso(shop.Supplier, "cards", "CARD")
	buyer := shop.Buyer("buyer")
	buyer.Subscribe("team", shop.Offer("Starter", souktest.Monthly("10")))
	c, page, subscription := webtest.LogIn(t, w, buyer.User), at(shop, "/payment"), at(shop, "/subscription?id=team")
	c.Get(page).Want(ok, "Add a payment method", "accounts@buyer.example")
	c.Post(page, "do", "register", "type", "CARD", "method", "").Want(http.StatusBadRequest)
	forward := c.Post(page, "do", "register", "type", "CARD", "method", "Company card").Want(ok, "One moment")
	testenv.Equal(t, "the way to the provider", forward.Header.Get("Refresh"), "0; url=https://cards.example/new")
	card := psp.Register(buyer.User, "Company card")
	cardKey, cardVersion := fmt.Sprint(card.Key), fmt.Sprint(card.Version)
	c.Get(page).Want(ok, "Company card", "****4242")
	testenv.Contains(t, c.Post(page, "do", "reregister", "key", cardKey).Header.Get("Refresh"), "https://cards.example/edit")

	add := func(email string) *webtest.Page {
		return c.Post(page, "do", "save-contact", "key", "0", "name", "Head office", "company", "Buyer", "email", email, "address", "3 Quay")
	}
	add("nonsense").Want(http.StatusBadRequest, "3 Quay")
	add("office@buyer.example").Want(ok, "has been saved", "office@buyer.example")
	office := testenv.Must(buyer.Account.GetBillingContacts(t.Context()))(t)[1]
	officeKey, officeVersion := fmt.Sprint(office.Key), fmt.Sprint(office.Version)
	c.Post(page, "do", "save-contact", "key", officeKey, "version", officeVersion, "email", "bills@buyer.example").Want(ok, "bills@buyer.example", "3 Quay")
	c.Post(page, "do", "save-contact", "key", officeKey, "version", officeVersion, "email", "late@buyer.example").Want(http.StatusConflict).Lacks("late@")

	pay := func(payment int64) *webtest.Page {
		return c.Post(subscription, "do", "pay", "version", c.Get(subscription).Field("version"), "payment", fmt.Sprint(payment), "contact", officeKey)
	}
	pay(0).Want(http.StatusBadRequest, "Please choose")
	pay(card.Key).Want(ok, "payment has been changed")
	details := testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(t.Context(), "team"))(t)
	testenv.Equal(t, "the payment", []string{details.PaymentInfo.ID, details.BillingContact.ID}, []string{"Company card", "Head office"})

	rival := webtest.LogIn(t, w, shop.Buyer("rival").User)
	for do, key := range map[string]string{"reregister": cardKey, "remove-method": cardKey, "save-contact": officeKey, "remove-contact": officeKey} {
		rival.Post(page, "do", do, "key", key, "version", cardVersion).Want(http.StatusForbidden)
	}
	c.Post(page, "do", "remove-method", "key", cardKey, "version", cardVersion).Want(ok, "has been removed").Lacks("****4242")
	testenv.Equal(t, "deregistrations", len(psp.Deregistrations()), 1)
	c.Get(subscription).Want(ok, "team Suspended", "rests until")
	pay(buyer.Invoice.Key).Want(ok, "team Active")
	c.Post(page, "do", "remove-contact", "key", fmt.Sprint(buyer.Contact.Key), "version", fmt.Sprint(buyer.Contact.Version)).Want(ok, "has been removed").Lacks("accounts@")

	w.Set("HIDE_PAYMENT_INFORMATION", "true")
	c.Get(page).Want(ok, "Nothing to set up")
	c.Get(subscription).Want(ok).Lacks("Change payment")
}

func TestManagingASubscription(t *testing.T) {
	w := souktest.New(t)
	shop, ctx := w.Shop("seller"), t.Context()
	const twoDays = "172800000"
	draft := shop.Draft("Starter", souktest.Free(), shop.Parameter("PERIOD", twoDays))
	draft.CustomTabName, draft.CustomTabURL = new("Statistics"), "https://notes.example/statistics"
	buyer := shop.Buyer("buyer")
	sub := buyer.Subscribe("team", shop.Activate(testenv.Must(shop.Supplier.Catalog.UpdateService(ctx, draft, nil))(t)), buyer.User)
	manager := w.Colleague(buyer.User, "manager", auth.SubscriptionManager)
	unit := testenv.Must(gen.NewOrganizationalUnitServiceClient(buyer.User).CreateUnit(ctx, "Sales", "", ""))(t)
	c, page := webtest.LogIn(t, w, buyer.User), at(shop, "/subscription?id=team")
	send := func(c *webtest.Client, fields ...string) *webtest.Page {
		return c.Post(page, append(fields, "version", c.Get(page).Field("version"))...)
	}
	details := func() *gen.VOSubscriptionDetails {
		return testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "team"))(t)
	}
	first := c.Get(page).Want(ok, "Statistics", "Sales")
	testenv.Contains(t, first.HTML, `href="https://notes.example/statistics" rel="noreferrer"`)

	send(c, "do", "reassign", "owner", "manager", "unit", fmt.Sprint(unit.Key)).Want(ok, "have been saved")
	send(c, "do", "modify", "reference", "PO-1", "p.PERIOD", first.Field("p.PERIOD")).Want(ok, "have been saved")
	saved := details()
	testenv.Equal(t, "the subscription", []string{saved.OwnerID, saved.UnitName, saved.SubscribedService.Parameters[0].Value}, []string{"manager", "Sales", twoDays})
	stale := c.Post(page, "do", "modify", "reference", "late", "version", first.Field("version")).Want(http.StatusConflict)
	testenv.Equal(t, "the order number after a conflict", stale.Field("reference"), "PO-1")

	send(c, "do", "modify", "reference", strings.Repeat("x", 300), "p.PERIOD", "9").Want(http.StatusBadRequest)
	testenv.Equal(t, "the subscription after a refusal", details(), saved)

	owner := webtest.LogIn(t, w, manager)
	send(owner, "do", "reassign", "owner", "buyer").Want(http.StatusForbidden).Lacks("Who manages it")
	owner.Post(page, "do", "report", "subject", "Slow", "message", "").Want(http.StatusBadRequest)
	owner.Post(page, "do", "report", "subject", "Slow", "message", "Exports take an hour.").Want(ok, "has been sent")
	testenv.Contains(t, w.Mail(souktest.Company("seller").Email, "Slow").Body, "Exports take an hour.", "team", "manager")
	send(c, "do", "reassign", "owner", "", "unit", "0").Want(ok)
	testenv.Equal(t, "the owner and unit", details().OwnerID+details().UnitName, "")

	testenv.Check(t, buyer.Sessions.CreateServiceSession(ctx, sub.Key, "never closed", "token"))
	c.Post(page, "do", "terminate", "sure", "true").Want(ok, "has ended")
}
