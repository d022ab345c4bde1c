package settings

import "time"

// The settings of user accounts.
var (
	OperatorLockWait = define("OPERATOR_LOCK_WAIT", "60000", durationWithin(time.Millisecond, 24*time.Hour),
		"How long a network must wait between tries at the password of an operator that wrong passwords have locked.")
	UserLookupsPerMinute = define("MAX_USER_LOOKUPS_PER_MINUTE", "120", numberFrom(1),
		"How often an organization may call getUser for users of others, and sendAccounts.")
	LDAPSearchLimit = define("LDAP_SEARCH_LIMIT", "100", numberFrom(1),
		"The most entries that one directory search returns.")
	AllowedUsers = define("MAX_NUMBER_ALLOWED_USERS", "10", numberFrom(1),
		"The number of users above which the operators get a warning mail.")
	OnBehalfIdlePeriod = define("PERMITTED_PERIOD_INACTIVE_ON_BEHALF_USERS", "604800000", duration,
		"How long an on-behalf user may be idle before its timer deletes it.")
	OnBehalfTimer  = defineTimer("INACTIVE_ON_BEHALF_USERS", "0", "deletes idle on-behalf users")
	UserCountTimer = defineTimer("USER_COUNT", "43200000", "compares the number of users with MAX_NUMBER_ALLOWED_USERS")
)
