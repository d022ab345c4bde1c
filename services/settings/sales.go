package settings

// StrictShareSchemas chooses between the schemas and the Developer's Guide where they disagree.
var StrictShareSchemas = define("REVENUE_SHARE_STRICT_SCHEMA", "true", flag,
	"Whether revenue share exports keep to their schemas. If not, they list every organization, zero amounts and spaces in IDs.")
