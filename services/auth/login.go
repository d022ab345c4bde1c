package auth

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

// ErrRefused marks a failed login. The text that wraps it is for the log only.
var ErrRefused = errors.New("login refused")

// CanLogIn reports whether an account's status admits it.
func CanLogIn(user *store.User) bool {
	return user.Status == gen.UserAccountStatusActive || user.Status == gen.UserAccountStatusPasswordMustBeChanged
}

// LogIn checks a password. The name is a user key or, failing that, the ID of a
// user outside any tenant. The account is read afresh for each call, so a lock
// or a change of password or roles holds at once.
func LogIn(ctx context.Context, env *core.Env, name, password string) (*Caller, error) {
	caller, err := store.View(ctx, env.DB, func(tx *store.Tx) (*Caller, error) {
		user, err := findLogin(tx, name)
		if user == nil || err != nil {
			return nil, err
		}
		return CallerFor(tx, user, Basic)
	})
	if err != nil {
		return nil, err
	}
	var hash string
	if caller != nil {
		hash = caller.User.PasswordHash
	}
	matches, err := env.Passwords.Verify(ctx, hash, password)
	switch {
	case err != nil:
		return nil, err
	case caller == nil:
		return nil, fmt.Errorf("%w: no such user", ErrRefused)
	case !CanLogIn(caller.User):
		return nil, fmt.Errorf("%w: user %d is %s", ErrRefused, caller.User.Key, caller.User.Status)
	}
	if !matches || caller.User.FailedLogins > 0 {
		if err := env.DB.Write(ctx, func(tx *store.Tx) error { return CountLogin(tx, caller.User.Key, matches) }); err != nil {
			return nil, err
		}
	}
	if !matches {
		return nil, fmt.Errorf("%w: wrong password for user %d", ErrRefused, caller.User.Key)
	}
	return caller, nil
}

func findLogin(tx *store.Tx, name string) (*store.User, error) {
	if !utf8.ValidString(name) || strings.ContainsRune(name, 0) {
		return nil, nil
	}
	if key, err := strconv.ParseInt(name, 10, 64); err == nil {
		if user, err := store.Optional(tx.User(key)); user != nil || err != nil {
			return user, err
		}
	}
	return store.Optional(tx.UserByID(0, name))
}

// CountLogin resets a user's failures, or adds one and locks the account at the limit.
func CountLogin(tx *store.Tx, userKey int64, succeeded bool) error {
	user, err := tx.User(userKey)
	if err != nil {
		return err
	}
	limit, err := settings.MaxLoginAttempts.Get(tx)
	if err != nil {
		return err
	}
	user.FailedLogins++
	if succeeded {
		user.FailedLogins = 0
	} else if user.FailedLogins >= limit && CanLogIn(user) {
		user.Status = gen.UserAccountStatusLockedFailedLoginAttempts
	}
	return tx.SaveUser(user)
}
