package access

var trustRules = table{
	"SamlService": {
		"createSamlResponse": anyUser.forPeople(),
	},
	"TrustService": {
		"createTenant":             operators.forPeople(),
		"deleteTenant":             operators.forPeople(),
		"distrustIssuer":           operators.forPeople(),
		"getCertificates":          operators.forPeople(),
		"getTenants":               operators.forPeople(),
		"importTenantMetadata":     operators.forPeople(),
		"issueCertificate":         operators.forPeople(),
		"renewCertificate":         operators.forPeople(),
		"revokeCertificate":        operators.forPeople(),
		"revokeForeignCertificate": operators.forPeople(),
		"saveTenantSettings":       operators.forPeople(),
		"trustIssuer":              operators.forPeople(),
		"updateTenant":             operators.forPeople(),
	},
}
