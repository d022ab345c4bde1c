package identity

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetPlatformUsers(ctx context.Context, organizationID string) ([]*gen.PlatformUser, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.PlatformUser, error) {
		found, err := usersOfAny(tx, organizationID)
		if err != nil {
			return nil, err
		}
		orgs, err := organizationsOf(tx, found)
		if err != nil {
			return nil, err
		}
		return view.Each(found, func(u *store.User) *gen.PlatformUser {
			org := orgs[u.OrganizationKey]
			return &gen.PlatformUser{Key: u.Key, UserID: u.ID, Email: u.Email, Status: u.Status, OrganizationID: org.ID, OrganizationName: org.Name}
		}), nil
	})
}

func usersOfAny(tx *store.Tx, organizationID string) ([]*store.User, error) {
	if organizationID == "" {
		return tx.AllUsers()
	}
	org, err := tx.OrganizationByID(organizationID)
	if err != nil {
		return nil, err
	}
	return tx.UsersOf(org.Key)
}

func (s *service) SetUserStatus(ctx context.Context, userID, organizationID string, status gen.UserAccountStatus) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := findUser(tx, auth.From(ctx), userID, organizationID)
		if err != nil {
			return err
		}
		return s.setStatus(tx, user, status, "")
	})
}

func (s *service) ResetUserPassword(ctx context.Context, userID, organizationID string) error {
	return resetPassword(ctx, s.env, "", func(tx *store.Tx) (*store.User, error) {
		user, err := findUser(tx, auth.From(ctx), userID, organizationID)
		if err == nil && user.Email == "" {
			err = fault.Invalid(gen.ReasonEnumEmail, "email", "is not set for this user, so a new password would reach nobody")
		}
		return user, err
	})
}

type userCountExceeded struct{ Limit, Count int }

func (userCountExceeded) Template() string { return "user_num_exceeded" }

func (s *service) checkUserCount(ctx context.Context) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		limit, err := settings.AllowedUsers.Get(tx)
		if err != nil {
			return err
		}
		count, err := tx.CountUsers()
		if count <= limit || err != nil {
			return err
		}
		return s.env.Mail.SendToRole(tx, 0, userCountExceeded{limit, count}, store.OperatorOrganizationKey, auth.Operator)
	})
}

// Unlock activates a user outside any tenant without a running server or a
// login, for whoever holds the database. A password hash, unless empty, replaces the user's.
func Unlock(ctx context.Context, db *store.DB, userID, passwordHash string) error {
	return db.Write(store.WithActor(ctx, store.Actor{Endpoint: "OFFLINE", Operation: "unlock"}), func(tx *store.Tx) error {
		user, err := tx.UserByID(0, userID)
		switch {
		case err != nil:
			return err
		case passwordHash == "":
			passwordHash = user.PasswordHash
		case user.InDirectory():
			return checkLocal(tx, user.OrganizationKey)
		}
		return setPassword(tx, user, passwordHash, gen.UserAccountStatusActive)
	})
}
