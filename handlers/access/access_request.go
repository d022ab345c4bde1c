package access

var accessRequestRules = table{
	"AccessRequestService": {
		"addAccessDelegation":    anyUser.forPeople(),
		"approveAccessRequest":   anyUser.forPeople(),
		"completeAccessTask":     anyUser.in(ManageResources),
		"getAccessDelegations":   anyUser.in(ManageRoles),
		"getAccessOffers":        anyUser.forPeople(),
		"getAccessRequest":       anyUser.in(ManageRoles),
		"getAccessRequests":      anyUser.in(ManageRoles),
		"getAccessTask":          anyUser.in(ManageResources),
		"getAccessTasks":         anyUser.in(ManageResources),
		"getAccessWorkflow":      admins.in(ManageRoles),
		"reassignAccessRequest":  admins.forPeople(),
		"rejectAccessRequest":    anyUser.forPeople(),
		"removeAccessDelegation": anyUser.forPeople(),
		"requestAccess":          anyUser.forPeople(),
		"saveAccessWorkflow":     admins.in(ManageRoles),
		"withdrawAccessRequest":  anyUser.forPeople(),
	},
}
