package access

var platformRules = table{
	"PlatformService": {
		"addCurrency":        operators,
		"fireTimer":          operators,
		"getAuditLog":        operators,
		"getClock":           operators,
		"getSettings":        operators,
		"getTimers":          operators,
		"rebuildSearchIndex": operators,
		"removeCurrency":     operators,
		"resetSetting":       operators,
		"saveSetting":        operators,
		"setClock":           operators,
	},
	"MailService": {
		"getLanguages":  ownersAndOperators,
		"getMailTexts":  ownersAndOperators,
		"resetMailText": ownersAndOperators,
		"saveLanguage":  operators,
		"saveMailTexts": ownersAndOperators,
	},
}
