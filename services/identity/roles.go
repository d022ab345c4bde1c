package identity

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/unit"
)

func (s *service) GetAvailableUserRoles(ctx context.Context, sent *gen.VOUser) ([]auth.Role, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]auth.Role, error) {
		_, err := colleagueByKey(tx, caller, sent.Key)
		return auth.AvailableRoles(caller.Org), err
	})
}

func (s *service) GrantUserRoles(ctx context.Context, sent *gen.VOUser, roles []auth.Role) error {
	caller := auth.From(ctx)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := caller.Colleague(tx, sent.UserID)
		if err != nil {
			return err
		}
		return changeRoles(tx, caller, user, nil, roles)
	})
}

func (s *service) RevokeUserRoles(ctx context.Context, sent *gen.VOUser, roles []auth.Role) error {
	if len(roles) == 0 {
		return nil
	}
	caller := auth.From(ctx)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := colleagueByKey(tx, caller, sent.Key)
		if err != nil {
			return err
		}
		if err := caller.CheckMayRestrain(user); err != nil {
			return err
		}
		return changeRoles(tx, caller, user, roles, nil)
	})
}

func (s *service) SetUserRoles(ctx context.Context, sent *gen.VOUser, roles []auth.Role) error {
	caller := auth.From(ctx)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := colleagueByKey(tx, caller, sent.Key)
		if err != nil {
			return err
		}
		revoked := user.Roles
		revoked.Remove(auth.UnitAdmin)
		revoked.Remove(roles...)
		return changeRoles(tx, caller, user, revoked, roles)
	})
}

func changeRoles(tx *store.Tx, caller *auth.Caller, user *store.User, revoked, granted store.Set[auth.Role]) error {
	if len(revoked) > 0 && user.Key != caller.User.Key {
		if err := checkLoggedOut(tx, user); err != nil {
			return err
		}
	}
	org, err := tx.Organization(user.OrganizationKey)
	if err != nil {
		return err
	}
	if err := auth.CheckRolesFit(org, revoked); err != nil {
		return err
	}
	if last, err := isLastAdmin(tx, user); err != nil {
		return err
	} else if last && revoked.Has(auth.Admin) {
		f := &gen.UserModificationConstraintException{}
		f.Reason = gen.UserModificationConstraintExceptionReasonLastAdmin
		return fault.New(f, string(f.Reason), "the organization's last administrator must keep that role")
	}
	if err := auth.CheckRolesFit(org, granted); err != nil {
		return err
	}
	user.Roles.Remove(revoked...)
	user.Roles.Add(granted...)
	return tx.SaveUser(user)
}

// isLastAdmin does not count on-behalf users as administrators.
func isLastAdmin(tx *store.Tx, user *store.User) (bool, error) {
	admins, err := tx.UsersWithRole(user.OrganizationKey, auth.Admin)
	return len(admins) == 1 && admins[0].Key == user.Key, err
}

func (s *service) AddRevokeUserUnitAssignment(ctx context.Context, unitName string, added, revoked []*gen.VOUser) (bool, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (bool, error) {
		return true, unit.Assign(tx, auth.From(ctx), unitName, added, revoked)
	})
}

func (s *service) AddRevokeUserGroupAssignment(ctx context.Context, groupName string, added, revoked []*gen.VOUser) (bool, error) {
	return s.AddRevokeUserUnitAssignment(ctx, groupName, added, revoked)
}
