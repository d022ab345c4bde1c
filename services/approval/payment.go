package approval

import (
	"cmp"
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// CheckPendingPayment starts a call of savePaymentConfiguration: it returns an
// OperationPendingException while any payment change of the organization is held.
//
// Each changed part of the call is then an action of its own. An approval sends
// only its part, and Hold reports true for any other that seems changed.
func CheckPendingPayment(tx *store.Tx, caller *auth.Caller) error {
	whole := &Action{conflicts: []conflict{{
		subject: paymentSubject(caller), reason: gen.OperationPendingExceptionReasonEnumSavePaymentConfiguration, what: "the payment configuration",
	}}}
	return whole.CheckPending(tx)
}

// DefaultPayment is a change to the payment types of new customers.
func DefaultPayment(caller *auth.Caller, types []*gen.VOPaymentType) *Action {
	a := paymentPart(caller, "DEFAULT_CONFIGURATION", paymentCall{defaults: types})
	a.notice = func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
		return target.OnSaveDefaultPaymentConfiguration(ctx, p, types)
	}
	return a
}

// DefaultServicePayment is a change to the payment types of new services.
func DefaultServicePayment(caller *auth.Caller, types []*gen.VOPaymentType) *Action {
	a := paymentPart(caller, "DEFAULT_SERVICE_PAYMENT_CONFIGURATION", paymentCall{serviceDefaults: types})
	a.notice = func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
		return target.OnSaveServiceDefaultPaymentConfiguration(ctx, p, types)
	}
	return a
}

// CustomerPayment is a change to a customer's payment types. It must name the customer.
func CustomerPayment(caller *auth.Caller, part *gen.VOOrganizationPaymentConfiguration) *Action {
	a := paymentPart(caller, "CUSTOMER_CONFIGURATION", paymentCall{customers: []*gen.VOOrganizationPaymentConfiguration{part}})
	a.names = []string{cmp.Or(part.Organization.Name, part.Organization.OrganizationID)}
	a.notice = func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
		return target.OnSaveCustomerPaymentConfiguration(ctx, p, part)
	}
	return a
}

// ServicePayment is a change to a service's payment types. It must name the service.
func ServicePayment(caller *auth.Caller, part *gen.VOServicePaymentConfiguration) *Action {
	a := paymentPart(caller, "SERVICE_PAYMENT_CONFIGURATION", paymentCall{services: []*gen.VOServicePaymentConfiguration{part}})
	a.names = []string{part.Service.ServiceID}
	a.notice = func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
		return target.OnSaveServicePaymentConfiguration(ctx, p, part)
	}
	return a
}

type paymentCall struct {
	defaults, serviceDefaults []*gen.VOPaymentType
	customers                 []*gen.VOOrganizationPaymentConfiguration
	services                  []*gen.VOServicePaymentConfiguration
}

// paymentPart has no conflicts, since the parts of one call are held together.
func paymentPart(caller *auth.Caller, parameter string, call paymentCall) *Action {
	return &Action{
		kind: gen.TriggerTypeSavePaymentConfiguration, caller: caller, parameter: parameter, subjects: []string{paymentSubject(caller)},
		request: func(ctx context.Context, t gen.Transport) error {
			return errorOf(gen.NewAccountServiceClient(t).SavePaymentConfiguration(ctx, call.defaults, call.customers, call.serviceDefaults, call.services))
		},
	}
}

func paymentSubject(caller *auth.Caller) string { return fmt.Sprint("payment/", caller.Org.Key) }
