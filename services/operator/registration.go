package operator

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
)

func (s *service) CreateOrganization(ctx context.Context, sent *gen.OrganizationRegistration) (*gen.RegisteredOrganization, error) {
	switch {
	case sent.Organization == nil:
		return nil, fault.Required("organization")
	case sent.Administrator == nil:
		return nil, fault.Required("administrator")
	}
	credentials, err := enroll.AdminCredentials(ctx, s.env, sent.Administrator, sent.Password, sent.LdapProperties)
	if err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.RegisteredOrganization, error) {
		org, marketplace, err := createOrganization(tx, sent, auth.From(ctx).Locale())
		if err != nil {
			return nil, err
		}
		admin, err := enroll.User(tx, org, sent.Administrator, append(auth.ManagerRoles(org), auth.Admin), credentials)
		if err != nil {
			return nil, err
		}
		return &gen.RegisteredOrganization{OrganizationID: org.ID, UserKey: admin.Key}, enroll.Welcome(s.env, tx, admin, credentials, marketplace)
	})
}

// createOrganization returns no marketplace for a provider or seller that names none.
func createOrganization(tx *store.Tx, sent *gen.OrganizationRegistration, locale string) (org *store.Organization, marketplace *store.Marketplace, err error) {
	org = &store.Organization{RegistrarKey: store.OperatorOrganizationKey}
	if err := enroll.ApplyOrganization(org, sent.Organization, locale); err != nil {
		return nil, nil, err
	}
	if sent.MarketplaceID != "" {
		if marketplace, err = tx.MarketplaceByID(sent.MarketplaceID); err != nil {
			return nil, nil, err
		}
		org.TenantKey = marketplace.TenantKey
	}
	if sent.TenantID != "" {
		if org.TenantKey, err = tenantKey(tx, sent.TenantID); err != nil {
			return nil, nil, err
		}
	}
	if err := enroll.Organization(tx, org); err != nil {
		return nil, nil, err
	}
	if err := enroll.GrantRoles(tx, org, sent.Roles...); err != nil {
		return nil, nil, err
	}
	if marketplace != nil {
		err = enroll.Admit(tx, org, marketplace)
	} else if org.IsPlainCustomer() {
		err = enroll.NoMarketplace()
	}
	if err != nil {
		return nil, nil, err
	}
	return org, marketplace, finish(tx, org, sent.OperatorShare, sent.Organization.DistinguishedName, sent.Image)
}
