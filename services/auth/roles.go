package auth

import (
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
)

// AvailableRoles returns the roles that can be granted to an organization's users.
func AvailableRoles(org *store.Organization) store.Set[Role] {
	return append(store.Set[Role]{Admin, SubscriptionManager}, ManagerRoles(org)...)
}

// CheckRolesFit returns UserRoleAssignmentException for a role whose counterpart the organization lacks.
func CheckRolesFit(org *store.Organization, roles []Role) error {
	for _, role := range roles {
		for needed, matching := range managerRoles {
			if matching == role && !org.Roles.Has(needed) {
				text := fmt.Sprintf("the role %s needs an organization with the role %s", role, needed)
				return fault.New(&gen.UserRoleAssignmentException{}, "", text, string(needed), string(role))
			}
		}
	}
	return nil
}

// CheckColleague refuses a user of another organization.
func (c *Caller) CheckColleague(user *store.User) error {
	if user.OrganizationKey != c.Org.Key {
		return fault.Denied("the user belongs to another organization")
	}
	return nil
}

// Colleague finds a user by ID within the caller's tenant, and refuses one of another organization.
func (c *Caller) Colleague(tx *store.Tx, id string) (*store.User, error) {
	user, err := tx.UserByID(c.Org.TenantKey, id)
	if err != nil {
		return nil, err
	}
	return user, c.CheckColleague(user)
}
