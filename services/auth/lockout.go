package auth

import (
	"context"
	"crypto/subtle"
	"errors"
	"sync"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

// CountLogin resets a user's failures, or adds one and locks the account at the
// limit. Neither changes the user's version.
func CountLogin(tx *store.Tx, user *store.User, succeeded bool) error {
	if succeeded {
		user.FailedLogins = 0
		return tx.SaveLoginState(user)
	}
	limit, err := settings.MaxLoginAttempts.Get(tx)
	if err != nil {
		return err
	}
	if user.FailedLogins++; user.FailedLogins >= limit && user.Status != gen.UserAccountStatusLocked {
		user.Status = gen.UserAccountStatusLockedFailedLoginAttempts
	}
	if lockYields(user) {
		if _, err := takeTurn(tx, user); err != nil {
			return err
		}
	}
	return tx.SaveLoginState(user)
}

// settle books a login and returns the user as it is afterwards, or nil.
func settle(tx *store.Tx, userKey int64, matched bool) (*store.User, error) {
	user, err := store.Optional(tx.User(userKey))
	if user == nil {
		return nil, err
	}
	if matched && lockYields(user) {
		user.Status = gen.UserAccountStatusActive
	}
	if !CanLogIn(user) {
		return user, nil
	}
	return user, CountLogin(tx, user, matched)
}

// lockYields reports whether the right password lifts a user's lock. It does
// for operators, who have nobody above them to do so.
func lockYields(user *store.User) bool {
	return user.Status == gen.UserAccountStatusLockedFailedLoginAttempts && user.Roles.Has(Operator)
}

// mayTryLocked gives each network one try at a locked operator's password per
// wait, so a stranger's guesses use up only the stranger's turns.
func mayTryLocked(ctx context.Context, env *core.Env, user *store.User) (bool, error) {
	if !lockYields(user) {
		return false, nil
	}
	return store.Update(ctx, env.DB, func(tx *store.Tx) (bool, error) { return takeTurn(tx, user) })
}

func takeTurn(tx *store.Tx, user *store.User) (bool, error) {
	wait, err := settings.OperatorLockWait.Get(tx)
	if err != nil {
		return false, err
	}
	return tx.TakeLoginTurn(user.Key, password.Network(tx.Context()), wait)
}

// errWaited means that the account must be read again, since another login may have locked it.
var errWaited = errors.New("another password was being checked")

// checks lets one password at a time be checked against a hash, by any number
// of calls. Otherwise a burst of guesses would all be checked before the first is counted.
var checks = gate{running: map[string]*check{}}

type gate struct {
	mu      sync.Mutex
	running map[string]*check
}

type check struct {
	password []byte
	calls    int
	done     chan struct{}
}

// enter admits a call, or waits for the running check and returns errWaited.
func (g *gate) enter(ctx context.Context, hash, password string) (leave func(), err error) {
	g.mu.Lock()
	c := g.running[hash]
	if c == nil {
		c = &check{password: []byte(password), done: make(chan struct{})}
		g.running[hash] = c
	}
	if subtle.ConstantTimeCompare(c.password, []byte(password)) != 1 {
		g.mu.Unlock()
		select {
		case <-c.done:
			return nil, errWaited
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	c.calls++
	g.mu.Unlock()
	return func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		if c.calls--; c.calls == 0 {
			delete(g.running, hash)
			close(c.done)
		}
	}, nil
}
