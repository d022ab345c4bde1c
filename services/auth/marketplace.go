package auth

import (
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
)

// OwnsMarketplace reports whether the caller is a marketplace owner in the organization that owns m.
func (c *Caller) OwnsMarketplace(m *store.Marketplace) bool {
	return m.OwnerKey == c.Org.Key && c.Has(MarketplaceOwner)
}

// CheckMarketplaceOwner refuses a caller who does not own m.
func (c *Caller) CheckMarketplaceOwner(m *store.Marketplace) error {
	if !c.OwnsMarketplace(m) {
		return fault.Denied("only the owner of marketplace %q can do this", m.ID)
	}
	return nil
}
