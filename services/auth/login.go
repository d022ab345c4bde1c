package auth

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/directory"
)

// accessPrecision is how often an on-behalf user's calls are written down.
const accessPrecision = 10 * time.Second

// maxLoginName is the most bytes that a user ID can have.
const maxLoginName = 300

// ErrRefused marks a failed login. The text that wraps it is for the log only.
var ErrRefused = errors.New("login refused")

// CanLogIn reports whether an account's status admits it.
func CanLogIn(user *store.User) bool {
	return user.Status == gen.UserAccountStatusActive || user.Status == gen.UserAccountStatusPasswordMustBeChanged
}

// LogIn checks a person's password. The name is a user key or, failing that, the ID of a
// user outside any tenant. The account is read afresh for each call, so a lock
// or a change of password or roles holds at once. The good case writes nothing.
func LogIn(ctx context.Context, env *core.Env, name, password string) (*Caller, error) {
	return logIn(ctx, env, login{name: name}, password, func(c *Caller) bool { return c.API == nil })
}

// login names an account and, for an agent, the organization that it acts for.
type login struct{ name, principalID string }

func logIn(ctx context.Context, env *core.Env, sought login, password string, expected func(*Caller) bool) (*Caller, error) {
	for {
		caller, err := store.Optional(callerNamed(ctx, env, sought))
		switch {
		case err != nil:
			return nil, err
		case caller == nil || !expected(caller):
			return nil, refuseSlowly(ctx, env, "no such user")
		case caller.API != nil:
			err = checkSecret(ctx, env, caller.User, password)
		case caller.User.InDirectory():
			err = bind(ctx, env, caller.User, password)
		default:
			err = checkPassword(ctx, env, caller.User, password)
		}
		if err == nil {
			return caller, NoteAccess(ctx, env, caller.User)
		} else if !errors.Is(err, errWaited) {
			return nil, err
		}
	}
}

var knownCallers store.Memo[login, *Caller]

// callerNamed returns a caller that the login may change.
func callerNamed(ctx context.Context, env *core.Env, sought login) (*Caller, error) {
	known, err := knownCallers.View(ctx, env.DB, sought, func(tx *store.Tx) (*Caller, error) {
		user, err := findLogin(tx, sought.name)
		if err != nil {
			return nil, err
		}
		if agent, err := AgentFor(tx, user, sought.principalID, Basic); agent != nil || err != nil {
			return agent, err
		}
		return CallerFor(tx, user, Basic)
	})
	if err != nil {
		return nil, err
	}
	caller := *known
	caller.User, caller.Org = new(*known.User), new(*known.Org)
	return &caller, nil
}

func isLoginName(name string) bool {
	return utf8.ValidString(name) && !strings.ContainsRune(name, 0) && len(name) <= maxLoginName
}

func findLogin(tx *store.Tx, name string) (*store.User, error) {
	if !isLoginName(name) {
		return nil, fault.NotFound(gen.ClassEnumUser, "")
	}
	if key, err := strconv.ParseInt(name, 10, 64); err == nil {
		if user, err := store.Optional(tx.Login(key)); user != nil || err != nil {
			return user, err
		}
	}
	return tx.UserByID(0, name)
}

func checkPassword(ctx context.Context, env *core.Env, user *store.User, password string) error {
	if user.PasswordHash == "" {
		return refuseSlowly(ctx, env, "user %d has no password", user.Key) // There is nothing to guess, so nothing is counted.
	}
	if !CanLogIn(user) {
		if allowed, err := mayTryLocked(ctx, env, user); err != nil {
			return err
		} else if !allowed {
			return refuseSlowly(ctx, env, "user %d is %s", user.Key, user.Status)
		}
	} else {
		leave, err := checks.enter(ctx, user.PasswordHash, password)
		if err != nil {
			return err
		}
		defer leave()
	}
	matches, err := env.Passwords.Verify(ctx, user.PasswordHash, password)
	if err != nil || matches && user.FailedLogins == 0 && CanLogIn(user) {
		return err
	}
	// A guess counts even if its sender has hung up.
	counted, err := store.Update(context.WithoutCancel(ctx), env.DB, func(tx *store.Tx) (*store.User, error) { return settle(tx, user.Key, matches) })
	switch {
	case err != nil:
		return err
	case !matches:
		return fmt.Errorf("%w: wrong password for user %d", ErrRefused, user.Key)
	case counted == nil || !CanLogIn(counted):
		return fmt.Errorf("%w: user %d has just been locked or deleted", ErrRefused, user.Key)
	}
	user.Status, user.FailedLogins = counted.Status, counted.FailedLogins
	return nil
}

// bind leaves the check, and the counting of failures, to the user's directory.
func bind(ctx context.Context, env *core.Env, user *store.User, password string) error {
	if !CanLogIn(user) {
		return refuseSlowly(ctx, env, "user %d is %s", user.Key, user.Status)
	}
	d, err := store.View(ctx, env.DB, func(tx *store.Tx) (*directory.Directory, error) { return directory.Of(env, tx, user.OrganizationKey) })
	if err == nil {
		err = d.LogIn(ctx, user.RealmID, password)
	}
	if err != nil {
		return fmt.Errorf("%w: the directory of user %d: %s", ErrRefused, user.Key, err.Error())
	}
	return nil
}

// refuseSlowly takes as long as a wrong password, so that timing tells nothing about an account.
func refuseSlowly(ctx context.Context, env *core.Env, format string, args ...any) error {
	if _, err := env.Passwords.Verify(ctx, "", ""); err != nil {
		return err
	}
	return fmt.Errorf("%w: %s", ErrRefused, fmt.Sprintf(format, args...))
}

// NoteAccess keeps an on-behalf user from counting as idle. Every way of logging in calls it.
func NoteAccess(ctx context.Context, env *core.Env, user *store.User) error {
	if user.MasterKey == 0 || env.Clock.Now().Sub(user.LastAccess.Time()).Abs() < accessPrecision {
		return nil
	}
	return env.DB.Write(ctx, func(tx *store.Tx) error { return tx.NoteAccess(user.Key) })
}
