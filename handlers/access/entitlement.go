package access

// Delegated administrators and clients need no role, so the service says who they are.
var entitlementRules = table{
	"EntitlementService": {
		"applyEntitlementDocument":      anyUser.in(ManageRoles),
		"carryEntitlements":             admins.in(ManageRoles),
		"changeEntitlements":            anyUser.in(ManageRoles),
		"createEntitlementApplication":  admins.in(ManageRoles),
		"createEntitlementHandler":      admins.in(ManageRoles),
		"deleteEntitlementApplication":  admins.in(ManageRoles),
		"deleteEntitlementHandler":      admins.in(ManageRoles),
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
		"updateEntitlementHandler":      admins.in(ManageRoles),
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
