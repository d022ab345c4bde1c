package access

var trustRules = table{
	"SamlService": {
		"createSamlResponse": anyUser,
	},
	"TrustService": {
		"createTenant":             operators,
		"deleteTenant":             operators,
		"distrustIssuer":           operators,
		"getCertificates":          operators,
		"getTenants":               operators,
		"importTenantMetadata":     operators,
		"issueCertificate":         operators,
		"renewCertificate":         operators,
		"revokeCertificate":        operators,
		"revokeForeignCertificate": operators,
		"saveTenantSettings":       operators,
		"trustIssuer":              operators,
		"updateTenant":             operators,
	},
}
