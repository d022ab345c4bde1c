package settings

// The timers of subscriptions.
var (
	ExpiryTimer = defineTimer("SUBSCRIPTION_EXPIRATION", "86400000",
		"looks for expired subscriptions, besides doing so whenever a usage period ends")
	ProvisioningTimeoutTimer = defineTimer("TENANT_PROVISIONING_TIMEOUT", "0", "reminds providers of overdue subscriptions")
)
