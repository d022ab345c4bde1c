package marketplace

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// owned finds one of the caller's marketplaces.
func owned(tx *store.Tx, caller *auth.Caller, id string) (*store.Marketplace, error) {
	m, err := tx.MarketplaceByID(id)
	if err != nil {
		return nil, err
	}
	return m, caller.CheckMarketplaceOwner(m)
}

// installOwner gives a marketplace's new owner and its administrators their roles, and tells them.
func (s *service) installOwner(tx *store.Tx, m *store.Marketplace, owner *store.Organization) error {
	owner.Roles.Add(gen.OrganizationRoleTypeMarketplaceOwner)
	if err := tx.SaveOrganization(owner); err != nil {
		return err
	}
	admins, err := tx.UsersWithRole(owner.Key, auth.Admin)
	if err != nil {
		return err
	}
	for _, admin := range admins {
		admin.Roles.Add(auth.MarketplaceOwner)
		if err := tx.SaveUser(admin); err != nil {
			return err
		}
	}
	if owner.IsSeller() {
		if err := tx.SetSellerStanding(m.Key, owner.Key, store.SellerGranted); err != nil {
			return err
		}
	}
	return s.notify(tx, m, owner.Key, ownerAssigned)
}

// releaseOwner takes the roles from an organization that has lost its last marketplace.
func releaseOwner(tx *store.Tx, organizationKey int64) error {
	if remaining, err := tx.MarketplacesOwnedBy(organizationKey); err != nil || len(remaining) > 0 {
		return err
	}
	org, err := tx.Organization(organizationKey)
	if err != nil {
		return err
	}
	users, err := tx.UsersWithRole(org.Key, auth.MarketplaceOwner)
	if err != nil {
		return err
	}
	for _, user := range users {
		user.Roles.Remove(auth.MarketplaceOwner)
		if err := tx.SaveUser(user); err != nil {
			return err
		}
	}
	org.Roles.Remove(gen.OrganizationRoleTypeMarketplaceOwner)
	return tx.SaveOrganization(org)
}
