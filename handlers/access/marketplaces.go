package access

var marketplacesRules = table{
	"MarketplaceService": {
		"addOrganizationsToMarketplace":        marketplaceOwners.forPeople().meetingStrangers(),
		"banOrganizationsFromMarketplace":      marketplaceOwners.forPeople().meetingStrangers(),
		"createMarketplace":                    operators.forPeople(),
		"deleteMarketplace":                    operators.forPeople(),
		"getAccessibleMarketplaces":            anyUser.in(SellSubscriptions),
		"getBannedOrganizationsForMarketplace": marketplaceOwners.in(ManageObjects),
		"getBrandingUrl":                       anyUser.in(SellSubscriptions, ManageObjects),
		"getMarketplaceById":                   anyUser.in(SellSubscriptions, ManageObjects),
		"getMarketplaceForSubscription":        anyUser.in(ManageSubscriptions),
		"getMarketplacesForOperator":           operators.forPeople(),
		"getMarketplacesForOrganization":       sellers.in(ManageObjects),
		"getMarketplacesForService":            sellers.in(ManageObjects),
		"getMarketplacesOwned":                 ownersAndOperators.in(ManageObjects),
		"getOrganizationsForMarketplace":       marketplaceOwners.in(ManageObjects),
		"liftBanOrganizationsFromMarketplace":  marketplaceOwners.forPeople(),
		"publishService":                       sellers.in(ManageObjects),
		"removeOrganizationsFromMarketplace":   marketplaceOwners.forPeople(),
		"saveBrandingUrl":                      marketplaceOwners.forPeople(),
		"updateMarketplace":                    ownersAndOperators.forPeople(),
	},
	"MarketplaceAccessService": {
		"admitToMarketplace":         marketplaceOwners.forPeople().meetingStrangers(),
		"createMarketplaceInTenant":  operators.forPeople(),
		"getMarketplaceAccess":       ownersAndOperators.in(ManageObjects),
		"liftMarketplaceRestriction": marketplaceOwners.forPeople(),
		"restrictMarketplace":        marketplaceOwners.forPeople().meetingStrangers(),
		"setMarketplaceTenant":       operators.forPeople(),
	},
	"CategorizationService": {
		"getCategories":          anyUser.in(SellSubscriptions, ManageObjects),
		"getServicesForCategory": anyUser.in(SellSubscriptions, ManageObjects),
		"saveCategories":         marketplaceOwners.in(ManageObjects),
	},
	"SearchService": {
		"getServicesByCriteria": anyUser.in(SellSubscriptions),
		"searchServices":        anyUser.in(SellSubscriptions),
	},
	"TagService": {
		"getTagsByLocale":       anyUser.in(SellSubscriptions),
		"getTagsByPattern":      anyUser.in(SellSubscriptions),
		"getTagsForMarketplace": anyUser.in(SellSubscriptions),
	},
	"ReviewService": {
		"deleteReview":                   anyUser.forPeople(),
		"deleteReviewByMarketplaceOwner": marketplaceOwners.forPeople(),
		"getServiceFeedback":             anyUser.in(SellSubscriptions),
		"writeReview":                    anyUser.forPeople().namingOffers(),
	},
}
