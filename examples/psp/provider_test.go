package main

import (
	"crypto/tls"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func TestACardIsRegisteredDeclinedRenewedChargedAndDiscarded(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, server := t.Context(), w.Shop("lantern"), httptest.NewUnstartedServer(nil)
		ownURL := "https://" + server.Listener.Addr().String()
		w.AddPSP("sample", ownURL+"/PaymentServiceProvider?wsdl", "CREDIT_CARD")
		p := newProvider(ownURL, "key of sample", w.Presenting(w.ProviderCertificate("sample")))
		server.Config.Handler, server.Listener = p.handler(), tls.NewListener(server.Listener, w.Env.Certs.ServerTLS())
		server.Start()
		defer server.Close()
		w.TakeAlso(shop.Supplier, "sample", "CREDIT_CARD")
		service, buyer := shop.Offer("basic", souktest.Monthly("19")), shop.Buyer("buyer")
		customer, operator := gen.NewPaymentServiceClient(buyer), gen.NewPaymentServiceClient(w.Operator)

		browser := &http.Client{Transport: w.HTTP.Transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
		submit := func(link *gen.RegistrationLink, field, value, wantStatus string) {
			t.Helper()
			answer, err := browser.PostForm(link.URL, url.Values{field: {value}})
			testenv.Check(t, err)
			testenv.Check(t, answer.Body.Close())
			testenv.Equal(t, "the next page", answer.Header.Get("Location"), w.URL+"/public/pspregistrationresult.jsf?success="+wantStatus)
		}
		newLink := func() *gen.RegistrationLink {
			return testenv.Must(customer.GetRegistrationLink(ctx, "CREDIT_CARD", "Company card"))(t)
		}
		submit(newLink(), "cancel", "yes", "Canceled")
		submit(newLink(), "number", "12", "Failure")
		submit(newLink(), "number", "4000 0000 0000 0002", "Success")
		infos := testenv.Must(buyer.Account.GetPaymentInfos(ctx))(t)
		testenv.Equal(t, "the account numbers", view.Each(infos, func(info *gen.VOPaymentInfo) string { return info.AccountNumber }), []string{"", "****0002"})
		testenv.Must(buyer.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "team"}, service, nil, infos[1], buyer.Contact, nil))(t)

		w.Set("PSP_USAGE_ENABLED", "true")
		w.SetClock("2026-04-05T00:00:00Z")
		charge := testenv.Must(customer.GetCharges(ctx, &gen.ChargeQuery{}))(t).Charges[0]
		testenv.Equal(t, "the first outcome", string(charge.Status)+": "+charge.Detail, "FAILED_EXTERNAL: the card was declined")
		submit(testenv.Must(customer.GetReregistrationLink(ctx, infos[1].Key))(t), "number", "4242424242424242", "Success")
		testenv.Must(operator.ResolveCharge(ctx, charge.BillKey, gen.ChargeStatusRetry))(t)
		testenv.Equal(t, "the bills collected", testenv.Must(operator.RetryFailedPaymentProcesses(ctx))(t).Collected, 1)
		testenv.Check(t, buyer.Account.DeletePaymentInfo(ctx, testenv.Must(buyer.Account.GetPaymentInfos(ctx))(t)[1]))

		p.mu.Lock()
		defer p.mu.Unlock()
		testenv.Equal(t, "the payments", p.paid, map[int64]string{charge.BillKey: "19.00 EUR"})
		testenv.Equal(t, "the cards", p.cards, nil)
	})
}

func TestTheProviderWantsItsKeyAndTakesATransactionOnce(t *testing.T) {
	p := newProvider("", "key", nil)
	p.cards["token"] = "4242"
	charge := func(key, gross string) error {
		bill := &gen.ChargingData{TransactionID: 7, ExternalIdentifier: "token", GrossAmount: new(gen.MustDecimal(gross)), Currency: "EUR"}
		return testenv.ErrorOf(p.Charge(t.Context(), &gen.RequestData{Properties: []*gen.Property{{Key: "apiKey", Value: key}}}, bill))
	}
	testenv.ErrorContains(t, charge("guess", "1"), "apiKey")
	testenv.Check(t, charge("key", "2"))
	testenv.Check(t, charge("key", "3"))
	testenv.Equal(t, "the payments", p.paid, map[int64]string{7: "2.00 EUR"})
}
