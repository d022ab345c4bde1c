package access

import "github.com/souk-project/souk/services/auth"

var externalRules = table{
	"ExternalBillingService": {
		"deleteBillingAdapter":         operators.forPeople(),
		"getBillingAdapters":           operators.forPeople(),
		"getExternalPriceModel":        anyUser.in(SellSubscriptions, ManageObjects),
		"importServicePriceModel":      suppliers.in(ManageObjects),
		"importSubscriptionPriceModel": suppliers.in(CompensateUser),
		"pushPriceModel":               anyUser.forPeople(), // The operator names the one user for each adapter.
		"saveBillingAdapter":           operators.forPeople(),
		"setDefaultBillingAdapter":     operators.forPeople(),
		"testBillingAdapter":           operators.forPeople(),
	},
	"PaymentRegistrationService": {
		"register": roles(auth.PaymentProvider).forPeople(),
	},
	"PaymentService": {
		"getCharges":                  billReaders.in(ChangePayments, LookupHistory),
		"getRegistrationLink":         admins.in(ModifyPaymentInstruments),
		"getReregistrationLink":       admins.in(ModifyPaymentInstruments),
		"resolveCharge":               operators.forPeople(),
		"retryFailedPaymentProcesses": operators.forPeople(),
		"startPaymentProcessing":      operators.forPeople(),
	},
}
