package trust

import (
	"slices"

	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/settings"
)

// BrowserProvider is the identity provider to which a tenant's browsers are sent.
type BrowserProvider struct {
	TenantID                               string
	EntityID, SignOnURL, Method, LogoutURL string
	// OwnEntityID is the name under which it knows Souk, or "".
	OwnEntityID string
	// Keys are the trusted ones of EntityID.
	Keys []saml.Issuer
}

// BrowserProviderOf reads a tenant's sign-on settings. SignOnURL is empty if it has no provider.
func BrowserProviderOf(tx *store.Tx, tenantID string) (*BrowserProvider, error) {
	tenant, err := Tenant(tx, tenantID)
	if err != nil {
		return nil, err
	}
	p := &BrowserProvider{TenantID: tenant.ID}
	for value, setting := range map[*string]settings.Setting[string]{
		&p.EntityID: settings.ProviderIssuerID, &p.SignOnURL: settings.ProviderURL, &p.Method: settings.ProviderMethod,
		&p.LogoutURL: settings.LogoutURL, &p.OwnEntityID: settings.IssuerID,
	} {
		if *value, err = SettingOf(tx, tenant, setting); err != nil {
			return nil, err
		}
	}
	issuers, err := Issuers(tx, tenant.ID)
	p.Keys = slices.DeleteFunc(issuers, func(issuer saml.Issuer) bool { return issuer.Name != p.EntityID })
	return p, err
}

// TenantIDOfMarketplace returns "" for a marketplace that is unknown or in the default tenant.
func TenantIDOfMarketplace(tx *store.Tx, marketplaceID string) (string, error) {
	m, err := store.Optional(tx.MarketplaceByID(marketplaceID))
	if m == nil || m.TenantKey == 0 {
		return "", err
	}
	tenant, err := tx.Tenant(m.TenantKey)
	if err != nil {
		return "", err
	}
	return tenant.ID, nil
}
