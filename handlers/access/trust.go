package access

var trustRules = table{
	"SamlService": {
		"createSamlResponse": anyUser,
	},
}
