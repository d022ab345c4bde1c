package souktest

import (
	"context"
	"crypto/tls"
	"net/http/httptest"
	"slices"
	"sync"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

// PSP is a payment service provider that records deregistrations.
type PSP struct {
	gen.PaymentServiceProvider

	world      *World
	id, typeID string
	mu         sync.Mutex
	requests   []*gen.RequestData
	onEachCall func() error
}

// PSP has the operator register a provider with one payment type, and with the
// setting apiKey = "key of <id>". It serves over TLS until the test ends.
func (w *World) PSP(id, paymentTypeID string) *PSP {
	t := w.t
	t.Helper()
	p := &PSP{world: w, id: id, typeID: paymentTypeID}
	server := httptest.NewUnstartedServer(gen.NewHandler(gen.BindPaymentServiceProvider(p)))
	server.Listener = tls.NewListener(server.Listener, w.Env.Certs.ServerTLS())
	server.Start()
	t.Cleanup(server.Close)

	w.AddPSP(id, "https://"+server.Listener.Addr().String()+"/PaymentServiceProvider?wsdl", paymentTypeID)
	return p
}

// Grant gives a seller an account with the provider, and its payment type.
func (p *PSP) Grant(seller *User) {
	p.world.t.Helper()
	p.world.grant(seller, p.id, p.typeID)
}

// Register gives a customer a payment info that the provider knows as
// "token <name>", directly in the store.
func (p *PSP) Register(customer *User, name string) *gen.VOPaymentInfo {
	t := p.world.t
	t.Helper()
	testenv.Check(t, p.world.Env.DB.Write(t.Context(), func(tx *store.Tx) error {
		org, err := tx.OrganizationByID(customer.OrganizationID)
		if err != nil {
			return err
		}
		return tx.SavePaymentInfo(&store.PaymentInfo{
			OrganizationKey: org.Key, ID: name, PaymentTypeID: p.typeID, ExternalID: "token " + name, Provider: p.id, AccountNumber: "****4242",
		})
	}))
	infos := testenv.Must(customer.Account.GetPaymentInfos(t.Context()))(t)
	return infos[len(infos)-1]
}

// Intercept has fn run during each later call, and give its outcome. Nil ends this.
func (p *PSP) Intercept(fn func() error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.onEachCall = fn
}

// Deregistrations returns the requests so far.
func (p *PSP) Deregistrations() []*gen.RequestData {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.requests)
}

// DeregisterPaymentInformation implements gen.PaymentServiceProvider.
func (p *PSP) DeregisterPaymentInformation(_ context.Context, data *gen.RequestData) error {
	p.mu.Lock()
	p.requests = append(p.requests, data)
	p.mu.Unlock()
	return p.outcome()
}

func (p *PSP) outcome() error {
	p.mu.Lock()
	intercept := p.onEachCall
	p.mu.Unlock()
	if intercept == nil {
		return nil
	}
	return intercept()
}
