package settings

import "time"

// The settings of logins and of repeated calls.
var (
	TokenLifetime = define("USER_TOKEN_LIFETIME", "5m", durationWithin(time.Millisecond, 24*time.Hour),
		"How long an application has to resolve a login's token.")
	MaxSessionAge = define("MAX_SESSION_AGE", "0", duration,
		"The age at which a login to the platform or to an application ends; 0 is never.")
	BrowserIdleTime = define("BROWSER_IDLE_TIME", "30m", durationWithin(time.Millisecond, 30*24*time.Hour),
		"How long a browser's login lasts without a request.")
	SessionCleanup = defineTimer("SESSION_CLEANUP", "1m", "ends the logins that have reached their maximum age")

	IdempotencyLifetime = define("IDEMPOTENCY_KEY_LIFETIME", "24h", durationWithin(time.Millisecond, 366*24*time.Hour),
		"How long the answer to a call with an Idempotency-Key is kept.")
	IdempotencyCleanup = defineTimer("IDEMPOTENCY_CLEANUP", "1h", "deletes the answers whose Idempotency-Key has expired")
)
