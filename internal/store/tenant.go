package store

// Tenant scopes user IDs and marketplaces, and has an identity provider of its own.
// Organizations outside any tenant have the tenant key 0.
type Tenant struct {
	Record
	ID          string `db:"id"`
	Name        string `db:"name"`
	Description string `db:"description"`
}

var tenants = newTable[Tenant]("tenants", "TENANT")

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
