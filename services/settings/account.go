package settings

import (
	"errors"
	"time"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
)

// The settings about organizations.
var (
	SelfRegistration = define("CUSTOMER_SELF_REGISTRATION_ENABLED", "true", flag,
		"Whether customers can register themselves with registerCustomer.")
	OperatorSetsNames = define("OPERATOR_SETS_DISTINGUISHED_NAMES", "false", flag,
		"Whether only the operator decides which certificate logs in as an organization.")
	UnconfirmedTimer  = defineTimer("ORGANIZATION", "0", "removes organizations whose registration was never confirmed")
	UnconfirmedPeriod = define("PERMITTED_PERIOD_UNCONFIRMED_ORGANIZATIONS", "604800000", duration,
		"How long a customer has to confirm its registration.")

	discountOffset = define("TIMER_INTERVAL_DISCOUNT_END_NOTIFICATION_OFFSET", "0", durationWithin(0, longestOffset),
		"The time of day at which customers are told that their discount ends in a week.")
)

// DiscountSchedule returns when Souk looks for discounts that end soon.
func DiscountSchedule(tx *store.Tx) (timers.Schedule, error) {
	offset, offsetErr := discountOffset.Get(tx)
	location, zoneErr := TimeZone.Get(tx)
	return timers.Schedule{Interval: 24 * time.Hour, Offset: offset, Zone: location}, errors.Join(offsetErr, zoneErr)
}
