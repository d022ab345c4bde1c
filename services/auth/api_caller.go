package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

// API is what sets the call of an API caller apart from a person's. It is shared, so nobody may change it.
type API struct {
	// Groups are those in force for this call, which can be fewer than the API caller's.
	Groups store.Set[gen.CallerGroup]
	// OwnerKey is that of the organization that the API caller belongs to.
	OwnerKey int64
}

// IsAgent reports whether an API caller is acting for an organization other than its owner.
func (c *Caller) IsAgent() bool { return c.API != nil && c.API.OwnerKey != c.Org.Key }

// CheckMayRestrain keeps an API caller from locking, unlocking or demoting the people who can stop it.
func (c *Caller) CheckMayRestrain(user *store.User) error {
	if c.API != nil && user.Roles.Has(Admin, Operator) {
		return fault.Denied("an API caller cannot lock, unlock or take roles from an administrator or operator")
	}
	return nil
}

// memberOf returns an API caller as a member of org, with some groups. Its roles
// are all that the organization could grant a person, but for the operator's.
func memberOf(org *store.Organization, stored *store.User, groups store.Set[gen.CallerGroup], endpoint Endpoint) *Caller {
	user := *stored
	user.OrganizationKey, user.TenantKey, user.Roles = org.Key, org.TenantKey, AvailableRoles(org)
	user.Roles.Remove(Operator)
	return &Caller{User: &user, Org: org, Roles: user.Roles, Endpoint: endpoint, API: &API{Groups: groups, OwnerKey: stored.OrganizationKey}}
}

// agentGroups are those that an organization entrusts to an agent with each role.
// None has ManageObjects: an agent never designs another's offers.
var agentGroups = map[gen.AgentRole]store.Set[gen.CallerGroup]{
	gen.AgentRoleSignup: {
		gen.CallerGroupManageAccounts, gen.CallerGroupSellSubscriptions, gen.CallerGroupManageRoles, gen.CallerGroupConvert, gen.CallerGroupManageResources,
	},
	gen.AgentRoleAccountManagement: {
		gen.CallerGroupManageSubscriptions, gen.CallerGroupChangePayments, gen.CallerGroupModifyPaymentInstruments, gen.CallerGroupLookupHistory,
	},
	gen.AgentRoleCustomerCare: {
		gen.CallerGroupComment, gen.CallerGroupCompensateUser, gen.CallerGroupMatchAccounts, gen.CallerGroupManageStatus,
	},
}

// AgentFor returns an API caller as the agent of an organization, with those of
// its groups that the mandate covers. Without a mandate it returns nil.
func AgentFor(tx *store.Tx, user *store.User, organizationID string, endpoint Endpoint) (*Caller, error) {
	if user.API == nil || organizationID == "" || !isLoginName(organizationID) {
		return nil, nil
	}
	principal, err := tx.Principal(user, organizationID)
	if principal == nil || principal.OwnerGone || err != nil {
		return nil, err
	}
	entrusted := slices.DeleteFunc(slices.Clone(user.API.Groups), func(group gen.CallerGroup) bool {
		return !slices.ContainsFunc(principal.AgentRoles, func(role gen.AgentRole) bool { return agentGroups[role].Has(group) })
	})
	return memberOf(&principal.Organization, user, entrusted, endpoint), nil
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

// LogInToAPI is LogIn that also admits API callers. One of these names the
// organization that it acts for in principalID, or after its key and a slash.
// If that has given it no mandate, the caller's Org is its owner, not its PrincipalID.
func LogInToAPI(ctx context.Context, env *core.Env, name, password, principalID string) (*Caller, error) {
	name, inName, machinesOnly := strings.Cut(name, "/")
	sought := login{name, cmp.Or(inName, principalID)}
	if !isLoginName(sought.principalID) {
		sought.principalID = "?" // No organization has that ID, and the memo of logins stays small.
	}
	caller, err := logIn(ctx, env, sought, password, func(c *Caller) bool { return c.API != nil || !machinesOnly })
	if err == nil && caller.API != nil {
		caller.PrincipalID = sought.principalID
	}
	return caller, err
}
