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

// AllMarketplaces lists every marketplace by key.
func (tx *Tx) AllMarketplaces() ([]*Marketplace, error) {
	return marketplaces.list(tx, `ORDER BY t.key`)
}

// MarketplacesOwnedBy lists an organization's marketplaces by key.
func (tx *Tx) MarketplacesOwnedBy(ownerKey int64) ([]*Marketplace, error) {
	return marketplaces.list(tx, `WHERE t.owner_key = $1 ORDER BY t.key`, ownerKey)
}

// accessibleSQL is HasMarketplaceAccess for the organization in $1.
const accessibleSQL = `(NOT t.restricted OR t.owner_key = $1
	OR EXISTS (SELECT 1 FROM marketplace_access WHERE marketplace_key = t.key AND organization_key = $1))`

// MarketplacesAccessibleTo lists by key those to which an organization has access, in any tenant.
func (tx *Tx) MarketplacesAccessibleTo(organizationKey int64) ([]*Marketplace, error) {
	return marketplaces.list(tx, `WHERE `+accessibleSQL+` ORDER BY t.key`, organizationKey)
}

// MarketplacesOpenTo lists by key those on which a seller may publish.
func (tx *Tx) MarketplacesOpenTo(seller *Organization) ([]*Marketplace, error) {
	return marketplaces.list(tx, `
		LEFT JOIN marketplace_sellers s ON s.marketplace_key = t.key AND s.seller_key = $1
		WHERE `+accessibleSQL+` AND (t.tenant_key = $2 OR t.owner_key = $1)
			AND (s.standing = $3 OR t.open AND s.standing IS NULL)
		ORDER BY t.key`, seller.Key, seller.TenantKey, SellerGranted)
}

// DeleteMarketplace deletes a marketplace that has no services or categories
// any more. Its subscriptions go on without one.
func (tx *Tx) DeleteMarketplace(key int64) error {
	if err := tx.exec(`UPDATE subscriptions SET marketplace_key = 0, version = version + 1 WHERE marketplace_key = $1`, key); err != nil {
		return err
	}
	if err := tx.exec(`DELETE FROM mail_texts WHERE marketplace_key = $1`, key); err != nil {
		return err
	}
	return marketplaces.delete(tx, key)
}

// CatalogOf lists by key the templates and partner copies, of any status, that
// are published on a marketplace.
func (tx *Tx) CatalogOf(marketplaceKey int64) ([]*Service, error) {
	return services.list(tx, `WHERE t.marketplace_key = $1 AND t.kind IN ($2, $3) ORDER BY t.key`, marketplaceKey, Template, PartnerCopy)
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

// MayBrowse is HasMarketplaceAccess that also keeps out other tenants, except for the owner.
func (tx *Tx) MayBrowse(m *Marketplace, org *Organization) (bool, error) {
	if m.TenantKey != org.TenantKey && m.OwnerKey != org.Key {
		return false, nil
	}
	return tx.HasMarketplaceAccess(m, org.Key)
}

// GrantMarketplaceAccess lets an organization into a restricted marketplace.
func (tx *Tx) GrantMarketplaceAccess(marketplaceKey, organizationKey int64) error {
	tx.noteChange(Created, "marketplace_access", organizationKey)
	tx.noteChange(Updated, marketplaces.name, marketplaceKey)
	return tx.exec(`INSERT INTO marketplace_access (marketplace_key, organization_key) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
		marketplaceKey, organizationKey)
}

// RevokeMarketplaceAccess undoes GrantMarketplaceAccess.
func (tx *Tx) RevokeMarketplaceAccess(marketplaceKey, organizationKey int64) error {
	tx.noteChange(Deleted, "marketplace_access", organizationKey)
	tx.noteChange(Updated, marketplaces.name, marketplaceKey)
	return tx.exec(`DELETE FROM marketplace_access WHERE marketplace_key = $1 AND organization_key = $2`, marketplaceKey, organizationKey)
}

// ClearMarketplaceAccess revokes every organization's access.
func (tx *Tx) ClearMarketplaceAccess(marketplaceKey int64) error {
	return tx.exec(`DELETE FROM marketplace_access WHERE marketplace_key = $1`, marketplaceKey)
}

// OrganizationsWithAccess lists by key those that have been granted access to a marketplace.
func (tx *Tx) OrganizationsWithAccess(marketplaceKey int64) ([]*Organization, error) {
	return organizations.list(tx, `
		JOIN marketplace_access a ON a.organization_key = t.key WHERE a.marketplace_key = $1 ORDER BY t.key`, marketplaceKey)
}

// Standing is a seller's entry on a marketplace.
type Standing string

// The standings. They survive a switch between open and closed.
const (
	SellerUnlisted Standing = ""
	SellerGranted  Standing = "GRANTED"
	SellerBanned   Standing = "BANNED"
)

// SellerStanding returns a seller's entry on a marketplace.
func (tx *Tx) SellerStanding(marketplaceKey, sellerKey int64) (Standing, error) {
	return oneOrZero[Standing](tx, `SELECT standing FROM marketplace_sellers WHERE marketplace_key = $1 AND seller_key = $2`, marketplaceKey, sellerKey)
}

// SetSellerStanding changes a seller's entry on a marketplace.
func (tx *Tx) SetSellerStanding(marketplaceKey, sellerKey int64, standing Standing) error {
	tx.noteChange(Updated, "marketplace_sellers", sellerKey)
	tx.noteChange(Updated, marketplaces.name, marketplaceKey)
	if standing == SellerUnlisted {
		return tx.exec(`DELETE FROM marketplace_sellers WHERE marketplace_key = $1 AND seller_key = $2`, marketplaceKey, sellerKey)
	}
	return tx.exec(`
		INSERT INTO marketplace_sellers (marketplace_key, seller_key, standing) VALUES ($1, $2, $3)
		ON CONFLICT (marketplace_key, seller_key) DO UPDATE SET standing = $3`, marketplaceKey, sellerKey, standing)
}

// SellersWithStanding lists by key a marketplace's granted or banned sellers.
func (tx *Tx) SellersWithStanding(marketplaceKey int64, standing Standing) ([]*Organization, error) {
	return organizations.list(tx, `
		JOIN marketplace_sellers s ON s.seller_key = t.key WHERE s.marketplace_key = $1 AND s.standing = $2 ORDER BY t.key`,
		marketplaceKey, standing)
}
