package access

// Delegated administrators and clients need no role, so the service says who they are.
// A handler, like a trigger, gets and vetoes changes long after its maker is gone, so only people set one up.
var entitlementRules = table{
	"EntitlementService": {
		"applyEntitlementDocument":      anyUser.in(ManageRoles),
		"carryEntitlements":             admins.in(ManageRoles),
		"changeEntitlements":            anyUser.in(ManageRoles),
		"createEntitlementApplication":  admins.in(ManageRoles),
		"createEntitlementHandler":      admins.forPeople(),
		"deleteEntitlementApplication":  admins.in(ManageRoles),
		"deleteEntitlementHandler":      admins.forPeople(),
		"exportEntitlementDocument":     anyUser.in(ManageRoles, ManageResources),
		"exportEntitlementPolicies":     anyUser.in(ManageRoles, ManageResources),
		"getEntitlementApplications":    anyUser.in(ManageRoles, ManageResources),
		"getEntitlementDifference":      anyUser.in(ManageRoles, ManageResources),
		"getEntitlementHandlers":        admins.in(ManageRoles),
		"getEntitlementVersions":        anyUser.in(ManageRoles, ManageResources),
		"getEntitlements":               anyUser.in(ManageRoles, ManageResources),
		"importEntitlementPolicies":     admins.in(ManageRoles),
		"rollBackEntitlements":          anyUser.in(ManageRoles),
		"synchronizeEntitlementHandler": admins.in(ManageRoles),
		"updateEntitlementApplication":  admins.in(ManageRoles),
		"updateEntitlementHandler":      admins.forPeople(),
	},
	"EntitlementDecisionService": {
		"getEntitlementDecision": anyUser.in(ManageRoles, ManageResources),
		"getEntitlementState":    anyUser.in(ManageRoles, ManageResources),
		"getEntitlementSubject":  anyUser.in(ManageRoles, ManageResources),
		"getPermittedActions":    anyUser.in(ManageRoles, ManageResources),
		"getPermittedResources":  anyUser.in(ManageRoles, ManageResources),
		"getXacmlDecision":       anyUser.in(ManageRoles, ManageResources),
	},
}
