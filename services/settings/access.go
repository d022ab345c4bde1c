package settings

// The settings of access policies.
var (
	GrantExpiryTimer = defineTimer("GRANT_EXPIRY", "60000", "withdraws the access that has expired")
	LDAPFeedTimer    = defineTimer("LDAP_FEEDS", "3600000", "reads the LDAP feeds")
)
