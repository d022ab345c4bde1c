package account

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/view"
)

func (s *service) RegisterKnownCustomer(ctx context.Context, sent *gen.VOOrganization, user *gen.VOUserDetails, properties *gen.LdapProperties, marketplaceID string) (*gen.VOOrganization, error) {
	caller := auth.From(ctx)
	if sent.OrganizationID != "" {
		return nil, fault.Invalid(gen.ReasonEnumEmptyValue, "organizationId", "must be empty, since Souk generates it", "organizationId")
	}
	if properties != nil && len(properties.Settings) > 0 {
		return nil, fault.System("registering an LDAP organization is not implemented")
	}
	credentials, err := enroll.NewCredentials(ctx, s.env, "")
	if err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOOrganization, error) {
		org := &store.Organization{RegistrarKey: caller.Org.Key, TenantKey: caller.Org.TenantKey}
		if err := enroll.CheckUserIDFree(tx, org.TenantKey, user.UserID); err != nil {
			return nil, err
		}
		if err := enroll.ApplyOrganization(org, sent, caller.Locale()); err != nil {
			return nil, err
		}
		if marketplaceID == "" {
			return nil, fault.Invalid("CUSTOMER_CREATION_ONLY_ON_MARKETPLACE", "marketplaceId", "is required for an organization that is only a customer")
		}
		marketplace, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return nil, err
		}
		if err := enroll.Organization(tx, org); err != nil {
			return nil, err
		}
		admin, err := enroll.User(tx, org, user, []auth.Role{auth.Admin}, credentials)
		if err != nil {
			return nil, err
		}
		if _, err := tx.EnsureCustomer(caller.Org, org.Key); err != nil {
			return nil, err
		}
		if marketplace.Restricted {
			if err := tx.GrantMarketplaceAccess(marketplace.Key, org.Key); err != nil {
				return nil, err
			}
		}
		return view.Organization(org, caller.Locale()), enroll.Welcome(s.env, tx, admin, credentials, marketplace)
	})
}
