package payment_test

import (
	"crypto/tls"
	"encoding/base64"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func encoded(name string) string { return base64.StdEncoding.EncodeToString([]byte(name)) }

func TestALinkComesFromTheProviderOfThePaymentType(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, ctx := newMarket(t, w), t.Context()
		buyer := gen.NewPaymentServiceClient(m.buyer)
		testenv.Equal(t, "the link", testenv.Must(buyer.GetRegistrationLink(ctx, "CREDIT_CARD", "カード"))(t).URL, "https://cardhouse.example/card")
		want := &gen.RequestData{
			OrganizationKey: &m.buyerKey, OrganizationID: m.buyer.OrganizationID, OrganizationName: "buyer", OrganizationEmail: "office@buyer.example",
			CurrentUserLocale: "en", PspIdentifier: "cardhouse", PaymentInfoID: encoded("カード"), PaymentInfoKey: new(int64(0)),
			PaymentTypeKey: &m.provider.paymentType.Key, PaymentTypeID: "CREDIT_CARD", Properties: []*gen.Property{{Key: "apiKey", Value: "key of cardhouse"}},
		}
		testenv.Equal(t, "the calls", m.provider.drain(), []call{{Operation: "register", Data: want}})

		info := m.register(m.registration(want.PaymentInfoID, "token"))
		testenv.Must(buyer.GetReregistrationLink(ctx, info.Key))(t)
		want.PaymentInfoKey, want.ExternalIdentifier = &info.Key, "token"
		testenv.Equal(t, "the calls", m.provider.drain(), []call{{Operation: "reregister", Data: want}})

		souktest.WantFault(t, testenv.ErrorOf(buyer.GetRegistrationLink(ctx, "GOLD", "card")), "ObjectNotFound.PAYMENT_TYPE")
		souktest.WantFault(t, testenv.ErrorOf(buyer.GetRegistrationLink(ctx, "INVOICE", "card")), "PaymentData.PAYMENT_TYPE_UNSUPPORTED_BY_PSP")
		souktest.WantInvalid(t, testenv.ErrorOf(buyer.GetRegistrationLink(ctx, "CREDIT_CARD", "a/b")), gen.ReasonEnumIDChar, "paymentInfoId")
		souktest.WantFault(t, testenv.ErrorOf(buyer.GetReregistrationLink(ctx, 1)), "ObjectNotFound.PAYMENT_INFO")
		souktest.WantFault(t, testenv.ErrorOf(gen.NewPaymentServiceClient(m.shop.Supplier).GetReregistrationLink(ctx, info.Key)), "OperationNotPermitted")
		clerk := gen.NewPaymentServiceClient(w.Colleague(m.buyer.User, "clerk", auth.SubscriptionManager))
		souktest.WantMissingRole(t, testenv.ErrorOf(clerk.GetReregistrationLink(ctx, info.Key)))
		testenv.Equal(t, "the calls for refused requests", m.provider.drain(), nil)

		m.provider.change(func() { m.provider.link = "mailto:cards@cardhouse.example" })
		souktest.WantFault(t, testenv.ErrorOf(buyer.GetReregistrationLink(ctx, info.Key)), "PSPCommunication")
		m.provider.server.Close()
		souktest.WantFault(t, testenv.ErrorOf(buyer.GetReregistrationLink(ctx, info.Key)), "PSPCommunication")
	})
}

func TestARegistrationIsStoredUnderAFreeName(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, ctx := newMarket(t, w), t.Context()
		for status, want := range map[gen.Status]string{gen.StatusFailure: "Failure", gen.StatusCanceled: "Canceled", "": "Success"} {
			sent := m.registration(card, "token")
			sent.Status = status
			testenv.Equal(t, "the path", testenv.Must(m.provider.callback.Register(ctx, sent))(t), "/public/pspregistrationresult.jsf?success="+want)
		}
		infos := m.infos()
		testenv.Equal(t, "the number of payment infos", len(infos), 2)
		testenv.Equal(t, "the card", []string{infos[1].ID, infos[1].PaymentType.PaymentTypeID, infos[1].ProviderName, infos[1].AccountNumber},
			[]string{"card", "CREDIT_CARD", "Visa", "****4242"})
		entries := testenv.Must(w.Operator.Platform.GetAuditLog(ctx, &gen.AuditQuery{Operations: []string{"register"}}))(t)
		testenv.Equal(t, "the audit log", view.Each(entries, func(e *gen.AuditEntry) string { return e.Endpoint + " " + e.ObjectID }), []string{"CLIENTCERT card"})
		testenv.Contains(t, entries[0].UserID, "CN=cardhouse")

		for _, suffix := range "123456789" {
			testenv.Equal(t, "the name", m.register(m.registration("Y2FyZA", "token")).ID, "card_"+string(suffix))
		}
		souktest.WantFault(t, testenv.ErrorOf(m.provider.callback.Register(ctx, m.registration(card, "token"))), "PaymentData.INVALID_PAYMENT_DATA")
		long := strings.Repeat("é", 40)
		m.register(m.registration(encoded(long), "token"))
		testenv.Equal(t, "a long name", m.register(m.registration(encoded(long), "token")).ID, strings.Repeat("é", 38)+"_1")

		renewal := m.registration(card, "token")
		renewal.PaymentInfoKey, renewal.AccountNumber = infos[1].Key, "****1111"
		renewed := m.register(renewal)
		testenv.Equal(t, "the renewed card", []string{renewed.ID, renewed.AccountNumber}, []string{"card", "****1111"})
	})
}

func TestAProviderRegistersOnlyWhatIsItsOwn(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, ctx := newMarket(t, w), t.Context()
		bank, own := newProvider(t, w, "bank", "DIRECT_DEBIT"), m.register(m.registration(card, "token"))
		voucher := &gen.VOPaymentType{PaymentTypeID: "VOUCHER", Name: "Voucher", CollectionType: gen.PaymentCollectionTypeOrganization}
		voucher = testenv.Must(w.Operator.Organizations.SavePaymentType(ctx, "cardhouse", voucher))(t)
		sellerKey, before := testenv.Must(m.shop.Supplier.Account.GetOrganizationData(ctx))(t).Key, m.infos()
		try := func(p *provider, change func(*gen.RegistrationData)) error {
			sent := m.registration(card, "other token")
			change(sent)
			return testenv.ErrorOf(p.callback.Register(ctx, sent))
		}
		for _, c := range []struct {
			by     *provider
			change func(*gen.RegistrationData)
			want   string
		}{
			{bank, func(d *gen.RegistrationData) { d.PaymentTypeKey = 99 }, "ObjectNotFound.PAYMENT_TYPE"},
			{bank, func(d *gen.RegistrationData) { d.Status = gen.StatusCanceled }, "OperationNotPermitted"},
			{bank, func(d *gen.RegistrationData) { d.PaymentTypeKey = m.buyer.Invoice.PaymentType.Key }, "OperationNotPermitted"},
			{bank, func(d *gen.RegistrationData) { d.PaymentTypeKey, d.PaymentInfoKey = bank.paymentType.Key, own.Key }, "OperationNotPermitted"},
			{m.provider, func(d *gen.RegistrationData) { d.PaymentTypeKey = voucher.Key }, "PaymentData.PAYMENT_TYPE_UNSUPPORTED_BY_PSP"},
			{m.provider, func(d *gen.RegistrationData) { d.OrganizationKey = 99 }, "ObjectNotFound.ORGANIZATION"},
			{m.provider, func(d *gen.RegistrationData) { d.PaymentInfoKey = 99 }, "ObjectNotFound.PAYMENT_INFO"},
			{m.provider, func(d *gen.RegistrationData) { d.PaymentInfoKey = m.buyer.Invoice.Key }, "OperationNotPermitted"},
			{m.provider, func(d *gen.RegistrationData) { d.OrganizationKey, d.PaymentInfoKey = sellerKey, own.Key }, "OperationNotPermitted"},
			{m.provider, func(d *gen.RegistrationData) { d.PaymentInfoID = "not Base64!" }, "PaymentData.INVALID_PAYMENT_DATA"},
			{m.provider, func(d *gen.RegistrationData) { d.PaymentInfoID = encoded("caf\xe9") }, "PaymentData.INVALID_PAYMENT_DATA"},
			{m.provider, func(d *gen.RegistrationData) { d.Provider = strings.Repeat("x", 256) }, "PaymentData.INVALID_PAYMENT_DATA"},
		} {
			souktest.WantFault(t, try(c.by, c.change), c.want)
		}
		souktest.WantSystemFault(t, try(m.provider, func(d *gen.RegistrationData) { d.Identification = "" }), "identification")
		testenv.Equal(t, "the payment infos", m.infos(), before)
	})
}

func wantStatus(t *testing.T, err error, code int) {
	t.Helper()
	testenv.Equal(t, "the HTTP status", testenv.ErrorAs[*gen.StatusError](t, err).Code, code)
}

func TestTheCallbackTakesOnlyAProvidersCertificate(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, ctx := newMarket(t, w), t.Context()
		register := func(transport gen.Transport) error {
			return testenv.ErrorOf(gen.NewPaymentRegistrationServiceClient(transport).Register(ctx, m.registration(card, "token")))
		}
		for endpoint, want := range map[string]int{"CLIENTCERT": http.StatusOK, "BASIC": http.StatusNotFound} {
			answer, err := w.HTTP.Get(w.URL + "/PaymentRegistrationService/" + endpoint + "?wsdl")
			testenv.Check(t, err)
			testenv.Check(t, answer.Body.Close())
			testenv.Equal(t, "the status of the WSDL at "+endpoint, answer.StatusCode, want)
		}
		wantStatus(t, register(w.Operator), http.StatusNotFound)
		wantStatus(t, register(w.Presenting(tls.Certificate{})), http.StatusForbidden)
		namesake := w.Certificate(m.buyer.OrganizationID, "", "CN=cardhouse,O=Souk payment providers")
		souktest.WantFault(t, register(w.Presenting(namesake)), "OperationNotPermitted")
		asUser := gen.NewAccountServiceClient(w.Presenting(w.ProviderCertificate("cardhouse")))
		souktest.WantSystemFault(t, testenv.ErrorOf(asUser.GetPaymentInfos(ctx)), "not registered")

		rename := func(name string) {
			psp := testenv.Must(w.Operator.Organizations.GetPsps(ctx))(t)[1]
			psp.DistinguishedName = name
			testenv.Must(w.Operator.Organizations.SavePsp(ctx, psp))(t)
		}
		rename("CN=another")
		souktest.WantFault(t, testenv.ErrorOf(m.provider.callback.Register(ctx, m.registration(card, "token"))), "OperationNotPermitted")
		rename("cn=Cardhouse,  o=Souk payment providers")
		m.register(m.registration(card, "token"))

		first := testenv.Must(w.Trust().GetCertificates(ctx, ""))(t)[0]
		successor := testenv.Must(w.Trust().RenewCertificate(ctx, first.Serial, nil, nil))(t)
		testenv.Equal(t, "the successor", []string{successor.PspID, successor.Subject, string(successor.Status)}, []string{"cardhouse", first.Subject, "VALID"})
		testenv.Check(t, w.Trust().RevokeCertificate(ctx, first.Serial))
		wantStatus(t, testenv.ErrorOf(m.provider.callback.Register(ctx, m.registration(card, "token"))), http.StatusForbidden)

		_, request := w.SigningRequest("")
		for _, order := range []*gen.CertificateOrder{{PspID: "Invoice"}, {PspID: "cardhouse", OrganizationID: m.buyer.OrganizationID}} {
			order.Request = request
			souktest.WantInvalid(t, testenv.ErrorOf(w.Trust().IssueCertificate(ctx, order)), gen.ReasonEnumInvalidReference, "pspId")
		}
	})
}

func TestAProviderMayUseACertificateOfATrustedAuthority(t *testing.T) {
	t.Parallel()
	w, elsewhere := souktest.New(t), souktest.New(t)
	m := newMarket(t, w)
	elsewhere.AddPSP("cardhouse", "https://cardhouse.example/?wsdl", "CREDIT_CARD")
	callback := gen.NewPaymentRegistrationServiceClient(w.Presenting(elsewhere.ProviderCertificate("cardhouse")))
	wantStatus(t, testenv.ErrorOf(callback.Register(t.Context(), m.registration(card, "token"))), http.StatusForbidden)

	authority := certs.PEM(elsewhere.Env.Certs.Authority.Certificate().Raw)
	testenv.Check(t, os.WriteFile(filepath.Join(w.Config.DataDir, "certs", "trusted", "elsewhere.pem"), authority, 0o600))
	testenv.Eventually(t, "the registration is taken", func() bool {
		return testenv.ErrorOf(callback.Register(t.Context(), m.registration(card, "token"))) == nil
	})
	testenv.Equal(t, "the name", m.infos()[1].ID, "card")
}

func TestRegisteringAgainResumesOnlyWhatCanBePaid(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		m, ctx := newMarket(t, w), t.Context()
		m.subscribe("team", m.buyer.Invoice)
		m.buyer.Contact = testenv.Must(m.buyer.Account.SaveBillingContact(ctx, &gen.VOBillingContact{ID: "branch", OrgAddressUsed: true, Email: "a@buyer.example", CompanyName: "b", Address: "c"}))(t)
		m.subscribe("branch", m.buyer.Invoice)
		switched := *m.buyer.Invoice
		switched.PaymentType = m.provider.paymentType
		testenv.Must(m.buyer.Account.SavePaymentInfo(ctx, &switched))(t)
		testenv.Check(t, m.buyer.Account.DeleteBillingContact(ctx, m.buyer.Contact))
		status := func(id string) gen.SubscriptionStatus {
			return testenv.Must(m.buyer.Subscriptions.GetSubscriptionDetails(ctx, id))(t).Status
		}
		testenv.Equal(t, "the status with an unregistered card", status("team"), gen.SubscriptionStatusSuspended)
		w.Settle()
		m.shop.Application.Drain()

		testenv.Must(gen.NewPaymentServiceClient(m.buyer).GetReregistrationLink(ctx, switched.Key))(t)
		asked := m.provider.drain()[0]
		testenv.Equal(t, "the operation for details that the provider never had", asked.Operation, "register")
		sent := m.registration(asked.Data.PaymentInfoID, "token")
		sent.PaymentInfoKey = *asked.Data.PaymentInfoKey
		m.register(sent)
		testenv.Equal(t, "the status", status("team"), gen.SubscriptionStatusActive)
		testenv.Equal(t, "the status without a billing contact", status("branch"), gen.SubscriptionStatusSuspended)
		w.Settle()
		testenv.Equal(t, "the provisioning calls", m.shop.Application.Drain(), []string{"activateInstance"})
	})
}
