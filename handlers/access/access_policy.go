package access

var accessPolicyRules = table{
	"AccessPolicyService": {
		"applyAccessPolicies":  admins.in(ManageRoles),
		"confirmAccessFeedRun": admins.forPeople(),
		"discardAccessFeedRun": admins.in(ManageAccounts),
		"editPerson":           admins.in(ManageAccounts, ManageRoles),
		"getAccessExplanation": anyUser.in(ManageRoles),
		"getAccessFeeds":       admins.in(ManageAccounts),
		"getAccessPlan":        admins.in(ManageRoles),
		"getAccessPolicies":    admins.in(ManageRoles),
		"getPeople":            admins.in(ManageAccounts, ManageRoles),
		"removeAccessFeed":     admins.forPeople(),
		"removeAccessPolicy":   admins.in(ManageRoles),
		"resetManualAccess":    admins.in(ManageRoles),
		"runAccessFeed":        admins.forPeople(), // It creates logins and changes their addresses.
		"saveAccessFeed":       admins.forPeople(),
	},
}
