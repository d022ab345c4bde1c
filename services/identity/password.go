package identity

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/validate"
)

// checkPasswordsKept refuses what needs passwords where an identity provider checks the logins.
func checkPasswordsKept(env *core.Env) error {
	if !env.KeepsPasswords() {
		return fault.System("Souk keeps no passwords in the authentication mode %s", core.SAML)
	}
	return nil
}

func (s *service) ChangePassword(ctx context.Context, oldPassword, newPassword string) error {
	known := auth.From(ctx).User
	if err := checkPasswordsKept(s.env); err != nil && known.Key != store.OperatorUserKey {
		return err
	}
	if err := validate.Password("newPassword", newPassword); err != nil {
		return err
	}
	if known.InDirectory() {
		return fault.System("the password is kept in the organization's LDAP directory")
	}
	matches, err := s.env.Passwords.Verify(ctx, known.PasswordHash, oldPassword)
	if err != nil {
		return err
	}
	if !matches {
		return s.refuseOldPassword(ctx, known.Key)
	}
	hash, err := s.env.Passwords.Hash(ctx, newPassword)
	if err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := tx.User(known.Key)
		if err != nil {
			return err
		}
		if user.PasswordHash != known.PasswordHash || !auth.CanLogIn(user) {
			return fault.Stale("the account")
		}
		return setPassword(tx, user, hash, gen.UserAccountStatusActive)
	})
}

// refuseOldPassword counts a failed login, which outlasts the fault.
func (s *service) refuseOldPassword(ctx context.Context, userKey int64) error {
	err := s.env.DB.Write(context.WithoutCancel(ctx), func(tx *store.Tx) error {
		user, err := tx.User(userKey)
		if err != nil {
			return err
		}
		return auth.CountLogin(tx, user, false)
	})
	if err != nil {
		return err
	}
	refusal := fault.New(&gen.SecurityCheckException{}, "", "the old password is wrong")
	refusal.MessageKey = "error.changePassword"
	return refusal
}

// setPassword also ends the failures and the recovery link of the former password.
func setPassword(tx *store.Tx, user *store.User, hash string, status gen.UserAccountStatus) error {
	user.PasswordHash, user.Status, user.FailedLogins = hash, status, 0
	if err := tx.SaveUser(user); err != nil {
		return err
	}
	return tx.DropUserLink(user.Key, store.RecoverPassword)
}

func (s *service) RequestResetOfUserPassword(ctx context.Context, sent *gen.VOUser, marketplaceID string) error {
	return resetPassword(ctx, s.env, marketplaceID, func(tx *store.Tx) (*store.User, error) {
		user, err := auth.From(ctx).Colleague(tx, sent.UserID)
		if err != nil {
			return nil, err
		}
		if err := user.CheckVersion("the user", sent.Key, sent.Version); err != nil {
			return nil, err
		}
		return user, checkLoggedOut(tx, user)
	})
}

type passwordReset struct{ UserID, Password string }

func (passwordReset) Template() string { return "user_password_reset" }

// resetPassword mails a generated password to the user that find returns, which lifts any lock.
func resetPassword(ctx context.Context, env *core.Env, marketplaceID string, find func(*store.Tx) (*store.User, error)) error {
	if err := checkPasswordsKept(env); err != nil {
		return err
	}
	credentials, err := enroll.NewCredentials(ctx, env, "")
	if err != nil {
		return err
	}
	return env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := find(tx)
		if err != nil {
			return err
		}
		if err := checkLocal(tx, user.OrganizationKey); err != nil {
			return err
		}
		wording, err := wordingOf(tx, marketplaceID)
		if err != nil {
			return err
		}
		if err := setPassword(tx, user, credentials.Hash, gen.UserAccountStatusPasswordMustBeChanged); err != nil {
			return err
		}
		return env.Mail.Send(tx, wording, passwordReset{user.ID, credentials.Generated}, mails.To(user))
	})
}
