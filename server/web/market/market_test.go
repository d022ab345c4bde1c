package market_test

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const ok = http.StatusOK

// at returns the address of a page of the shop's marketplace. The path may have a query.
func at(shop *souktest.Shop, path string, args ...any) string {
	path, query, _ := strings.Cut(fmt.Sprintf(path, args...), "?")
	return strings.TrimSuffix("/marketplace"+path+"?mId="+shop.Marketplace.MarketplaceID+"&"+query, "&")
}

var (
	links          = regexp.MustCompile(`https://127\.0\.0\.1\S*`)
	mailedPassword = regexp.MustCompile(`(?i)password[^:\n]*:\s+(\S+)`)
)

func TestVisitorsSeeOnlyWhatIsPublic(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		shop := w.Shop("seller")
		public := shop.Offer("Starter", shop.Metered("30.00", "0.20"))
		entry := &gen.VOCatalogEntry{Marketplace: shop.Marketplace, VisibleInCatalog: true}
		draft := shop.Draft("Insider", souktest.Free())
		private := shop.Activate(testenv.Must(shop.Supplier.Marketplaces.PublishService(t.Context(), &draft.VOService, []*gen.VOCatalogEntry{entry}))(t))

		c := webtest.Visit(t, w)
		c.Get("/marketplace").Want(ok, "Starter", "From 30.00 EUR per month").Lacks("Insider")
		c.Get(at(shop, "?q=starter")).Want(ok, "1 service")
		c.Get(at(shop, "?q=insider")).Want(ok, "Nothing matches")
		c.Get(at(shop, "?tag=unknown")).Want(http.StatusNotFound, "Nothing matches")
		c.Get(at(shop, "/services/%d", public.Key)).Want(ok, "0.20 EUR for each “Export of a notebook”", "Nobody has reviewed")
		c.Get(at(shop, "/services/%d", private.Key)).Want(http.StatusNotFound)
		c.Get(at(shop, "/services/%d/image", private.Key)).Want(http.StatusNotFound)
		c.Get("/marketplace?mId=unknown").Want(http.StatusNotFound)
		testenv.Equal(t, "ordering leads to", c.Get(at(shop, "/services/%d/order", public.Key)).URL.Path, "/login")
		webtest.LogIn(t, w, shop.Buyer("buyer").User).Get(at(shop, "")).Want(ok, "Starter", "Insider")

		visitor := testenv.Must(w.Server.Chain().AsVisitor(t.Context(), shop.Marketplace.MarketplaceID))(t)
		testenv.ErrorContains(t, gen.NewSessionServiceClient(visitor).CreatePlatformSession(t.Context(), "1"), "needs a login")
	})
}

func TestAnAccountFromRegistrationToRecovery(t *testing.T) {
	w := souktest.New(t)
	shop, c := w.Shop("seller"), webtest.Visit(t, w)
	const email = "buyer@buyer.example"
	register := func(again string) *webtest.Page {
		return c.Post(at(shop, "/register"), "company", "Buyer", "country", "DE", "email", email, "user", "buyer", "password", souktest.Password, "again", again)
	}
	logIn := func(password string) *webtest.Page {
		return c.Post("/login", "user", "buyer", "password", password, "mId", shop.Marketplace.MarketplaceID)
	}
	newestLink := func(page string) string {
		for _, mail := range w.Mails(email) {
			if link := links.FindString(mail.Body); strings.Contains(link, page) {
				return link
			}
		}
		t.Fatalf("no mail links to %s", page)
		return ""
	}
	c.Get(at(shop, "/register")).Want(ok, "Germany")
	testenv.Equal(t, "the company is kept", register("typo").Want(http.StatusBadRequest, "differ").Field("company"), "Buyer")
	register(souktest.Password).Want(ok, "Check your mail")
	logIn(souktest.Password).Want(http.StatusForbidden)
	c.Get("/public/confirm.jsf?token=wrong").Want(http.StatusNotFound, "This link")
	c.Get(newestLink("confirm.jsf")).Want(ok, "is confirmed", "Market of seller")

	c.Post("/public/recover", "user", "nobody").Want(ok, "If this account exists")
	c.Post("/public/recover", "user", "buyer", "mId", shop.Marketplace.MarketplaceID).Want(ok, "If this account exists")
	c.Post(newestLink("pwdRecovery.jsf"), "password", "a new password", "again", "a new password").Want(ok, "has been changed")
	c.Post(newestLink("pwdRecovery.jsf"), "password", "a third password", "again", "a third password").Want(http.StatusNotFound, "This link")
	logIn("a new password").Want(ok, "Log out")

	c.Post(at(shop, "/users"), "user", "clerk", "email", "clerk@buyer.example").Want(ok, "clerk has been invited", "Password must be changed")
	clerk := webtest.Visit(t, w)
	clerk.Get("/login")
	mailed := mailedPassword.FindStringSubmatch(w.Mails("clerk@buyer.example")[0].Body)[1]
	clerk.Post("/login", "user", "clerk", "password", mailed).Want(ok, "Replace the password")
	next := clerk.Get(at(shop, "/subscriptions")).Want(ok, "Replace the password").Field("next")
	clerk.Post("/password", "old", mailed, "password", souktest.Password, "again", souktest.Password, "next", next).Want(ok, "Nothing is assigned to you")

	c.Get("/public/pspregistrationresult.jsf?success=true").Want(ok, "method saved")
	c.Get("/public/pspregistrationresult.jsf?success=false").Want(ok, "not saved")
}

func TestEveryLinkInAMailLeadsToAPage(t *testing.T) {
	w := souktest.New(t)
	shop := w.Shop("seller")
	buyer := shop.Buyer("buyer")
	clerk := w.Colleague(buyer.User, "clerk")
	buyer.Subscribe("team", shop.Offer("Starter", souktest.Free()), clerk)
	c := webtest.Visit(t, w)
	c.Get("/public/recover")
	var paths []string
	for _, user := range []*souktest.User{shop.Supplier, buyer.User, clerk} {
		c.Post("/public/recover", "user", user.ID).Want(ok)
		for _, mail := range w.Mails(user.Email()) {
			for _, link := range links.FindAllString(mail.Body, -1) {
				paths = append(paths, testenv.Must(url.Parse(link))(t).Path)
				c.Get(link).Want(ok)
			}
		}
	}
	testenv.Contains(t, strings.Join(paths, " "), "/opt/", "/public/pwdRecovery.jsf")
}

type exporter struct {
	gen.OperationService
	ran chan string
}

func (e exporter) ExecuteServiceOperation(_ context.Context, _, _, _, id string, parameters []*gen.OperationParameter) (*gen.OperationResult, error) {
	e.ran <- id + " " + parameters[0].Value
	return new(gen.OperationResult), nil
}

// offerExport gives the shop's application an operation.
func offerExport(w *souktest.World, shop *souktest.Shop) <-chan string {
	application := exporter{ran: make(chan string, 1)}
	shop.Import("exporting", souktest.TechnicalFile("exporting", shop.Application.URL, "", fmt.Sprintf(
		`<Operation id="BACKUP" actionURL=%q>
			<LocalizedName locale="en">Back up</LocalizedName>
			<LocalizedDescription locale="en">Copies a folder.</LocalizedDescription>
			<OperationParameter id="FOLDER" mandatory="true" type="INPUT_STRING"><LocalizedName locale="en">Folder</LocalizedName></OperationParameter>
		</Operation>`,
		w.Partner(gen.BindOperationService(application)))))
	return application.ran
}

func TestASubscriptionFromOrderToEnd(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		shop := w.Shop("seller")
		ran := offerExport(w, shop)
		prices := souktest.Monthly("30.00")
		prices.OneTimeFee, prices.PricePerUserAssignment = gen.MustDecimal("25.00"), gen.MustDecimal("5.00")
		prices.License = new("No promises.")
		small, large := shop.Draft("Small", prices, shop.Parameter("STORAGE", "10")), shop.Draft("Large", souktest.Monthly("90.00"), shop.Parameter("STORAGE", "10"))
		testenv.Check(t, shop.Supplier.Catalog.SetCompatibleServices(t.Context(), &small.VOService, []*gen.VOService{&large.VOService}))
		for _, draft := range []*gen.VOServiceDetails{small, large} {
			shop.Activate(testenv.Must(shop.Supplier.Catalog.GetServiceDetails(t.Context(), &draft.VOService))(t))
		}
		buyer := shop.Buyer("buyer")
		clerk, c := w.Colleague(buyer.User, "clerk"), webtest.LogIn(t, w, buyer.User)
		details := func() *gen.VOSubscriptionDetails {
			return testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(t.Context(), "team"))(t)
		}

		order := at(shop, "/services/%d/order", small.Key)
		version := c.Get(order).Want(ok, "Estimate 60.00 EUR").Field("version")
		send := func(address, do, storage string) *webtest.Page {
			return c.Post(address, "do", do, "version", version, "name", "team", "assign", "true", "accept", "true", "p.STORAGE", storage,
				"payment", fmt.Sprint(buyer.Invoice.Key), "contact", fmt.Sprint(buyer.Contact.Key))
		}
		c.Post(order, "do", "estimate").Want(ok, "Estimate 55.00 EUR")
		c.Post(order, "do", "order", "version", version).Want(http.StatusBadRequest, "accept the license", "No promises.")
		c.Post(order, "do", "order", "accept", "true", "version", "old").Want(http.StatusConflict, "has changed this offer")
		send(order, "order", "5000").Want(http.StatusBadRequest, "STORAGE")
		send(order, "order", "50").Want(ok, "has been placed", "team Active")

		page := at(shop, "/subscription?id=team")
		c.Post(page, "do", "assign", "user", fmt.Sprint(clerk.Key)).Want(ok, "has been assigned")
		testenv.Equal(t, "users", len(details().UsageLicenses), 2)
		user := webtest.LogIn(t, w, clerk)
		user.Get(at(shop, "/subscriptions")).Want(ok, "team", "Back up")
		user.Get(at(shop, "/operation?id=team&operation=BACKUP")).Want(ok, "Folder")
		user.Post(at(shop, "/operation?id=team&operation=BACKUP"), "p.FOLDER", "drafts").Want(ok, "has been started")
		testenv.Equal(t, "the operation", <-ran, "BACKUP drafts")
		user.Post(at(shop, "/services/%d", small.Key), "rating", "4", "title", "<b>Good", "comment", "<i>Works").Want(ok, "<b>Good").Lacks("<b>", "<i>")
		user.Post(at(shop, "/services/%d", small.Key), "do", "delete").Want(ok, "Nobody has reviewed")
		user.Post(page, "do", "terminate", "sure", "true").Want(http.StatusForbidden, "needs the role").Lacks("Exception")
		webtest.LogIn(t, w, shop.Buyer("rival").User).Get(page).Want(http.StatusNotFound)
		c.Post(page, "do", "revoke", "user", fmt.Sprint(clerk.Key)).Want(ok, "has been removed")
		testenv.Equal(t, "users", len(details().UsageLicenses), 1)

		changed := c.Post(page, "do", "modify", "version", c.Get(page).Field("version"), "p.STORAGE", "70").Want(ok, "have been saved")
		testenv.Equal(t, "the storage", changed.Field("p.STORAGE"), "70")
		upgrade := at(shop, "/services/%d/order?upgrade=team", large.Key)
		form := c.Get(upgrade).Want(ok, "Upgrade team to Large", "Estimate 90.00 EUR")
		version = form.Field("version")
		testenv.Equal(t, "the storage after the upgrade", send(upgrade, "order", form.Field("p.STORAGE")).Want(ok, "Large by").Field("p.STORAGE"), "70")

		c.Post(page, "do", "terminate").Want(http.StatusBadRequest, "Please confirm")
		c.Post(page, "do", "terminate", "sure", "true").Want(ok, "has ended")
		testenv.Equal(t, "instances deleted", len(shop.Application.Calls("deleteInstance")), 1)
	})
}

func TestTheWayIntoAnApplication(t *testing.T) {
	w := souktest.New(t)
	shop := w.Shop("seller")
	buyer := shop.Buyer("buyer")
	sub := buyer.Subscribe("team", shop.Offer("Starter", souktest.Free()), buyer.User)
	entrance := fmt.Sprintf("/opt/%x/notes?page=2", sub.Key)
	visit := func(c *webtest.Client) *webtest.Page {
		c.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		return c.Get(entrance)
	}
	testenv.Equal(t, "a visitor's way", visit(webtest.Visit(t, w)).Header.Get("Location"), "/login?mId="+shop.Marketplace.MarketplaceID+"&next="+url.QueryEscape(entrance))
	visit(webtest.LogIn(t, w, w.Colleague(buyer.User, "clerk"))).Want(http.StatusForbidden, "not assigned")

	c := webtest.LogIn(t, w, buyer.User)
	location := visit(c).Want(http.StatusFound).Header.Get("Location")
	query := testenv.Must(url.Parse(location))(t).Query()
	token, id := query.Get("usertoken"), query.Get("bssId")
	testenv.Equal(t, "the token's form", regexp.MustCompile(`^[0-9a-zA-Z]{40}$`).MatchString(token), true)
	testenv.Equal(t, "the token handler", location, fmt.Sprintf(
		"https://notes.example/login?usertoken=%s&subKey=%d&bssId=%s&saasId=%x_%s&instanceId=%s&language=en&contextPath=%%2Fnotes%%3Fpage%%3D2",
		token, sub.Key, id, sub.Key, id, url.QueryEscape(sub.ServiceInstanceID)))
	testenv.Contains(t, testenv.Must(shop.Supplier.Sessions.ResolveUserToken(t.Context(), sub.Key, id, token))(t), buyer.ID)
	testenv.Equal(t, "the second visit", visit(c).Header.Get("Location"), "https://notes.example")

	c.Get(testenv.Must(shop.Supplier.Sessions.DeleteServiceSession(t.Context(), sub.Key, id))(t)).Want(ok, "You have left")
	testenv.Contains(t, visit(c).Header.Get("Location"), "usertoken=")
}
