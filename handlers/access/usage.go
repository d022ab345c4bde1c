package access

var usageRules = table{
	"SessionService": {
		"createPlatformSession":                anyUser,
		"createServiceSession":                 anyUser,
		"deletePlatformSession":                anyUser,
		"deleteServiceSession":                 anyUser,
		"deleteServiceSessionsForSubscription": subscriptionManagers,
		"deleteSessionsForSessionId":           anyUser,
		"getNumberOfServiceSessions":           subscriptionManagers,
		"getSubscriptionKeysForSessionId":      anyUser,
		"resolveUserToken":                     anyUser,
	},
	"EventService": {
		"recordEventForInstance":     providers,
		"recordEventForSubscription": providers,
	},
}
