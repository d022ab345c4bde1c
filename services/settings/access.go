package settings

// The settings of access policies.
var (
	AccessRequestTimer = defineTimer("ACCESS_REQUESTS", "60000", "mails the approvers and delegates of waiting requests who have not been asked yet")
	GrantExpiryTimer   = defineTimer("GRANT_EXPIRY", "60000", "withdraws the access that has expired")
	LDAPFeedTimer      = defineTimer("LDAP_FEEDS", "3600000", "reads the LDAP feeds")
)
