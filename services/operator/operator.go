// Package operator lets the platform operator manage organizations and their users.
package operator

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/validate"
)

// Services returns OperatorService.
func Services(env *core.Env) []*gen.Service {
	return []*gen.Service{gen.BindOperatorService(&service{env})}
}

type service struct{ env *core.Env }

func (s *service) CreateOrganization(ctx context.Context, sent *gen.OrganizationRegistration) (*gen.RegisteredOrganization, error) {
	switch {
	case sent.Organization == nil:
		return nil, fault.Required("organization")
	case sent.Administrator == nil:
		return nil, fault.Required("administrator")
	}
	credentials, err := enroll.NewCredentials(ctx, s.env, sent.Password)
	if err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.RegisteredOrganization, error) {
		org, err := createOrganization(tx, sent)
		if err != nil {
			return nil, err
		}
		marketplace, err := joinMarketplace(tx, org, sent.MarketplaceID)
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

func createOrganization(tx *store.Tx, sent *gen.OrganizationRegistration) (*store.Organization, error) {
	org := &store.Organization{RegistrarKey: store.OperatorOrganizationKey}
	if err := enroll.ApplyOrganization(org, sent.Organization, sent.Organization.Locale); err != nil {
		return nil, err
	}
	if share := sent.OperatorShare; share != nil {
		if !store.Set[gen.OrganizationRoleType](sent.Roles).Has(gen.OrganizationRoleTypeSupplier) {
			return nil, fault.Invalid("INVALID_OPERATOR_REVENUE_SHARE", "operatorShare", "applies to suppliers only")
		}
		if err := validate.Percentage("operatorShare", *share); err != nil {
			return nil, err
		}
		org.OperatorShare.Decimal = *share
	}
	if err := enroll.Organization(tx, org); err != nil {
		return nil, err
	}
	return org, enroll.GrantRoles(tx, org, sent.Roles...)
}

// joinMarketplace returns nil for a provider or seller that names no marketplace.
func joinMarketplace(tx *store.Tx, org *store.Organization, id string) (*store.Marketplace, error) {
	if id == "" && len(auth.ManagerRoles(org)) > 0 {
		return nil, nil
	}
	if id == "" {
		return nil, fault.Invalid("CUSTOMER_CREATION_ONLY_ON_MARKETPLACE", "marketplaceId", "is required for an organization that is only a customer")
	}
	marketplace, err := tx.MarketplaceByID(id)
	if err == nil && marketplace.Restricted {
		err = tx.GrantMarketplaceAccess(marketplace.Key, org.Key)
	}
	return marketplace, err
}
