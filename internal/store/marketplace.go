package store

import "github.com/souk-project/souk/gen"

// Marketplace is a shop on which sellers publish services.
type Marketplace struct {
	Record
	ID        string `db:"id"`
	OwnerKey  int64  `db:"owner_key"`
	TenantKey int64  `db:"tenant_key"`
	Name      Texts  `db:"name,unversioned"`
	// Open lets every seller publish unless it is banned.
	Open bool `db:"open"`
	// Restricted keeps out the organizations that have not been granted access.
	Restricted            bool   `db:"restricted"`
	CategoriesEnabled     bool   `db:"categories_enabled"`
	ReviewEnabled         bool   `db:"review_enabled"`
	SocialBookmarkEnabled bool   `db:"social_bookmark_enabled"`
	TaggingEnabled        bool   `db:"tagging_enabled"`
	BrandingURL           string `db:"branding_url"`
}

var marketplaces = newTable[Marketplace]("marketplaces", gen.ClassEnumMarketplace)

// Marketplace finds a marketplace by key.
func (tx *Tx) Marketplace(key int64) (*Marketplace, error) { return marketplaces.byKey(tx, key) }

// Marketplaces finds several marketplaces by key.
func (tx *Tx) Marketplaces(keys []int64) (map[int64]*Marketplace, error) {
	return marketplaces.byKeys(tx, keys)
}

// MarketplaceByID finds a marketplace by ID.
func (tx *Tx) MarketplaceByID(id string) (*Marketplace, error) {
	return marketplaces.find(tx, id, `WHERE t.id = $1`, id)
}

// SaveMarketplace creates or updates a marketplace.
func (tx *Tx) SaveMarketplace(m *Marketplace) error { return marketplaces.save(tx, m) }

// HasMarketplaceAccess reports whether a marketplace is unrestricted, or an
// organization owns it or has been granted access.
func (tx *Tx) HasMarketplaceAccess(m *Marketplace, organizationKey int64) (bool, error) {
	if !m.Restricted || m.OwnerKey == organizationKey {
		return true, nil
	}
	return tx.exists(`SELECT 1 FROM marketplace_access WHERE marketplace_key = $1 AND organization_key = $2`, m.Key, organizationKey)
}

// GrantMarketplaceAccess lets an organization into a restricted marketplace.
func (tx *Tx) GrantMarketplaceAccess(marketplaceKey, organizationKey int64) error {
	tx.noteChange(Updated, marketplaces.name, marketplaceKey)
	return tx.exec(`INSERT INTO marketplace_access (marketplace_key, organization_key) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
		marketplaceKey, organizationKey)
}
