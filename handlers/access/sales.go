package access

var salesRules = table{
	"VatService": {
		"getCountryVats":       anyUser,
		"getDefaultVat":        anyUser,
		"getOrganizationVats":  anyUser,
		"getVatSupport":        anyUser,
		"saveAllVats":          suppliers,
		"saveCountryVats":      suppliers,
		"saveDefaultVat":       suppliers,
		"saveOrganizationVats": suppliers,
	},
	"DiscountService": {
		"getDiscountForCustomer": anyUser,
		"getDiscountForService":  anyUser,
	},
	"ReportingService": {
		"getAvailableReports": anyUser,
	},
}
