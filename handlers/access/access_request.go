package access

var accessRequestRules = table{
	"AccessRequestService": {
		"addAccessDelegation":    anyUser.forPeople(),
		"approveAccessRequest":   anyUser.forPeople(),
		"completeAccessTask":     anyUser.in(ManageResources),
		"getAccessDelegations":   anyUser.forPeople(),
		"getAccessOffers":        anyUser.forPeople(),
		"getAccessRequest":       anyUser.forPeople(),
		"getAccessRequests":      anyUser.forPeople(),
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
