package access

var triggersRules = table{
	"TriggerService": {
		"approveAction":                admins.forPeople(),
		"cancelActions":                anyUser.forPeople(),
		"deleteActions":                anyUser.forPeople(),
		"getActionParameter":           anyUser.forPeople(),
		"getAllActions":                anyUser.in(SellSubscriptions, ManageRoles, Convert, ManageSubscriptions, LookupHistory),
		"getAllActionsForOrganization": anyUser.forPeople(),
		"getAllDefinitions":            anyUser.forPeople(),
		"rejectAction":                 admins.forPeople(),
		"updateActionParameters":       admins.forPeople().namingOffers(),
	},
	"TriggerSetupService": {
		"createTriggerSetup": adminsAndOperators.forPeople(),
		"getTriggerSetup":    adminsAndOperators.forPeople(),
		"getTriggerSetups":   adminsAndOperators.forPeople(),
		"updateTriggerSetup": adminsAndOperators.forPeople(),
	},
	"TriggerDefinitionService": {
		"createTriggerDefinition": adminsAndOperators.forPeople(),
		"deleteTriggerDefinition": adminsAndOperators.forPeople(),
		"getTriggerDefinitions":   adminsAndOperators.forPeople(),
		"getTriggerTypes":         adminsAndOperators.forPeople(),
		"updateTriggerDefinition": adminsAndOperators.forPeople(),
	},
}
