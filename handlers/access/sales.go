package access

var salesRules = table{
	"VatService": {
		"getCountryVats":       anyUser.in(ManageObjects),
		"getDefaultVat":        anyUser.in(ManageObjects),
		"getOrganizationVats":  anyUser.in(ManageAccounts, ManageObjects),
		"getVatSupport":        anyUser.in(ManageObjects),
		"saveAllVats":          suppliers.in(ManageObjects),
		"saveCountryVats":      suppliers.in(ManageObjects),
		"saveDefaultVat":       suppliers.in(ManageObjects),
		"saveOrganizationVats": suppliers.in(ManageAccounts),
	},
	"DiscountService": {
		"getDiscountForCustomer": anyUser.in(CompensateUser),
		"getDiscountForService":  anyUser.in(SellSubscriptions),
	},
	"ResaleService": {
		"grantResalePermission":  suppliers.forPeople().meetingStrangers(),
		"revokeResalePermission": suppliers.forPeople(),
		"getResalePermissions":   sellers.in(ManageObjects),
		"getMarketplaceShares":   shareholders.in(ManageObjects),
		"getServiceShares":       shareholders.in(ManageObjects),
		"saveMarketplaceShares":  operators.forPeople(),
		"saveOperatorShare":      operators.forPeople(),
		"savePartnerShares":      operators.forPeople(),
		"getSupplierRevenueList": operators.forPeople(),
	},
	"ReportContentService": {
		"getReportLinks": anyUser.forPeople(),
		"getReport":      anyUser.in(LookupHistory),
	},
	"ReportingService": {
		"getAvailableReports": anyUser.in(LookupHistory),
	},
}
