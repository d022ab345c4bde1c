package auth

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

// API is what sets the call of an API caller apart from a person's. It is shared, so nobody may change it.
type API struct {
	// Groups are those in force for this call, which can be fewer than the API caller's.
	Groups store.Set[gen.CallerGroup]
	// Owner is the organization that the API caller belongs to.
	Owner *store.Organization
}

// IsAgent reports whether an API caller is acting for an organization other than its owner.
func (c *Caller) IsAgent() bool { return c.API != nil && c.API.Owner.Key != c.Org.Key }

// ActingFor returns an API caller as a member of org, with some groups. Its roles
// are all that the organization could grant a person, but for the operator's.
func (c *Caller) ActingFor(org *store.Organization, groups store.Set[gen.CallerGroup]) *Caller {
	acting := *c
	acting.Org, acting.Roles, acting.API = org, AvailableRoles(org), &API{Groups: groups, Owner: c.Org}
	acting.Roles.Remove(Operator)
	acting.User = new(*c.User)
	acting.User.OrganizationKey, acting.User.TenantKey, acting.User.Roles = org.Key, org.TenantKey, acting.Roles
	return &acting
}

// NewSecret returns a secret for an API caller, and what to store. With 130 random
// bits it cannot be guessed, so it needs neither a slow hash nor a lockout, by
// which any stranger could stop an integration.
func NewSecret() (secret, stored string) {
	secret = rand.Text()
	return secret, secretDigest(secret)
}

func secretDigest(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

func checkSecret(ctx context.Context, env *core.Env, user *store.User, secret string) error {
	sent := secretDigest(secret)
	is := func(stored string) bool { return subtle.ConstantTimeCompare([]byte(sent), []byte(stored)) == 1 }
	switch profile := user.API; {
	case !is(profile.Secret) && (!is(profile.FormerSecret) || time.Now().After(profile.FormerUntil.Time())):
		return refuseSlowly(ctx, env, "wrong secret for the API caller %d", user.Key)
	case !CanLogIn(user):
		return refuseSlowly(ctx, env, "the API caller %d is disabled", user.Key)
	}
	return nil
}

// LogInToAPI is LogIn that also admits API callers. One of these may follow its
// key with a slash and the ID of the organization that it acts for.
func LogInToAPI(ctx context.Context, env *core.Env, name, password string) (*Caller, error) {
	login, principal, named := strings.Cut(name, "/")
	if !named {
		return logIn(ctx, env, name, password, func(*Caller) bool { return true })
	}
	caller, err := logIn(ctx, env, login, password, func(c *Caller) bool { return c.API != nil })
	if err != nil {
		return nil, err
	}
	caller.PrincipalID = principal
	return caller, nil
}
