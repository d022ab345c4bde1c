// Package payment registers customers' payment details with payment service
// providers, and collects bills through them.
package payment

import (
	"context"
	"encoding/base64"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

// Services returns PaymentService and PaymentRegistrationService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	return []*gen.Service{gen.BindPaymentService(s), gen.BindPaymentRegistrationService(s)}
}

type service struct{ env *core.Env }

// Request is what a call to a provider is about, with the way to that provider.
type Request struct {
	Data  *gen.RequestData
	PSPID string

	partner outbound.Partner
}

// CustomerRequest describes a payment info of the caller, which need not be stored yet.
func CustomerRequest(env *core.Env, tx *store.Tx, paymentType *store.PaymentType, info *store.PaymentInfo) (*Request, error) {
	caller := auth.From(tx.Context())
	r, err := newRequest(env, tx, caller.Org, paymentType, info)
	if err != nil {
		return nil, err
	}
	r.Data.CurrentUserLocale, r.Data.PspIdentifier = caller.Locale(), r.PSPID
	r.Data.PaymentInfoID = base64.StdEncoding.EncodeToString([]byte(info.ID))
	return r, nil
}

func newRequest(env *core.Env, tx *store.Tx, org *store.Organization, paymentType *store.PaymentType, info *store.PaymentInfo) (*Request, error) {
	psp, err := tx.PSP(paymentType.PSPKey)
	if err != nil {
		return nil, err
	}
	data := &gen.RequestData{
		OrganizationKey: &org.Key, OrganizationID: org.ID, OrganizationName: org.Name, OrganizationEmail: org.Email,
		PaymentTypeKey: &paymentType.Key, PaymentTypeID: paymentType.ID,
		PaymentInfoKey: &info.Key, PaymentInfoID: info.ID, ExternalIdentifier: info.ExternalID,
	}
	for _, setting := range psp.Settings {
		value, err := env.Secrets.Open(setting.Value)
		if err != nil {
			return nil, err
		}
		data.Properties = append(data.Properties, &gen.Property{Key: setting.Key, Value: value})
	}
	timeout, err := settings.PSPTimeout.Get(tx)
	return &Request{Data: data, PSPID: psp.ID, partner: outbound.Partner{WSDL: psp.WSDLURL, Timeout: timeout, TLSOnly: true}}, err
}

// Connect returns a client of the provider. It uses the network.
func (r *Request) Connect(ctx context.Context, env *core.Env) (gen.PaymentServiceProvider, error) {
	connection, err := env.Outbound.Connect(ctx, r.partner)
	if err != nil {
		return nil, err
	}
	return gen.NewPaymentServiceProviderClient(connection), nil
}

func collectedByPSP(t *store.PaymentType) bool {
	return t.Collection == gen.PaymentCollectionTypePaymentServiceProvider
}

func checkCollectedByPSP(t *store.PaymentType) error {
	if collectedByPSP(t) {
		return nil
	}
	return fault.New(&gen.PaymentDataException{}, "PAYMENT_TYPE_UNSUPPORTED_BY_PSP", fmt.Sprintf("sellers collect the payment type %s themselves", t.ID))
}

// heldBy reports whether the type of a payment info is one that a provider collects.
func heldBy(tx *store.Tx, pspKey int64, info *store.PaymentInfo) (bool, error) {
	t, err := tx.PaymentType(info.PaymentTypeID)
	return err == nil && collectedByPSP(t) && t.PSPKey == pspKey, err
}
