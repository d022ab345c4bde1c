package access

var marketplacesRules = table{
	"MarketplaceService": {
		"addOrganizationsToMarketplace":        marketplaceOwners,
		"banOrganizationsFromMarketplace":      marketplaceOwners,
		"createMarketplace":                    operators,
		"deleteMarketplace":                    operators,
		"getAccessibleMarketplaces":            anyUser,
		"getBannedOrganizationsForMarketplace": marketplaceOwners,
		"getBrandingUrl":                       anyUser,
		"getMarketplaceById":                   anyUser,
		"getMarketplaceForSubscription":        anyUser,
		"getMarketplacesForOperator":           operators,
		"getMarketplacesForOrganization":       sellers,
		"getMarketplacesForService":            sellers,
		"getMarketplacesOwned":                 ownersAndOperators,
		"getOrganizationsForMarketplace":       marketplaceOwners,
		"liftBanOrganizationsFromMarketplace":  marketplaceOwners,
		"publishService":                       sellers,
		"removeOrganizationsFromMarketplace":   marketplaceOwners,
		"saveBrandingUrl":                      marketplaceOwners,
		"updateMarketplace":                    ownersAndOperators,
	},
	"MarketplaceAccessService": {
		"admitToMarketplace":         marketplaceOwners,
		"createMarketplaceInTenant":  operators,
		"getMarketplaceAccess":       ownersAndOperators,
		"liftMarketplaceRestriction": marketplaceOwners,
		"restrictMarketplace":        marketplaceOwners,
		"setMarketplaceTenant":       operators,
	},
	"CategorizationService": {
		"getCategories":          anyUser,
		"getServicesForCategory": anyUser,
		"saveCategories":         marketplaceOwners,
	},
	"SearchService": {
		"getServicesByCriteria": anyUser,
		"searchServices":        anyUser,
	},
	"TagService": {
		"getTagsByLocale":       anyUser,
		"getTagsByPattern":      anyUser,
		"getTagsForMarketplace": anyUser,
	},
	"ReviewService": {
		"deleteReview":                   anyUser,
		"deleteReviewByMarketplaceOwner": marketplaceOwners,
		"getServiceFeedback":             anyUser,
		"writeReview":                    anyUser,
	},
}
