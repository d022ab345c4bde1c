package identity

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/view"
)

func (s *service) CreateUser(ctx context.Context, sent *gen.VOUserDetails, roles []auth.Role, marketplaceID string) (*gen.VOUserDetails, error) {
	caller := auth.From(ctx)
	credentials, err := enroll.NewCredentials(ctx, s.env, "")
	if err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOUserDetails, error) {
		if err := enroll.CheckUserIDFree(tx, caller.Org.TenantKey, sent.UserID); err != nil {
			return nil, err
		}
		action := approval.CreateUser(caller, sent, roles, marketplaceID)
		if held, err := action.Hold(s.env, tx); held || err != nil {
			return nil, err
		}
		if err := checkLocal(tx, caller.Org.Key); err != nil {
			return nil, err
		}
		user, err := s.addUser(tx, caller.Org, sent, roles, credentials, marketplaceID)
		if err != nil {
			return nil, err
		}
		return view.UserDetails(user, caller.Org), action.Notify(s.env, tx)
	})
}

// addUser checks, stores and welcomes a further user of an organization.
func (s *service) addUser(tx *store.Tx, org *store.Organization, sent *gen.VOUserDetails, roles store.Set[auth.Role],
	credentials enroll.Credentials, marketplaceID string,
) (*store.User, error) {
	if err := enroll.CheckProfile(sent); err != nil {
		return nil, err
	}
	if err := auth.CheckRolesFit(org, roles); err != nil {
		return nil, err
	}
	marketplace, err := marketplaceOrNil(tx, marketplaceID)
	if err == nil && marketplace == nil {
		err = checkConsoleAccess(org, roles)
	}
	if err != nil {
		return nil, err
	}
	user, err := enroll.User(tx, org, sent, roles, credentials)
	if err != nil {
		return nil, err
	}
	return user, enroll.Welcome(s.env, tx, user, credentials, marketplace)
}

// checkConsoleAccess makes sure that a user without a marketplace has somewhere to log in.
func checkConsoleAccess(org *store.Organization, roles store.Set[auth.Role]) error {
	managerRoles := auth.ManagerRoles(org)
	switch {
	case len(managerRoles) == 0:
		return enroll.NoMarketplace()
	case !roles.Has(auth.Admin) && !roles.Has(managerRoles...):
		return fault.Invalid("ROLE_REQUIRED", "roles", "must hold ORGANIZATION_ADMIN or a manager role unless a marketplace is named")
	}
	return nil
}
