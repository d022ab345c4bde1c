package unit

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/validate"
)

// classMembership is in OSCM's message keys, though not in its contract.
const classMembership gen.ClassEnum = "USER_GROUP_TO_USER"

// Assign adds users to one of the caller's units, and then removes others.
func Assign(tx *store.Tx, caller *auth.Caller, unitName string, added, removed []*gen.VOUser) error {
	unit, err := tx.UnitByName(caller.Org.Key, unitName)
	if err != nil {
		return err
	}
	if err := checkNotDefault(unit); err != nil {
		return err
	}
	named, err := tx.Users(store.Keys(slices.Concat(added, removed), func(u *gen.VOUser) int64 { return u.Key }))
	if err != nil {
		return err
	}
	for _, user := range named {
		if user.MasterKey != 0 {
			return refuseOnBehalf()
		}
	}
	for _, sent := range added {
		user, err := candidate(tx, caller, sent.UserID)
		if err != nil {
			return err
		}
		if member, err := tx.UnitMember(unit.Key, user.Key); err != nil {
			return err
		} else if member != nil {
			return fault.Duplicate(classMembership, user.ID)
		}
		if err := setRole(tx, unit, user, gen.UnitRoleTypeUser); err != nil {
			return err
		}
	}
	for _, sent := range removed {
		user, err := candidate(tx, caller, sent.UserID)
		if err != nil {
			return err
		}
		if _, err := remove(tx, unit, user); err != nil {
			return err
		}
	}
	return nil
}

// candidate finds a user who can be a member of the caller's units.
func candidate(tx *store.Tx, caller *auth.Caller, id string) (*store.User, error) {
	user, err := caller.Colleague(tx, id)
	if err == nil && user.MasterKey != 0 {
		err = refuseOnBehalf()
	}
	return user, err
}

func refuseOnBehalf() error { return fault.Denied("an on-behalf user cannot be in a unit") }

// setRole makes a user a member with a role, which may be none.
func setRole(tx *store.Tx, unit *store.Unit, user *store.User, role gen.UnitRoleType) error {
	if err := tx.SaveUnitMember(store.UnitMember{UnitKey: unit.Key, UserKey: user.Key, Role: role}); err != nil {
		return err
	}
	return deriveUnitAdmin(tx, user)
}

// remove ends a membership and reports whether there was one. A user who then
// manages no subscriptions stops owning any.
func remove(tx *store.Tx, unit *store.Unit, user *store.User) (bool, error) {
	if member, err := tx.UnitMember(unit.Key, user.Key); member == nil {
		return false, err
	}
	if err := tx.DeleteUnitMember(unit.Key, user.Key); err != nil {
		return false, err
	}
	if err := deriveUnitAdmin(tx, user); err != nil || user.Roles.Has(auth.Admin, auth.SubscriptionManager, auth.UnitAdmin) {
		return true, err
	}
	return true, lifecycle.Disown(tx, user)
}

// deriveUnitAdmin gives a user the role UNIT_ADMINISTRATOR exactly if it administers a unit.
func deriveUnitAdmin(tx *store.Tx, user *store.User) error {
	administered, err := tx.UnitsAdministeredBy(user.Key)
	if err != nil || user.Roles.Has(auth.UnitAdmin) == (len(administered) > 0) {
		return err
	}
	if user.Roles.Remove(auth.UnitAdmin); len(administered) > 0 {
		user.Roles.Add(auth.UnitAdmin)
	}
	return tx.SaveUser(user)
}

func (s *service) GrantUserRolesInUnit(ctx context.Context, user *gen.VOUser, roles []gen.UnitRoleType, unit *gen.VOOrganizationalUnit) error {
	return s.changeRole(ctx, user, unit, func(held gen.UnitRoleType) gen.UnitRoleType {
		if held == "" && len(roles) > 0 {
			return roles[0]
		}
		return held
	})
}

func (s *service) RevokeUserRolesInUnit(ctx context.Context, user *gen.VOUser, roles []gen.UnitRoleType, unit *gen.VOOrganizationalUnit) error {
	return s.changeRole(ctx, user, unit, func(held gen.UnitRoleType) gen.UnitRoleType {
		if slices.Contains(roles, held) {
			return ""
		}
		return held
	})
}

func (s *service) changeRole(ctx context.Context, sentUser *gen.VOUser, sentUnit *gen.VOOrganizationalUnit, next func(held gen.UnitRoleType) gen.UnitRoleType) error {
	caller := auth.From(ctx)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := userByKeyOrID(tx, caller, sentUser)
		if err != nil {
			return err
		}
		unit, err := tx.Unit(sentUnit.Key)
		if err != nil {
			return err
		}
		if err := validate.First(caller.CheckColleague(user), checkManager(tx, caller, unit), checkNotDefault(unit)); err != nil {
			return err
		}
		member, err := tx.UnitMember(unit.Key, user.Key)
		switch {
		case err != nil:
			return err
		case member == nil:
			return fault.NotFound(classMembership, user.ID)
		case next(member.Role) == member.Role:
			return nil
		}
		return setRole(tx, unit, user, next(member.Role))
	})
}

func userByKeyOrID(tx *store.Tx, caller *auth.Caller, sent *gen.VOUser) (*store.User, error) {
	if sent.Key == 0 {
		return tx.UserByID(caller.Org.TenantKey, sent.UserID)
	}
	return tx.User(sent.Key)
}
