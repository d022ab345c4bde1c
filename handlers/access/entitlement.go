package access

var entitlementRules = table{}
