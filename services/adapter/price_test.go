package adapter_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func uuid(digit string) string { return strings.Repeat(digit, 8) + "-2fa1-41d2-883f-0016d3cca427" }

func document(locale, tag string) *gen.ExternalPriceContent {
	return &gen.ExternalPriceContent{Locale: locale, ContentType: "application/pdf", FileName: "prices.pdf", Tag: tag, Content: []byte("%PDF\x00" + tag)}
}

// market is a shop whose technical service "metered" is on the adapter LEDGER,
// with the unpriced service "basic" on it.
type market struct {
	t        *testing.T
	shop     *souktest.Shop
	adapter  *ledger
	supplier gen.ExternalBillingService
	pusher   *souktest.User
	service  *gen.VOService
	native   *gen.VOService
}

func newMarket(t *testing.T, w *souktest.World) *market {
	t.Helper()
	m := &market{t: t, shop: w.Shop("lantern"), adapter: new(ledger)}
	m.supplier, m.pusher, m.native = client(m.shop.Supplier), w.Colleague(m.shop.Supplier, "ledger"), m.shop.Offer("native", souktest.Free())
	details := &gen.AdapterDetails{ID: "LEDGER", WsdlURL: w.Partner(gen.BindBillingAdapter(m.adapter)), PushOrganizationID: m.pusher.OrganizationID, PushUserID: "ledger"}
	testenv.Must(client(w.Operator).SaveBillingAdapter(t.Context(), details))(t)
	m.service = m.shop.ExternalDraft("LEDGER", "basic")
	return m
}

func (m *market) supply(uuid string, contents ...*gen.ExternalPriceContent) {
	m.adapter.tell(func() (*gen.AdapterPriceModel, error) {
		return &gen.AdapterPriceModel{UUID: uuid, Contents: view.Each(contents, func(c *gen.ExternalPriceContent) *gen.AdapterPriceContent {
			return (*gen.AdapterPriceContent)(c)
		})}, nil
	})
}

func (m *market) details(key int64) *gen.VOServiceDetails {
	m.t.Helper()
	return testenv.Must(m.shop.Supplier.Catalog.GetServiceDetails(m.t.Context(), &gen.VOService{Key: key}))(m.t)
}

// offer imports a model with the tag "list" and activates the service.
func (m *market) offer() {
	m.t.Helper()
	m.supply(uuid("1"), document("en", "list"))
	testenv.Must(m.supplier.ImportServicePriceModel(m.t.Context(), "basic", ""))(m.t)
	m.service = m.shop.Activate(m.details(m.service.Key))
}

// subscribe needs no payment data, and returns the key of the subscription's copy.
func (m *market) subscribe(buyer *souktest.Buyer, id string, service *gen.VOService) int64 {
	m.t.Helper()
	testenv.Must(buyer.Subscriptions.SubscribeToService(m.t.Context(), &gen.VOSubscription{SubscriptionID: id}, service, nil, nil, nil, nil))(m.t)
	return testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(m.t.Context(), id))(m.t).SubscribedService.Key
}

func (m *market) tag(user gen.Transport, serviceKey int64, locale string) string {
	m.t.Helper()
	return testenv.Must(client(user).GetExternalPriceModel(m.t.Context(), serviceKey, locale))(m.t).Content.Tag
}

func callerOf(t *testing.T, w *souktest.World, user *souktest.User) *auth.Caller {
	t.Helper()
	return testenv.Must(store.View(t.Context(), w.Env.DB, func(tx *store.Tx) (*auth.Caller, error) {
		stored, err := tx.User(user.Key)
		if err != nil {
			return nil, err
		}
		return auth.CallerFor(tx, stored, auth.Basic)
	}))(t)
}

func TestAnImportedModelIsShownButNeverBilled(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, ctx := newMarket(t, w), t.Context()
		supplier, thirty := m.shop.Supplier, strings.Repeat("ä", 30)
		m.supply(strings.ToUpper(uuid("a")), document("ja", thirty+"ä"), document("EN", "list"), document("de", thirty))
		testenv.Equal(t, "the import", testenv.Must(m.supplier.ImportServicePriceModel(ctx, "basic", ""))(t), &gen.ExternalPriceModel{
			ServiceKey: m.service.Key, AdapterID: "LEDGER", UUID: uuid("a"), Locales: []string{"de", "en", "ja"}, Content: document("en", "list"),
		})
		about, locales := m.adapter.lastQuestion()
		testenv.Equal(t, "the context", about, &gen.PriceContext{ServiceID: "basic", ServiceName: "basic", ServiceParameters: []*gen.Setting{{Key: "STORAGE", Value: "10"}}})
		testenv.Equal(t, "the languages asked for", locales, []string{"de", "en", "ja"})
		for locale, want := range map[string]string{"de": thirty, "de_CH": thirty, "ja": strings.Repeat("ä", 29), "fr": "list"} {
			testenv.Equal(t, "the tag in "+locale, m.tag(supplier, m.service.Key, locale), want)
		}

		details := m.details(m.service.Key)
		details.PriceModel.License = new("Terms")
		details = testenv.Must(supplier.Catalog.SavePriceModel(ctx, details, details.PriceModel))(t)
		testenv.Equal(t, "a model that was saved back stays external", details.PriceModel.External && *details.PriceModel.License == "Terms", true)
		inProcess := gen.NewServiceProvisioningServiceClient(w.Server.Chain().As(callerOf(t, w, supplier)))
		testenv.Equal(t, "the type, before a client fills in its default", testenv.Must(inProcess.GetServiceDetails(ctx, m.service))(t).PriceModel.Type, "")
		priced := souktest.Monthly("10")
		priced.Key = details.PriceModel.Key
		souktest.WantFault(t, testenv.ErrorOf(supplier.Catalog.SavePriceModel(ctx, details, priced)), "OperationNotPermitted")

		m.offer()
		testenv.Equal(t, "the license after another import", *m.service.PriceModel.License, "Terms")
		testenv.Equal(t, "its version", m.service.PriceModel.Version, details.PriceModel.Version+1)
		souktest.WantFault(t, testenv.ErrorOf(m.supplier.ImportServicePriceModel(ctx, "basic", "")), "ServiceState")
		configured := testenv.Must(supplier.Account.GetServicePaymentConfiguration(ctx))(t)
		testenv.Equal(t, "the services with payment types", view.Each(configured, func(c *gen.VOServicePaymentConfiguration) string { return c.Service.ServiceID }), []string{"native"})

		buyer := m.shop.Buyer("buyer")
		testenv.Equal(t, "the tag that a customer sees", m.tag(buyer, m.service.Key, ""), "list")
		testenv.Equal(t, "the tag of the subscription", m.tag(buyer, m.subscribe(buyer, "team", m.service), ""), "list")
		w.SetClock("2026-04-05T00:00:00Z")
		testenv.Equal(t, "the bills", testenv.Must(gen.NewBillServiceClient(w.Operator).GetBills(ctx, &gen.BillQuery{}))(t).Bills, nil)
		testenv.Equal(t, "the model of a native service", testenv.Must(m.supplier.GetExternalPriceModel(ctx, m.native.Key, ""))(t), nil)
	})
}

func TestCustomersAndSubscriptionsHaveModelsOfTheirOwn(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, ctx := newMarket(t, w), t.Context()
		buyer, other, rival := m.shop.Buyer("buyer"), m.shop.Buyer("other"), client(w.Supplier("rival"))
		denied := func(user gen.Transport, key int64) {
			t.Helper()
			souktest.WantFault(t, testenv.ErrorOf(client(user).GetExternalPriceModel(ctx, key, "")), "OperationNotPermitted")
		}
		denied(buyer, m.service.Key)
		m.offer()
		souktest.WantFault(t, testenv.ErrorOf(m.supplier.ImportServicePriceModel(ctx, "basic", buyer.OrganizationID)), "OperationNotPermitted")
		subscribed := m.subscribe(buyer, "team", m.service)

		m.supply(uuid("2"), document("de", "first"))
		copyKey := testenv.Must(m.supplier.ImportServicePriceModel(ctx, "basic", buyer.OrganizationID))(t).ServiceKey
		about, _ := m.adapter.lastQuestion()
		testenv.Equal(t, "the customer asked about", []string{about.ServiceID, about.CustomerID, about.CustomerName}, []string{"basic", buyer.OrganizationID, "buyer"})
		m.supply(uuid("2"), document("ja", "customer"))
		again := testenv.Must(m.supplier.ImportServicePriceModel(ctx, "basic", buyer.OrganizationID))(t)
		testenv.Equal(t, "the copy of a second import", again.ServiceKey, copyKey)
		testenv.Equal(t, "its languages", again.Locales, []string{"ja"})
		m.shop.Activate(m.details(copyKey))

		m.supply(uuid("3"), document("en", "subscription"))
		testenv.Must(m.supplier.ImportSubscriptionPriceModel(ctx, buyer.OrganizationID, "team"))(t)
		about, _ = m.adapter.lastQuestion()
		testenv.Equal(t, "the context", about, &gen.PriceContext{CustomerID: buyer.OrganizationID, SubscriptionID: "team"})
		sold := testenv.Must(m.shop.Supplier.Catalog.GetServiceForSubscription(ctx, &gen.VOOrganization{OrganizationID: buyer.OrganizationID}, "team"))(t)
		testenv.Must(m.shop.Supplier.Catalog.SavePriceModelForSubscription(ctx, sold, sold.PriceModel))(t)
		testenv.Equal(t, "the tags", []string{m.tag(other, m.service.Key, ""), m.tag(buyer, m.service.Key, ""), m.tag(buyer, subscribed, "")},
			[]string{"list", "customer", "subscription"})

		denied(other, copyKey)
		denied(other, subscribed)
		denied(w.Colleague(buyer.User, "clerk", auth.SubscriptionManager), subscribed)
		souktest.WantFault(t, testenv.ErrorOf(rival.ImportServicePriceModel(ctx, "basic", "")), "ObjectNotFound.SERVICE")
		souktest.WantFault(t, testenv.ErrorOf(rival.ImportSubscriptionPriceModel(ctx, buyer.OrganizationID, "team")), "ObjectNotFound.SUBSCRIPTION")
		souktest.WantFault(t, testenv.ErrorOf(m.supplier.ImportServicePriceModel(ctx, "native", buyer.OrganizationID)), "OperationNotPermitted")
	})
}

func TestAFailedImportChangesNothing(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, ctx := newMarket(t, w), t.Context()
		fails := func(want, part string) {
			t.Helper()
			_, err := m.supplier.ImportServicePriceModel(ctx, "basic", "")
			souktest.WantFault(t, err, want)
			testenv.ErrorContains(t, err, part)
			testenv.Equal(t, "the model", testenv.Must(m.supplier.GetExternalPriceModel(ctx, m.service.Key, ""))(t), nil)
		}
		const failed = "PriceModel.EXTERNAL_PRICE_MODEL"
		fails(failed, "has no such price model")
		m.adapter.tell(func() (*gen.AdapterPriceModel, error) { return nil, soap.ServerFault("no price for 10 GB") })
		fails(failed, "no price for 10 GB")
		m.supply("7", document("en", ""))
		fails(failed, "is not a UUID")

		details := m.details(m.service.Key)
		details.Parameters[0].Value = "20"
		m.adapter.tell(func() (*gen.AdapterPriceModel, error) {
			_, err := m.shop.Supplier.Catalog.UpdateService(ctx, details, nil)
			return &gen.AdapterPriceModel{UUID: uuid("1"), Contents: []*gen.AdapterPriceContent{(*gen.AdapterPriceContent)(document("en", ""))}}, err
		})
		fails("ConcurrentModification", "the service")
	})
}

func TestOnlyTheAdaptersUserPushesAndOnlyToItsSubscriptions(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, ctx := newMarket(t, w), t.Context()
		m.offer()
		buyer := m.shop.Buyer("buyer")
		subscribed := m.subscribe(buyer, "team", m.service)
		m.subscribe(buyer, "native", m.native)
		push := func(user gen.Transport, subscriptionID string, contents ...*gen.ExternalPriceContent) error {
			return client(user).PushPriceModel(ctx, buyer.OrganizationID, subscriptionID, uuid("2"), contents)
		}
		pushed := &gen.ExternalPriceContent{Locale: "en", ContentType: "application/json; charset=utf-8", FileName: `C:\prices\en.json`, Tag: "pushed", Content: []byte("\uFEFF{}")}
		testenv.Check(t, push(m.pusher, "team", pushed))
		testenv.Equal(t, "the file name", testenv.Must(client(buyer).GetExternalPriceModel(ctx, subscribed, ""))(t).Content.FileName, "en.json")

		good, stranger := document("en", "refused"), w.Supplier("rival")
		other := &gen.AdapterDetails{ID: "OTHER", WsdlURL: "http://other.example/?wsdl", PushOrganizationID: stranger.OrganizationID, PushUserID: stranger.ID}
		testenv.Must(client(w.Operator).SaveBillingAdapter(ctx, other))(t)
		for _, user := range []gen.Transport{buyer, m.shop.Supplier, w.Operator} {
			souktest.WantFault(t, push(user, "team", good), "OperationNotPermitted")
		}
		souktest.WantFault(t, push(stranger, "team", good), "ObjectNotFound.SUBSCRIPTION")
		souktest.WantFault(t, push(m.pusher, "native", good), "ObjectNotFound.SUBSCRIPTION")
		souktest.WantInvalid(t, push(m.pusher, "team"), gen.ReasonEnumRequired, "contents")
		souktest.WantInvalid(t, push(m.pusher, "team", good, good), gen.ReasonEnumDuplicateValue, "locale")
		for _, c := range []struct {
			change func(*gen.ExternalPriceContent)
			reason gen.ReasonEnum
			member string
		}{
			{func(c *gen.ExternalPriceContent) { c.Locale = "english" }, gen.ReasonEnumInvalidLocale, "locale"},
			{func(c *gen.ExternalPriceContent) { c.ContentType = "pdf" }, gen.ReasonEnumFileImportFailed, "contentType"},
			{func(c *gen.ExternalPriceContent) { c.ContentType = "Application/JSON" }, gen.ReasonEnumFileImportFailed, "content"},
			{func(c *gen.ExternalPriceContent) { c.Content = nil }, gen.ReasonEnumRequired, "content"},
			{func(c *gen.ExternalPriceContent) { c.Content = bytes.Repeat([]byte("x"), 5<<19+1) }, gen.ReasonEnumLength, "content"},
		} {
			bad := *good
			c.change(&bad)
			souktest.WantInvalid(t, push(m.pusher, "team", &bad), c.reason, c.member)
		}
		testenv.Equal(t, "the tags", []string{m.tag(buyer, subscribed, ""), m.tag(buyer, m.service.Key, "")}, []string{"pushed", "list"})
	})
}
