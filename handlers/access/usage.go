package access

var usageRules = table{
	"SessionService": {
		"createPlatformSession":                anyUser.forPeople(),
		"createServiceSession":                 anyUser.forPeople(),
		"deletePlatformSession":                anyUser.forPeople(),
		"deleteServiceSession":                 anyUser.in(ManageRoles),
		"deleteServiceSessionsForSubscription": subscriptionManagers.in(ManageRoles),
		"deleteSessionsForSessionId":           anyUser.forPeople(),
		"getNumberOfServiceSessions":           subscriptionManagers.in(ManageRoles, ManageResources),
		"getSubscriptionKeysForSessionId":      anyUser.forPeople(),
		"resolveUserToken":                     anyUser.in(ManageRoles),
	},
	"EventService": {
		"recordEventForInstance":     providers.in(ManageResources),
		"recordEventForSubscription": providers.in(ManageResources),
	},
}
