package souktest

import (
	"context"
	"crypto/tls"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

// AddPSP has the operator register a provider with one payment type, and with the setting apiKey = "key of <id>".
func (w *World) AddPSP(id, wsdl, paymentTypeID string) *gen.VOPaymentType {
	t, operator := w.t, w.Operator.Organizations
	t.Helper()
	settings := []*gen.PspSetting{{Key: "apiKey", Value: new("key of " + id)}}
	testenv.Must(operator.SavePsp(t.Context(), &gen.PspDetails{ID: id, WsdlURL: wsdl, Settings: settings}))(t)
	paymentType := &gen.VOPaymentType{PaymentTypeID: paymentTypeID, Name: paymentTypeID, CollectionType: gen.PaymentCollectionTypePaymentServiceProvider}
	return testenv.Must(operator.SavePaymentType(t.Context(), id, paymentType))(t)
}

func (w *World) grant(seller *User, pspID, paymentTypeID string) {
	t, operator := w.t, w.Operator.Organizations
	t.Helper()
	testenv.Must(operator.SavePspAccount(t.Context(), seller.OrganizationID, &gen.PspAccount{PspID: pspID, Identifier: "merchant " + seller.ID}))(t)
	testenv.Check(t, operator.GrantPaymentTypes(t.Context(), seller.OrganizationID, []string{paymentTypeID}))
}

// TakeAlso gives a seller the account "merchant <ID>" with a provider, and makes
// its payment type and invoice the defaults for new customers and services.
func (w *World) TakeAlso(seller *User, pspID, paymentTypeID string) {
	w.t.Helper()
	w.grant(seller, pspID, paymentTypeID)
	types := []*gen.VOPaymentType{{PaymentTypeID: "INVOICE"}, {PaymentTypeID: paymentTypeID}}
	testenv.Must(seller.Account.SavePaymentConfiguration(w.t.Context(), types, nil, types, nil))(w.t)
}

// ProviderCertificate has the operator issue a certificate to a payment service provider.
func (w *World) ProviderCertificate(pspID string) tls.Certificate {
	w.t.Helper()
	return w.issue(&gen.CertificateOrder{PspID: pspID}, "")
}

// DetermineRegistrationLink implements gen.PaymentServiceProvider.
func (p *PSP) DetermineRegistrationLink(context.Context, *gen.RequestData) (*gen.RegistrationLink, error) {
	return &gen.RegistrationLink{URL: "https://" + p.id + ".example/new"}, p.outcome()
}

// DetermineReregistrationLink implements gen.PaymentServiceProvider.
func (p *PSP) DetermineReregistrationLink(context.Context, *gen.RequestData) (*gen.RegistrationLink, error) {
	return &gen.RegistrationLink{URL: "https://" + p.id + ".example/edit"}, p.outcome()
}

// Charge implements gen.PaymentServiceProvider.
func (p *PSP) Charge(context.Context, *gen.RequestData, *gen.ChargingData) (*gen.ChargingResult, error) {
	return &gen.ChargingResult{ProcessingStatus: gen.PaymentProcessingStatusSuccess}, p.outcome()
}
