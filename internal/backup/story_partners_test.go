package backup_test

import (
	"context"
	"crypto/tls"
	"net/http/httptest"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// addExternalSystems adds a second shop, with a customer who pays by card and a
// service that a billing adapter prices.
func addExternalSystems(t *testing.T, w *souktest.World) (supplier *souktest.User, meteredKey int64) {
	t.Helper()
	ctx, shop := t.Context(), w.Shop("cardshop")
	provider := httptest.NewUnstartedServer(gen.NewHandler(gen.BindPaymentServiceProvider(cardHouse{})))
	provider.Listener = tls.NewListener(provider.Listener, w.Env.Certs.ServerTLS())
	provider.Start()
	t.Cleanup(provider.Close)
	cardType := w.AddPSP("cards", "https://"+provider.Listener.Addr().String()+"/?wsdl", "CARD")
	w.TakeAlso(shop.Supplier, "cards", "CARD")
	service, holder := shop.Offer("basic", souktest.Monthly("100")), shop.Buyer("cardholder")
	testenv.Must(gen.NewPaymentRegistrationServiceClient(w.Presenting(w.ProviderCertificate("cards"))).Register(ctx, &gen.RegistrationData{
		OrganizationKey: testenv.Must(holder.Account.GetOrganizationData(ctx))(t).Key, PaymentTypeKey: cardType.Key,
		PaymentInfoID: "Y2FyZA==", Identification: "token", Provider: "Visa", AccountNumber: "****4242",
	}))(t)
	card := testenv.Must(holder.Account.GetPaymentInfos(ctx))(t)[1]
	testenv.Must(holder.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "by-card"}, service, nil, card, holder.Contact, nil))(t)

	adapter := &gen.AdapterDetails{ID: "LEDGER", WsdlURL: w.Partner(gen.BindBillingAdapter(ledger{}))}
	testenv.Must(gen.NewExternalBillingServiceClient(w.Operator).SaveBillingAdapter(ctx, adapter))(t)
	metered := shop.ExternalDraft("LEDGER", "metered")
	testenv.Must(gen.NewExternalBillingServiceClient(shop.Supplier).ImportServicePriceModel(ctx, "metered", ""))(t)
	return shop.Supplier, metered.Key
}

// cardHouse collects every bill.
type cardHouse struct{ gen.PaymentServiceProvider }

func (cardHouse) Charge(context.Context, *gen.RequestData, *gen.ChargingData) (*gen.ChargingResult, error) {
	return &gen.ChargingResult{ProcessingResult: "paid"}, nil
}

// ledger has one price list for everything.
type ledger struct{ gen.BillingAdapter }

func (ledger) GetPriceModel(context.Context, *gen.PriceContext, []string) (*gen.AdapterPriceModel, error) {
	list := &gen.AdapterPriceContent{Locale: "en", ContentType: "application/pdf", FileName: "prices.pdf", Tag: "On request", Content: []byte("%PDF\x00\xff")}
	return &gen.AdapterPriceModel{UUID: "11111111-2fa1-41d2-883f-0016d3cca427", Contents: []*gen.AdapterPriceContent{list}}, nil
}

// approver hears of an action and never decides.
type approver struct {
	gen.NotificationService
}

func (approver) OnUnsubscribeFromProduct(context.Context, *gen.VOTriggerProcess, string) error {
	return nil
}
