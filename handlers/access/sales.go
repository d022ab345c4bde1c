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
	"ResaleService": {
		"grantResalePermission":  suppliers,
		"revokeResalePermission": suppliers,
		"getResalePermissions":   sellers,
		"getMarketplaceShares":   shareholders,
		"getServiceShares":       shareholders,
		"saveMarketplaceShares":  operators,
		"saveOperatorShare":      operators,
		"savePartnerShares":      operators,
		"getSupplierRevenueList": operators,
	},
	"ReportContentService": {
		"getReportLinks": anyUser,
		"getReport":      anyUser,
	},
	"ReportingService": {
		"getAvailableReports": anyUser,
	},
}
