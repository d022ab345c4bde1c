package access

import "github.com/souk-project/souk/services/auth"

var externalRules = table{
	"ExternalBillingService": {
		"deleteBillingAdapter":         operators,
		"getBillingAdapters":           operators,
		"getExternalPriceModel":        anyUser,
		"importServicePriceModel":      suppliers,
		"importSubscriptionPriceModel": suppliers,
		"pushPriceModel":               anyUser, // The operator names the one user for each adapter.
		"saveBillingAdapter":           operators,
		"setDefaultBillingAdapter":     operators,
		"testBillingAdapter":           operators,
	},
	"PaymentRegistrationService": {
		"register": roles(auth.PaymentProvider),
	},
	"PaymentService": {
		"getCharges":                  billReaders,
		"getRegistrationLink":         admins,
		"getReregistrationLink":       admins,
		"resolveCharge":               operators,
		"retryFailedPaymentProcesses": operators,
		"startPaymentProcessing":      operators,
	},
}
