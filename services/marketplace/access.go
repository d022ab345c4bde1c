package marketplace

import (
	"context"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/trust"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetMarketplaceAccess(ctx context.Context, marketplaceID string) (*gen.MarketplaceAccess, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.MarketplaceAccess, error) {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err == nil && !caller.Has(auth.Operator) {
			err = caller.CheckMarketplaceOwner(m)
		}
		if err != nil {
			return nil, err
		}
		admitted, err := tx.OrganizationsWithAccess(m.Key)
		if err != nil {
			return nil, err
		}
		access := &gen.MarketplaceAccess{
			MarketplaceID: m.ID, Restricted: m.Restricted,
			OrganizationIDs: view.Each(admitted, func(org *store.Organization) string { return org.ID }),
		}
		tenant, err := store.Optional(tx.Tenant(m.TenantKey))
		if tenant != nil {
			access.TenantID = tenant.ID
		}
		return access, err
	})
}

func (s *service) RestrictMarketplace(ctx context.Context, marketplaceID string, admitIDs, dropIDs []string) error {
	return s.changeOwned(ctx, marketplaceID, func(tx *store.Tx, m *store.Marketplace) error {
		m.Restricted = true
		if err := tx.SaveMarketplace(m); err != nil {
			return err
		}
		if err := admit(tx, m, admitIDs); err != nil {
			return err
		}
		return eachOrganization(tx, dropIDs, func(org *store.Organization) error {
			if org.Key == m.OwnerKey {
				return fault.Denied("the owner of marketplace %q always has access to it", m.ID)
			}
			if err := tx.RevokeMarketplaceAccess(m.Key, org.Key); err != nil || !org.IsSeller() {
				return err
			}
			return unlinkSeller(tx, m, org.Key)
		})
	})
}

func (s *service) AdmitToMarketplace(ctx context.Context, marketplaceID string, organizationIDs []string) error {
	return s.changeOwned(ctx, marketplaceID, func(tx *store.Tx, m *store.Marketplace) error { return admit(tx, m, organizationIDs) })
}

func admit(tx *store.Tx, m *store.Marketplace, organizationIDs []string) error {
	return eachOrganization(tx, organizationIDs, func(org *store.Organization) error { return tx.GrantMarketplaceAccess(m.Key, org.Key) })
}

func (s *service) LiftMarketplaceRestriction(ctx context.Context, marketplaceID string) error {
	return s.changeOwned(ctx, marketplaceID, func(tx *store.Tx, m *store.Marketplace) error {
		m.Restricted = false
		if err := tx.SaveMarketplace(m); err != nil {
			return err
		}
		return tx.ClearMarketplaceAccess(m.Key)
	})
}

func (s *service) changeOwned(ctx context.Context, marketplaceID string, change func(*store.Tx, *store.Marketplace) error) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		m, err := owned(tx, auth.From(ctx), marketplaceID)
		if err != nil {
			return err
		}
		return change(tx, m)
	})
}

func eachOrganization(tx *store.Tx, ids []string, do func(*store.Organization) error) error {
	for _, id := range ids {
		org, err := tx.OrganizationByID(strings.TrimSpace(id))
		if err != nil {
			return err
		}
		if err := do(org); err != nil {
			return err
		}
	}
	return nil
}

func (s *service) SetMarketplaceTenant(ctx context.Context, marketplaceID, tenantID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return err
		}
		if m.TenantKey, err = tenantKey(tx, tenantID); err != nil {
			return err
		}
		if err := checkSellersTenant(tx, m); err != nil {
			return err
		}
		return tx.SaveMarketplace(m)
	})
}

func checkSellersTenant(tx *store.Tx, m *store.Marketplace) error {
	published, err := tx.ServicesListedOn(m.Key)
	if err != nil {
		return err
	}
	sellers, err := tx.Organizations(store.Keys(published, func(s *store.Service) int64 { return s.SellerKey }))
	if err != nil {
		return err
	}
	for _, s := range published {
		if seller := sellers[s.SellerKey]; seller.TenantKey != m.TenantKey && seller.Key != m.OwnerKey {
			return fault.Denied("organization %q is not in that tenant, but has services on marketplace %q", seller.ID, m.ID)
		}
	}
	return nil
}

// tenantKey finds a tenant's key, which is 0 for the default tenant.
func tenantKey(tx *store.Tx, id string) (int64, error) {
	tenant, err := trust.Tenant(tx, id)
	if err != nil {
		return 0, err
	}
	return tenant.Key, nil
}
