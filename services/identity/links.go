package identity

import (
	"context"
	"errors"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/validate"
)

const (
	recoveryLifetime = 24 * time.Hour
	recoveryPause    = 5 * time.Minute
)

// ErrBadLink is the one answer to a token that is unknown, used or too old.
var ErrBadLink = errors.New("the link is not valid, or no longer")

// withoutLogin books changes that the holder of a link makes.
func withoutLogin(ctx context.Context, operation string) context.Context {
	return store.WithActor(ctx, store.Actor{Endpoint: "LINK", Operation: operation})
}

// linkHolder returns a token's link and user, or ErrBadLink.
func linkHolder(tx *store.Tx, purpose store.LinkPurpose, token string) (store.UserLink, *store.User, error) {
	link, err := enroll.FindLink(tx, purpose, token)
	if err != nil {
		return link, nil, err
	}
	if link.UserKey == 0 {
		return link, nil, ErrBadLink
	}
	user, err := tx.User(link.UserKey)
	return link, user, err
}

// ConfirmByLink activates the account whose confirmation mail held the token.
// It needs no login. Following the link twice is no fault, since mail filters open links too.
func ConfirmByLink(ctx context.Context, env *core.Env, token string) error {
	return env.DB.Write(withoutLogin(ctx, "confirmAccount"), func(tx *store.Tx) error {
		link, user, err := linkHolder(tx, store.ConfirmAccount, token)
		if err != nil {
			return err
		}
		marketplace, err := store.Optional(tx.Marketplace(link.MarketplaceKey))
		if err != nil {
			return err
		}
		return confirm(env, tx, user, marketplace)
	})
}

type recoveryLink struct{ UserID, URL string }

func (recoveryLink) Template() string { return "user_password_recovery" }

// StartRecovery mails a user a link by which to choose a new password. It needs
// no login, so it does not tell whether it found an account that can be
// recovered. The marketplace, if any, selects the tenant.
func StartRecovery(ctx context.Context, env *core.Env, userID, marketplaceID string) error {
	if err := checkPasswordsKept(env); err != nil {
		return err
	}
	if err := validate.UserID("userId", userID); err != nil {
		return err
	}
	if validate.ID("marketplaceId", marketplaceID) != nil {
		marketplaceID = ""
	}
	return env.DB.Write(withoutLogin(ctx, "startPasswordRecovery"), func(tx *store.Tx) error {
		marketplace, err := marketplaceOrNil(tx, marketplaceID)
		if err != nil {
			return err
		}
		var tenantKey int64
		if marketplace != nil {
			tenantKey = marketplace.TenantKey
		}
		user, err := store.Optional(tx.UserByID(tenantKey, userID))
		if user == nil || !recoverable(user) {
			return err
		}
		if earlier, err := tx.UserLinkOf(user.Key, store.RecoverPassword); err != nil || age(tx, earlier) < recoveryPause {
			return err
		}
		address, err := enroll.Link(env, tx, user, store.RecoverPassword, marketplace, "pwdRecovery.jsf", "")
		if err != nil {
			return err
		}
		return env.Mail.Send(tx, enroll.MarketplaceKey(marketplace), recoveryLink{user.ID, address}, mails.To(user))
	})
}

func recoverable(user *store.User) bool {
	return auth.CanLogIn(user) && !user.InDirectory() && user.MasterKey == 0 && user.Email != ""
}

func age(tx *store.Tx, link store.UserLink) time.Duration {
	return tx.Now().Time().Sub(link.IssuedAt.Time())
}

type passwordRecovered struct{ UserID string }

func (passwordRecovered) Template() string { return "user_password_recovered" }

// FinishRecovery gives the holder of a recovery link a new password, once. It
// returns ErrBadLink, or a ValidationException that leaves the link usable.
func FinishRecovery(ctx context.Context, env *core.Env, token, newPassword string) error {
	if err := validate.First(checkPasswordsKept(env), validate.Password("newPassword", newPassword)); err != nil {
		return err
	}
	// A stranger's guess must not cost a hash.
	if err := env.DB.Read(ctx, func(tx *store.Tx) error {
		_, _, err := recovering(tx, token)
		return err
	}); err != nil {
		return err
	}
	hash, err := env.Passwords.Hash(ctx, newPassword)
	if err != nil {
		return err
	}
	return env.DB.Write(withoutLogin(ctx, "finishPasswordRecovery"), func(tx *store.Tx) error {
		link, user, err := recovering(tx, token)
		if err != nil {
			return err
		}
		if err := setPassword(tx, user, hash, gen.UserAccountStatusActive); err != nil {
			return err
		}
		return env.Mail.Send(tx, link.MarketplaceKey, passwordRecovered{user.ID}, mails.To(user))
	})
}

func recovering(tx *store.Tx, token string) (store.UserLink, *store.User, error) {
	link, user, err := linkHolder(tx, store.RecoverPassword, token)
	if err == nil && (age(tx, link) > recoveryLifetime || !recoverable(user)) {
		err = ErrBadLink
	}
	return link, user, err
}
