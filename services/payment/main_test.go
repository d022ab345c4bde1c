package payment_test

import (
	"context"
	"crypto/tls"
	"net/http/httptest"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

// call is what a provider was asked.
type call struct {
	Operation string
	Data      *gen.RequestData
	Bill      *gen.ChargingData
}

// provider records its calls, and answers as a test tells it to.
type provider struct {
	server      *httptest.Server
	paymentType *gen.VOPaymentType
	callback    gen.PaymentRegistrationService

	mu       sync.Mutex
	calls    []call
	link     string
	onCharge func(context.Context, *gen.ChargingData) (*gen.ChargingResult, error)
}

func newProvider(t *testing.T, w *souktest.World, id, typeID string) *provider {
	t.Helper()
	p := &provider{link: "https://" + id + ".example/card"}
	p.server = httptest.NewUnstartedServer(gen.NewHandler(gen.BindPaymentServiceProvider(p)))
	p.server.Listener = tls.NewListener(p.server.Listener, w.Env.Certs.ServerTLS())
	p.server.Start()
	t.Cleanup(p.server.Close)
	p.paymentType = w.AddPSP(id, "https://"+p.server.Listener.Addr().String()+"/?wsdl", typeID)
	p.callback = gen.NewPaymentRegistrationServiceClient(w.Presenting(w.ProviderCertificate(id)))
	return p
}

func (p *provider) note(c call) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.calls = append(p.calls, c)
}

// drain returns the calls since the last drain.
func (p *provider) drain() (calls []call) {
	p.mu.Lock()
	defer p.mu.Unlock()
	calls, p.calls = p.calls, nil
	return calls
}

func (p *provider) change(fn func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	fn()
}

func (p *provider) linkFor(operation string, data *gen.RequestData) (link *gen.RegistrationLink, _ error) {
	p.note(call{Operation: operation, Data: data})
	p.change(func() { link = &gen.RegistrationLink{URL: p.link} })
	return link, nil
}

func (p *provider) DetermineRegistrationLink(_ context.Context, data *gen.RequestData) (*gen.RegistrationLink, error) {
	return p.linkFor("register", data)
}

func (p *provider) DetermineReregistrationLink(_ context.Context, data *gen.RequestData) (*gen.RegistrationLink, error) {
	return p.linkFor("reregister", data)
}

func (p *provider) DeregisterPaymentInformation(context.Context, *gen.RequestData) error { return nil }

func (p *provider) Charge(ctx context.Context, data *gen.RequestData, bill *gen.ChargingData) (*gen.ChargingResult, error) {
	p.note(call{"charge", data, bill})
	p.mu.Lock()
	answer := p.onCharge
	p.mu.Unlock()
	if answer == nil {
		return &gen.ChargingResult{ProcessingResult: "paid"}, nil
	}
	return answer(ctx, bill)
}

// market is a shop that takes cards, with one buyer.
type market struct {
	*souktest.World
	t        *testing.T
	shop     *souktest.Shop
	buyer    *souktest.Buyer
	buyerKey int64
	provider *provider
	service  *gen.VOService
	operator gen.PaymentService
}

func newMarket(t *testing.T, w *souktest.World) *market {
	t.Helper()
	m := &market{World: w, t: t, shop: w.Shop("lantern"), provider: newProvider(t, w, "cardhouse", "CREDIT_CARD"), operator: gen.NewPaymentServiceClient(w.Operator)}
	w.TakeAlso(m.shop.Supplier, "cardhouse", "CREDIT_CARD")
	m.service, m.buyer = m.shop.Offer("basic", souktest.Monthly("100")), m.shop.Buyer("buyer")
	m.buyerKey = testenv.Must(m.buyer.Account.GetOrganizationData(t.Context()))(t).Key
	return m
}

// registration is a valid report of a new card of the buyer. The name is in Base64.
func (m *market) registration(name, token string) *gen.RegistrationData {
	return &gen.RegistrationData{
		OrganizationKey: m.buyerKey, PaymentTypeKey: m.provider.paymentType.Key, PaymentInfoID: name,
		Identification: token, Provider: "Visa", AccountNumber: "****4242",
	}
}

const card = "Y2FyZA==" // "card"

// register reports a registration, and returns the payment info that it made or changed.
func (m *market) register(sent *gen.RegistrationData) *gen.VOPaymentInfo {
	m.t.Helper()
	testenv.Must(m.provider.callback.Register(m.t.Context(), sent))(m.t)
	infos := m.infos()
	if i := slices.IndexFunc(infos, func(info *gen.VOPaymentInfo) bool { return info.Key == sent.PaymentInfoKey }); i >= 0 {
		return infos[i]
	}
	return infos[len(infos)-1]
}

func (m *market) infos() []*gen.VOPaymentInfo {
	m.t.Helper()
	return testenv.Must(m.buyer.Account.GetPaymentInfos(m.t.Context()))(m.t)
}

func (m *market) subscribe(id string, info *gen.VOPaymentInfo) *gen.VOSubscription {
	m.t.Helper()
	sent := &gen.VOSubscription{SubscriptionID: id, PurchaseOrderNumber: "PO-7"}
	return testenv.Must(m.buyer.Subscriptions.SubscribeToService(m.t.Context(), sent, m.service, nil, info, m.buyer.Contact, nil))(m.t)
}

// charges returns the operator's list by subscription.
func (m *market) charges() map[string]*gen.BillCharge {
	m.t.Helper()
	bySubscription := map[string]*gen.BillCharge{}
	for _, c := range testenv.Must(m.operator.GetCharges(m.t.Context(), &gen.ChargeQuery{}))(m.t).Charges {
		bySubscription[c.SubscriptionID] = c
	}
	return bySubscription
}
