package access

var triggersRules = table{
	"TriggerService": {
		"approveAction":                admins,
		"cancelActions":                anyUser,
		"deleteActions":                anyUser,
		"getActionParameter":           anyUser,
		"getAllActions":                anyUser,
		"getAllActionsForOrganization": anyUser,
		"getAllDefinitions":            anyUser,
		"rejectAction":                 admins,
		"updateActionParameters":       admins,
	},
	"TriggerSetupService": {
		"createTriggerSetup": adminsAndOperators,
		"getTriggerSetup":    adminsAndOperators,
		"getTriggerSetups":   adminsAndOperators,
		"updateTriggerSetup": adminsAndOperators,
	},
	"TriggerDefinitionService": {
		"createTriggerDefinition": adminsAndOperators,
		"deleteTriggerDefinition": adminsAndOperators,
		"getTriggerDefinitions":   adminsAndOperators,
		"getTriggerTypes":         adminsAndOperators,
		"updateTriggerDefinition": adminsAndOperators,
	},
}
