package access

import "github.com/souk-project/souk/services/auth"

var (
	billReaders    = roles(auth.Admin, auth.ServiceManager, auth.ResellerManager, auth.Operator)
	billPreviewers = roles(auth.Admin, auth.SubscriptionManager, auth.UnitAdmin, auth.ServiceManager, auth.ResellerManager, auth.Operator)
)

var billingRules = table{
	"BillingService": {
		"getCustomerBillingData": chargingSellers.in(LookupHistory),
		"getRevenueShareData":    shareholders.in(LookupHistory),
	},
	"BillService": {
		"calculateBillingData":   operators.forPeople(),
		"createCreditNote":       chargingSellers.in(CompensateUser),
		"exportBills":            billReaders.in(LookupHistory),
		"getBill":                billReaders.in(LookupHistory, CompensateUser),
		"getBillingRun":          operators.forPeople(),
		"getBillingRuns":         operators.forPeople(),
		"getBills":               billReaders.in(LookupHistory, CompensateUser),
		"getLateUsage":           roles(auth.ServiceManager, auth.ResellerManager, auth.Operator).in(ManageResources, LookupHistory),
		"getSubscriptionHistory": billPreviewers.in(LookupHistory),
		"previewBill":            billPreviewers.in(ChangePayments, LookupHistory),
		"setLateUsageCarried":    chargingSellers.in(ChangePayments),
		"startBillingRun":        operators.forPeople(),
	},
}
