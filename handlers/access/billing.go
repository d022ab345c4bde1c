package access

import "github.com/souk-project/souk/services/auth"

var (
	billReaders    = roles(auth.Admin, auth.ServiceManager, auth.ResellerManager, auth.Operator)
	billPreviewers = roles(auth.Admin, auth.SubscriptionManager, auth.UnitAdmin, auth.ServiceManager, auth.ResellerManager, auth.Operator)
)

var billingRules = table{
	"BillingService": {
		"getCustomerBillingData": chargingSellers,
		"getRevenueShareData":    shareholders,
	},
	"BillService": {
		"calculateBillingData":   operators,
		"createCreditNote":       chargingSellers,
		"exportBills":            billReaders,
		"getBill":                billReaders,
		"getBillingRun":          operators,
		"getBillingRuns":         operators,
		"getBills":               billReaders,
		"getLateUsage":           roles(auth.ServiceManager, auth.ResellerManager, auth.Operator),
		"getSubscriptionHistory": billPreviewers,
		"previewBill":            billPreviewers,
		"setLateUsageCarried":    chargingSellers,
		"startBillingRun":        operators,
	},
}
