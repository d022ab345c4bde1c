package access

var billingRules = table{
	"BillingService": {
		"getCustomerBillingData": chargingSellers,
		"getRevenueShareData":    shareholders,
	},
}
