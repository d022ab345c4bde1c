package identity

import (
	"context"
	"errors"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/users"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

// CreateOnBehalfUser takes the password for the user's ID where Souk keeps no passwords.
func (s *service) CreateOnBehalfUser(ctx context.Context, organizationID, password string) (*gen.VOUserDetails, error) {
	caller := auth.From(ctx)
	if password == "" {
		return nil, fault.System("the password must not be empty")
	}
	var hash string
	if s.env.KeepsPasswords() {
		var err error
		if hash, err = s.env.Passwords.Hash(ctx, password); err != nil {
			return nil, err
		}
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOUserDetails, error) {
		customer, err := customerToActFor(tx, caller, organizationID)
		if err != nil {
			return nil, err
		}
		user := standIn(tx, caller, customer)
		if !s.env.KeepsPasswords() {
			user, err = nameOrReuse(tx, user, password)
		} else {
			user.PasswordHash = hash
			user.ID, err = enroll.NewID(func(id string) (bool, error) { return userIDTaken(tx, customer.TenantKey, id) })
		}
		if err == nil && user.Key == 0 {
			user.RealmID = user.ID
			err = tx.SaveUser(user)
		}
		if err != nil {
			return nil, err
		}
		return view.UserDetails(user, customer), nil
	})
}

func userIDTaken(tx *store.Tx, tenantKey int64, id string) (bool, error) {
	defer tx.Unmask()()
	existing, err := store.Optional(tx.UserByID(tenantKey, id))
	return existing != nil, err
}

func customerToActFor(tx *store.Tx, caller *auth.Caller, organizationID string) (*store.Organization, error) {
	customer, err := tx.OrganizationByID(organizationID)
	if err != nil {
		return nil, err
	}
	permitted, err := tx.MayActOnBehalf(caller.Org.Key, customer.Key)
	switch {
	case err != nil:
		return nil, err
	case !permitted:
		return nil, fault.Denied("the organization %s has no subscription that lets the caller act for it", customer.ID)
	case caller.User.MasterKey != 0:
		return nil, fault.Denied("an on-behalf user cannot create another")
	case customer.Roles.Has(gen.OrganizationRoleTypePlatformOperator):
		return nil, fault.Denied("nobody can act for the operator") // Its administrators can make themselves operators.
	}
	return customer, checkLocal(tx, customer.Key)
}

// standIn returns an unsaved user of the customer with the caller's profile.
func standIn(tx *store.Tx, caller *auth.Caller, customer *store.Organization) *store.User {
	master := caller.User
	user := &store.User{
		OrganizationKey: customer.Key, TenantKey: customer.TenantKey, MasterKey: master.Key, Status: gen.UserAccountStatusActive,
		Salutation: master.Salutation, FirstName: master.FirstName, AdditionalName: master.AdditionalName, LastName: master.LastName,
		Email: master.Email, Address: master.Address, Phone: master.Phone, Locale: master.Locale,
		CreatedAt: tx.Now(), LastAccess: tx.Now(),
	}
	always := store.Set[auth.Role]{auth.Admin, auth.TechnologyManager, auth.ServiceManager}
	for _, role := range auth.AvailableRoles(customer) {
		if always.Has(role) || caller.Has(role) {
			user.Roles.Add(role)
		}
	}
	return user
}

// nameOrReuse gives a new user the ID, unless the customer has a user of that ID.
func nameOrReuse(tx *store.Tx, user *store.User, id string) (*store.User, error) {
	if err := validate.UserID("password", id); err != nil {
		return nil, fault.System("in this authentication mode the password is the new user's ID: %v", err)
	}
	defer tx.Unmask()()
	existing, err := store.Optional(tx.UserByID(user.TenantKey, id))
	switch {
	case existing == nil:
		user.ID = id
		return user, err
	case existing.OrganizationKey != user.OrganizationKey:
		return nil, fault.Duplicate(gen.ClassEnumUser, id)
	}
	return existing, tx.NoteAccess(existing.Key)
}

func (s *service) CleanUpCurrentUser(ctx context.Context) error {
	known := auth.From(ctx).User
	if known.MasterKey == 0 {
		return nil
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error { return users.Erase(s.env, tx, known) })
}

func (s *service) removeIdleOnBehalfUsers(ctx context.Context) error {
	var since store.Instant
	idle, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*store.User, error) {
		period, err := settings.OnBehalfIdlePeriod.Get(tx)
		if err != nil {
			return nil, err
		}
		since = store.At(tx.Now().Time().Add(-period))
		return tx.IdleOnBehalfUsers(since)
	})
	for _, candidate := range idle {
		err = errors.Join(err, s.env.DB.Write(ctx, func(tx *store.Tx) error {
			user, err := store.Optional(tx.User(candidate.Key))
			if user == nil || user.LastAccess >= since {
				return err
			}
			return users.Erase(s.env, tx, user)
		}))
	}
	return err
}
