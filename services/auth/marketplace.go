package auth

import "github.com/souk-project/souk/internal/store"

// OwnsMarketplace reports whether the caller is a marketplace owner in the organization that owns m.
func (c *Caller) OwnsMarketplace(m *store.Marketplace) bool {
	return m.OwnerKey == c.Org.Key && c.Has(MarketplaceOwner)
}
