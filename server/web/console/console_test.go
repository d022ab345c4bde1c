package console_test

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

const markup = "<i>x</i>"

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

// billedTrade is the trade's April with its bills and shares. The path is that of the direct sale's invoice.
func billedTrade(t *testing.T, w *souktest.World) (*souktest.Trade, *gen.BillSummary, string) {
	t.Helper()
	trade := w.Trade()
	w.SetClock("2026-05-06T00:00:00Z")
	w.Settle()
	bill := testenv.Must(trade.Direct.Bills().GetBills(t.Context(), &gen.BillQuery{}))(t).Bills[0]
	return trade, bill, fmt.Sprint("/console/bills/", bill.Key)
}

func soldTo(customer *souktest.Buyer, id string) string {
	return "/console/customers/subscription?" + url.Values{"customer": {customer.OrganizationID}, "id": {id}}.Encode()
}

type silentTarget struct{}

func (silentTarget) RoundTrip(_ context.Context, op *gen.Operation, _ gen.Message) (gen.Message, error) {
	return op.NewResponse(), nil
}

// hold makes an organization's actions of one kind wait for approval.
func hold(t *testing.T, w *souktest.World, admin *souktest.User, kind gen.TriggerType) {
	t.Helper()
	target := w.Partner(gen.BindNotificationService(gen.NewNotificationServiceClient(silentTarget{})))
	testenv.Check(t, admin.TriggerDefinitions.CreateTriggerDefinition(t.Context(), &gen.VOTriggerDefinition{
		Name: "Purchasing", Type: kind, Target: target, TargetType: gen.TriggerTargetTypeWebService, SuspendProcess: true,
	}))
}

var menuLink = regexp.MustCompile(`class="card tile" href="/console/(\w+)"`)

func TestEachRoleSeesItsOwnBusiness(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	trade, bill, invoice := billedTrade(t, w)
	testenv.Must(trade.Supplier.Bills().CreateCreditNote(t.Context(), bill.Key, new(gen.MustDecimal("10")), markup))(t)
	supplier, broker, reseller := webtest.LogIn(t, w, trade.Supplier), webtest.LogIn(t, w, trade.Broker), webtest.LogIn(t, w, trade.Reseller)
	customer, operator := webtest.LogIn(t, w, trade.Direct.User), webtest.LogIn(t, w, w.Operator)
	clerk := webtest.LogIn(t, w, w.Colleague(trade.Direct.User, "clerk"))

	const selling = "services customers subscriptions approvals bills shares policies people feeds requests tasks workflow exchange tickets entitlements callers applications"
	for c, want := range map[*webtest.Client]string{
		supplier: selling, broker: selling, reseller: selling, customer: "subscriptions approvals bills policies people feeds requests tasks workflow exchange tickets entitlements callers", clerk: "requests tasks entitlements",
		operator: "subscriptions approvals bills shares policies people feeds requests tasks workflow exchange tickets entitlements callers applications deliveries organizations certificates audit",
	} {
		var menu []string
		for _, link := range menuLink.FindAllStringSubmatch(c.Get("/console").Want(http.StatusOK).HTML, -1) {
			menu = append(menu, link[1])
			c.Get("/console/" + link[1] + "?page=7&q=x").Want(http.StatusOK)
		}
		testenv.Equal(t, "the menu", strings.Join(menu, " "), want)
	}
	clerk.Get("/console/nowhere").Want(http.StatusNotFound, "Go to the start page")
	for path := range strings.FieldsSeq("services customers subscriptions bills bills.csv shares deliveries organizations certificates audit audit.csv") {
		clerk.Get("/console/" + path).Want(http.StatusForbidden)
		testenv.Equal(t, "where a visitor lands", webtest.Visit(t, w).Get("/console/"+path).URL.Path, "/login")
	}

	for _, c := range []*webtest.Client{supplier, customer, operator} {
		c.Get(invoice).Want(http.StatusOK, "direct-notes", "1 Apr – 30 Apr 2026", trade.Direct.Contact.Address, "Discount", "Net 270.00 EUR",
			"VAT, 19% of 270.00 51.30 EUR", "Total 321.30 EUR", markup, "After credit notes 309.40 EUR").Lacks(markup)
		testenv.Contains(t, c.Get(invoice+"/bill.xml").Header.Get("Content-Disposition"), "attachment")
	}
	for _, c := range []*webtest.Client{broker, reseller} {
		c.Get(invoice).Want(http.StatusNotFound)
		c.Get(invoice + "/bill.xml").Want(http.StatusNotFound)
		c.Get(soldTo(trade.Direct, "direct-notes")).Want(http.StatusForbidden)
	}
	supplier.Get("/console/bills").Want(http.StatusOK, "Revenue in EUR", "Apr 2026 570.00 EUR", "brokered-notes").Lacks("resold-notes")
	supplier.Get("/console/bills?customer="+trade.Direct.OrganizationID).Want(http.StatusOK, "direct-notes").Lacks("brokered-notes")
	supplier.Get("/console/bills?from=&to=2026-04-29").Want(http.StatusOK, "No bills")
	supplier.Get("/console/bills?from=yesterday").Want(http.StatusBadRequest, "not a day")
	supplier.Get("/console/bills?view=ALL").Want(http.StatusForbidden)
	customer.Get("/console/bills").Want(http.StatusOK, "Spending in EUR", "270.00 EUR net").Lacks("brokered-notes")
	customer.Get("/console/bills.csv").Want(http.StatusOK, "direct-notes", "CREDIT_NOTE").Lacks("brokered-notes")

	supplier.Get("/console/customers").Want(http.StatusOK, "direct-notes")
	supplier.Get(soldTo(trade.Direct, "direct-notes")).Want(http.StatusOK, "Subscribed to basic", "EXPORT by day 3 in the last 30 days", "Next bill")
	customer.Get("/console/subscriptions/details?id=direct-notes").Want(http.StatusOK, "STORAGE set to 25", "11 Apr 3")
	customer.Get("/console/subscriptions/details?id=resold-notes").Want(http.StatusNotFound)
	reseller.Get(soldTo(trade.Resold, "resold-notes")).Want(http.StatusOK, "Changed to pro", "Suspended", "Resumed")
	broker.Get(soldTo(trade.Brokered, "brokered-notes")).Want(http.StatusOK, "Only the customer and the seller who bills it")

	supplier.Get("/console/shares").Want(http.StatusOK, "EUR 270.00 40.50 27.00", "Percentages of your marketplaces")
	broker.Get("/console/shares").Want(http.StatusOK, "BROKER").Lacks("270.00")
	broker.Get("/console/shares.csv?report=Supplier_RevenueShare").Want(http.StatusForbidden)
	testenv.Contains(t, supplier.Get("/console/shares.xml?kind=SUPPLIER").HTML, "<SupplierRevenueShareResult")
	supplier.Get("/console/shares.xml?kind=SUPPLIER&from=2030-01-01").Want(http.StatusOK, "no such statement")
}

func TestApprovingAndRejecting(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("maker")
	offer, buyer := shop.Offer("notes", souktest.Monthly("10")), shop.Buyer("buyer")
	hold(t, w, buyer.User, gen.TriggerTypeSubscribeToService)
	admin, rival := webtest.LogIn(t, w, buyer.User), webtest.LogIn(t, w, shop.Supplier)
	const path = "/console/approvals"
	request := func(id string) (key string) {
		testenv.Must(buyer.TrySubscribe(id, offer))(t)
		w.Settle()
		return admin.Get(path).Want(http.StatusOK, "Subscribe to service: "+id, "Waiting for approval").Field("key")
	}

	key := request("wanted")
	admin.Get("/console").Want(http.StatusOK, "1 request waits")
	rival.Post(path, "do", "approve", "key", key).Want(http.StatusForbidden).Lacks("wanted")
	admin.Post(path, "do", "approve", "key", key, "csrf", "forged").Want(http.StatusForbidden)
	admin.Post(path, "do", "dance").Want(http.StatusBadRequest)
	admin.Post(path, "do", "approve", "key", key).Want(http.StatusOK, "has been approved", "Nothing waits")
	admin.Post(path, "do", "approve", "key", key).Want(http.StatusBadRequest, "Earlier requests")
	admin.Post(path, "do", "reject", "key", request("unwanted"), "reason", markup).Want(http.StatusOK, "Rejected "+markup).Lacks(markup)
	admin.Get("/console/subscriptions").Want(http.StatusOK, "wanted", "Active").Lacks("unwanted")
}

func TestChangingAService(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("maker")
	prices := shop.Metered("10", "0.125")
	prices.SteppedPrices = []*gen.VOSteppedPrice{{Limit: new(int64(5)), Price: gen.MustDecimal("4")}, {Price: gen.MustDecimal("3")}}
	path := fmt.Sprint("/console/services/", shop.Offer("notes", prices).Key)
	c, rival := webtest.LogIn(t, w, shop.Supplier), webtest.LogIn(t, w, w.Supplier("rival"))
	c.Get("/console/services?q=NOT").Want(http.StatusOK, "10.00 EUR / Month", "Active")
	active := c.Get(path).Want(http.StatusOK, "For each EXPORT 0.125 EUR", "Deactivate the service to change")
	rival.Get(path).Want(http.StatusForbidden)
	rival.Post(path, "do", "deactivate", "version", active.Field("version")).Want(http.StatusForbidden)

	form := c.Post(path, "do", "deactivate", "version", active.Field("version")).Want(http.StatusOK, "now inactive")
	event := fmt.Sprint("event:", shop.Event("EXPORT").Key)
	testenv.Equal(t, "the event's price in the form", form.Field(event), "0.125")
	save := func(from *webtest.Page, calculation, fee string) *webtest.Page {
		return c.Post(path, "do", "prices", "pricesVersion", from.Field("pricesVersion"),
			"type", calculation, "period", "WEEK", "currency", "EUR", "freeDays", "7", "perPeriod", fee, event, "0.5")
	}
	testenv.Equal(t, "what was typed", save(form, "PRO_RATA", "ten").Want(http.StatusBadRequest, "not an amount").Field("perPeriod"), "ten")
	save(form, "PRO_RATA", "-1").Want(http.StatusBadRequest)
	saved := save(form, "PER_UNIT", "1200.5").Want(http.StatusOK, "Per unit 1,200.50 EUR / Week", "For each EXPORT 0.50 EUR", "Free trial, in days 7", "up to 5: 4.00 above that: 3.00")
	testenv.Equal(t, "the fee after a conflict", save(form, "PRO_RATA", "3").Want(http.StatusConflict).Field("perPeriod"), "1200.50")
	free := save(saved, "FREE_OF_CHARGE", "1200.5").Want(http.StatusOK, "Price model Free")

	active = c.Post(path, "do", "activate", "version", free.Field("version")).Want(http.StatusOK, "now active")
	hold(t, w, shop.Supplier, gen.TriggerTypeDeactivateService)
	c.Post(path, "do", "deactivate", "version", active.Field("version")).Want(http.StatusOK, "waits for approval")
	w.Settle()
	key := c.Get("/console/approvals").Want(http.StatusOK, "Deactivate service: notes").Field("key")
	c.Post("/console/approvals", "do", "approve", "key", key).Want(http.StatusOK, "has been approved")
	c.Get(path).Want(http.StatusOK, "Inactive")
}

// failDelivery leaves one delivery that has been given up.
func failDelivery(t *testing.T, w *souktest.World, admin *souktest.User) {
	t.Helper()
	testenv.Check(t, admin.TriggerDefinitions.CreateTriggerDefinition(t.Context(), &gen.VOTriggerDefinition{
		Name: "Directory", Type: gen.TriggerTypeRegisterOwnUser, Target: "no URL", TargetType: gen.TriggerTargetTypeWebService,
	}))
	newcomer := souktest.Profile("newcomer")
	newcomer.OrganizationID = admin.OrganizationID
	testenv.Must(admin.Identity.CreateUser(t.Context(), newcomer, []gen.UserRoleType{gen.UserRoleTypeOrganizationAdmin}, ""))(t)
	w.Settle()
}

func TestTheOperatorsPages(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	maker := w.Supplier("maker")
	c, outsider := webtest.LogIn(t, w, w.Operator), webtest.LogIn(t, w, maker)

	c.Get("/console/organizations?role=SUPPLIER&q=MAKER").Want(http.StatusOK, maker.OrganizationID, "Supplier")
	c.Get("/console/organizations?q="+maker.OrganizationID).Want(http.StatusOK, "Technology provider")
	c.Get("/console/organizations?role=BROKER").Want(http.StatusOK, "No organization matches")

	c.Get("/console/deliveries").Want(http.StatusOK, "Everything has been delivered")
	failDelivery(t, w, maker)
	key := c.Get("/console/deliveries").Want(http.StatusOK, "Failed", "not an http or https URL").Field("key")
	outsider.Post("/console/deliveries", "do", "retry", "key", key).Want(http.StatusForbidden)
	c.Post("/console/deliveries", "do", "retry", "key", key).Want(http.StatusOK, "being tried again")
	c.Post("/console/deliveries", "do", "retry", "key", "0").Want(http.StatusNotFound)

	w.Certificate(maker.OrganizationID, maker.ID, "CN=maker")
	serial := c.Get("/console/certificates").Want(http.StatusOK, "CN=maker", "Valid").Field("serial")
	outsider.Post("/console/certificates", "do", "revoke", "serial", serial).Want(http.StatusForbidden)
	c.Post("/console/certificates", "do", "revoke", "serial", serial).Want(http.StatusOK, "Revoked").Lacks("Revoke for good")

	c.Get("/console/audit?operation=revokeCertificate").Want(http.StatusOK, "TrustService").Lacks("createOrganization")
	c.Get("/console/audit?from=2026-03-02").Want(http.StatusOK, "No entry matches")
	c.Get("/console/audit?from=2026-03-02&to=2026-03-01").Want(http.StatusBadRequest, "lies after")
	export := c.Get("/console/audit.csv?to=2026-03-01&operation=retryDelivery,+revokeCertificate").Want(http.StatusOK, "retryDelivery", "revokeCertificate")
	testenv.Equal(t, "the headings in the file", strings.Count(export.Lacks("createOrganization").HTML, "NUMBER,TIME"), 1)
}
