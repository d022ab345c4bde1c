package settings

import "time"

// The settings for payment service providers.
var (
	PSPUsage = define("PSP_USAGE_ENABLED", "false", flag,
		"Whether bills are charged through payment service providers.")
	PSPTimeout = define("PSP_TIMEOUT", "10000", durationWithin(time.Millisecond, 5*time.Minute),
		"How long a call to a payment service provider may take.")
)
