package access

import "github.com/souk-project/souk/services/auth"

var subscriptionParties = roles(auth.Admin, auth.SubscriptionManager, auth.UnitAdmin,
	auth.ServiceManager, auth.ResellerManager, auth.BrokerManager, auth.TechnologyManager)

var sandboxRules = table{
	// Only people change what an API caller may do.
	"SandboxService": {
		"appointAgent":            adminsAndOperators.forPeople(),
		"createCaller":            adminsAndOperators.forPeople(),
		"deleteCaller":            adminsAndOperators.forPeople(),
		"dismissAgent":            adminsAndOperators.forPeople(),
		"getCallers":              adminsAndOperators.forPeople(),
		"getObjectRights":         adminsAndOperators.forPeople().namingOffers(),
		"getOfferRestrictions":    sellers.in(ManageObjects),
		"getProxiedPurchases":     admins.in(LookupHistory),
		"issueCallerCertificate":  adminsAndOperators.forPeople(),
		"removeCallerSecret":      adminsAndOperators.forPeople(),
		"resetObjectRights":       adminsAndOperators.forPeople(),
		"restrictOffer":           sellers.in(ManageObjects).meetingStrangers(),
		"revokeCallerCertificate": adminsAndOperators.forPeople(),
		"rotateCallerSecret":      adminsAndOperators.forPeople(),
		"setCallerEnabled":        adminsAndOperators.forPeople(),
		"setCallerGroups":         adminsAndOperators.forPeople(),
		"setObjectRights":         adminsAndOperators.forPeople().namingOffers(),
	},
	"CustomerCareService": {
		"addAccountComment":       sellers.in(Comment),
		"addAccountViolation":     sellers.in(ManageStatus),
		"getAccountBalances":      chargingSellers.in(ChangePayments, CompensateUser),
		"getAccountComments":      sellers.in(Comment),
		"getAccountStatusHistory": sellers.in(ManageStatus),
		"getCustomerAccount":      sellers.in(ManageAccounts, MatchAccounts, ManageStatus),
		"getResourceBalances":     subscriptionParties.in(ManageResources),
		"searchCustomerAccounts":  sellers.in(MatchAccounts),
		"setAccountStatus":        sellers.in(ManageStatus),
	},
}
