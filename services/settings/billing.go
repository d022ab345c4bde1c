package settings

import "time"

// BillingOffset is both the wait for late usage and the time of the daily run.
var BillingOffset = define("TIMER_INTERVAL_BILLING_OFFSET", "345600000", durationWithin(0, 29*24*time.Hour-time.Millisecond),
	"Its whole days, at most 28, are how long Souk waits to bill a period that has ended; the rest is the time of the daily run.")
