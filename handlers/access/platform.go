package access

var platformRules = table{
	"PlatformService": {
		"addCurrency":        operators.forPeople(),
		"fireTimer":          operators.forPeople(),
		"getAuditLog":        operators.forPeople(),
		"getClock":           operators.forPeople(),
		"getSettings":        operators.forPeople(),
		"getTimers":          operators.forPeople(),
		"rebuildSearchIndex": operators.forPeople(),
		"removeCurrency":     operators.forPeople(),
		"resetSetting":       operators.forPeople(),
		"saveSetting":        operators.forPeople(),
		"setClock":           operators.forPeople(),
	},
	"MailService": {
		"getLanguages":  ownersAndOperators.forPeople(),
		"getMailTexts":  ownersAndOperators.forPeople(),
		"resetMailText": ownersAndOperators.forPeople(),
		"saveLanguage":  operators.forPeople(),
		"saveMailTexts": ownersAndOperators.forPeople(),
	},
}
