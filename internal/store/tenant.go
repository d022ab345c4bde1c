package store

// Tenant scopes user IDs and marketplaces, and has an identity provider of its own.
// Organizations outside any tenant have the tenant key 0.
type Tenant struct {
	Record
	ID          string `db:"id"`
	Name        string `db:"name"`
	Description string `db:"description"`
	// Settings are its sign-on settings.
	Settings List[TenantSetting] `db:"settings"`
}

// TenantSetting is a tenant's own value of a setting.
type TenantSetting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// TrustedIssuer is a key that may sign assertions about a tenant's users.
type TrustedIssuer struct {
	Record
	TenantKey   int64  `db:"tenant_key"`
	Name        string `db:"name"`
	Audience    string `db:"audience"`
	Certificate []byte `db:"certificate"` // DER
	AllowSHA1   bool   `db:"allow_sha1"`
}

var (
	tenants        = newTable[Tenant]("tenants", "TENANT")
	trustedIssuers = newTable[TrustedIssuer]("trusted_issuers", "")
)

// Tenant finds a tenant by key.
func (tx *Tx) Tenant(key int64) (*Tenant, error) { return tenants.byKey(tx, key) }

// TenantByID finds a tenant by ID.
func (tx *Tx) TenantByID(id string) (*Tenant, error) {
	return tenants.find(tx, id, `WHERE t.id = $1`, id)
}

// Tenants lists the tenants by key.
func (tx *Tx) Tenants() ([]*Tenant, error) { return tenants.list(tx, `ORDER BY t.key`) }

// SaveTenant creates or updates a tenant.
func (tx *Tx) SaveTenant(t *Tenant) error { return tenants.save(tx, t) }

// TenantHasOrganizations reports whether an organization belongs to a tenant.
func (tx *Tx) TenantHasOrganizations(key int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM organizations WHERE tenant_key = $1`, key)
}

// TenantHasMarketplaces reports whether a marketplace belongs to a tenant.
func (tx *Tx) TenantHasMarketplaces(key int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM marketplaces WHERE tenant_key = $1`, key)
}

// DeleteTenant removes a tenant and its trusted issuers.
func (tx *Tx) DeleteTenant(key int64) error {
	if err := tx.exec(`DELETE FROM trusted_issuers WHERE tenant_key = $1`, key); err != nil {
		return err
	}
	return tenants.delete(tx, key)
}

// TrustedIssuers lists a tenant's issuers by key.
func (tx *Tx) TrustedIssuers(tenantKey int64) ([]*TrustedIssuer, error) {
	return trustedIssuers.list(tx, `WHERE t.tenant_key = $1 ORDER BY t.key`, tenantKey)
}

// AllTrustedIssuers lists the issuers of every tenant by key.
func (tx *Tx) AllTrustedIssuers() ([]*TrustedIssuer, error) {
	return trustedIssuers.list(tx, `ORDER BY t.key`)
}

// SaveTrustedIssuer creates or updates an issuer.
func (tx *Tx) SaveTrustedIssuer(i *TrustedIssuer) error { return trustedIssuers.save(tx, i) }

// DeleteTrustedIssuer ends the trust in an issuer's key.
func (tx *Tx) DeleteTrustedIssuer(key int64) error { return trustedIssuers.delete(tx, key) }
