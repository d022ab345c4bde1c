package settings

// The rate limit of a caller.
var (
	RateLimit = define("RATE_LIMIT", "0", numberFrom(0),
		"The requests a second that each node takes from one user or one visitor's address, operators aside; 0 is no limit.")
	RateLimitBurst = define("RATE_LIMIT_BURST", "100", numberFrom(1),
		"The requests that a user who has paused may send at once, while RATE_LIMIT is set.")
)
