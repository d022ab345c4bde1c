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
	"TriggerDefinitionService": {
		"createTriggerDefinition": adminsAndOperators,
		"deleteTriggerDefinition": adminsAndOperators,
		"getTriggerDefinitions":   adminsAndOperators,
		"getTriggerTypes":         adminsAndOperators,
		"updateTriggerDefinition": adminsAndOperators,
	},
}
