package access

var platformRules = table{
	"PlatformService": {
		"addCurrency":    operators,
		"fireTimer":      operators,
		"getClock":       operators,
		"getSettings":    operators,
		"getTimers":      operators,
		"removeCurrency": operators,
		"resetSetting":   operators,
		"saveSetting":    operators,
		"setClock":       operators,
	},
}
