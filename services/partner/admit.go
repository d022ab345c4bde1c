package partner

import (
	"context"
	"net/url"
	"time"

	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/validate"
)

// Endpoint is the way of the calls that partners' pages make.
const Endpoint auth.Endpoint = "PARTNER"

// IsOrigin reports whether any application has registered the value of an Origin header.
func IsOrigin(ctx context.Context, env *core.Env, origin string) (bool, error) {
	if spelled, err := parseOrigin(origin); err != nil || spelled != origin {
		return false, nil //nolint:nilerr // What is no origin has not been registered.
	}
	return store.View(ctx, env.DB, func(tx *store.Tx) (bool, error) { return tx.IsPartnerOrigin(origin) })
}

// Claim is a token of an enabled application, sent from one of its origins. It has not been verified.
type Claim struct {
	env   *core.Env
	token token
	app   *store.PartnerApplication
}

// Present makes the checks that need no user, so that a page which fails them
// does not learn whether anyone is logged in. It turns a page away with a Refusal.
func Present(ctx context.Context, env *core.Env, origin, text string) (*Claim, error) {
	t, err := parseToken(text)
	if err != nil {
		return nil, err
	}
	return store.View(ctx, env.DB, func(tx *store.Tx) (*Claim, error) {
		app, err := applicationAt(tx, t.applicationID, origin)
		return &Claim{env, t, app}, err
	})
}

// ApplicationID returns the ID of the token's application.
func (c *Claim) ApplicationID() string { return c.app.ID }

// applicationAt refuses an unknown application just as it does another's.
func applicationAt(tx *store.Tx, id, origin string) (*store.PartnerApplication, error) {
	app, err := store.Optional(tx.PartnerApplication(anyOrganization, id))
	if err != nil {
		return nil, err
	}
	if app == nil || !app.Origins.Has(origin) {
		return nil, refuse(OriginNotAllowed, "there is no application %s with the origin %.255q", id, origin)
	}
	owner, err := tx.Organization(app.OrganizationKey)
	if err == nil && (!app.Enabled || owner.DeregisteredAt != 0) {
		return nil, refuse(ApplicationDisabled, "the application %s is disabled", id)
	}
	return app, err
}

// Verify recomputes the token for the user of the browser's session. It turns a page away with a Refusal.
func (c *Claim) Verify(ctx context.Context, user *auth.Caller) (*Grant, error) {
	now := time.Now()
	return store.View(ctx, c.env.DB, func(tx *store.Tx) (*Grant, error) {
		// This comes first, or a partner could tell who a stranger is by signing guesses.
		if err := checkServed(tx, c.app, user); err != nil {
			return nil, err
		}
		if err := validate.First(c.checkSignature(Subject{user.Org.ID, user.User.ID}, now), c.token.checkAge(now)); err != nil {
			return nil, err
		}
		revocation, err := tx.PartnerRevocation(c.app.Key, user.User.Key)
		if revocation != nil && !c.token.issued.After(revocation.IssuedUntil.Time()) {
			return nil, refuse(TokenRevoked, "this user's tokens issued up to %s have been revoked", revocation.IssuedUntil.Time().Format(time.RFC3339))
		}
		caller := *user
		caller.Endpoint = Endpoint
		return &Grant{Caller: &caller, env: c.env, app: c.app}, err
	})
}

func (c *Claim) checkSignature(user Subject, now time.Time) error {
	secrets := []secret.Sealed{c.app.Secret}
	if oldSecretExpiry(c.app, now) != nil {
		secrets = append(secrets, c.app.OldSecret)
	}
	for _, sealed := range secrets {
		if opened, err := c.env.Secrets.Open(sealed); err != nil || c.token.isSigned(opened, user) {
			return err
		}
	}
	return refuse(TokenInvalid, "the token was not made for the user who is logged in to Souk, or not with the application's secret")
}

// serves reports whether an application may have tokens for an organization's users.
// Any partner can sign any name, so without this one could read the profile of whoever opens its page.
func serves(tx *store.Tx, app *store.PartnerApplication, organizationKey int64) (bool, error) {
	if organizationKey == app.OrganizationKey {
		return true, nil
	}
	if customer, err := tx.Customer(app.OrganizationKey, organizationKey); customer != nil || err != nil {
		return err == nil, err
	}
	subscriptions, err := tx.PartnerSubscriptions(app.OrganizationKey, organizationKey)
	return len(subscriptions) > 0, err
}

func checkServed(tx *store.Tx, app *store.PartnerApplication, user *auth.Caller) error {
	served, err := serves(tx, app, user.Org.Key)
	if err == nil && !served {
		return refuse(NotACustomer, "the organization of the user who is logged in to Souk is no customer of this application's partner")
	}
	return err
}

// ReturnAddress checks that a user may be sent to an address as a page of an
// application. It turns the user away with a Refusal.
func ReturnAddress(ctx context.Context, env *core.Env, user *auth.Caller, applicationID, text string) (*url.URL, error) {
	address, origin, err := parseAddress(text)
	if err != nil {
		return nil, refuse(OriginNotAllowed, "the address to return to is wrong: %v", err)
	} else if !idPattern.MatchString(applicationID) {
		return nil, refuse(OriginNotAllowed, "%.50q is no application ID", applicationID)
	}
	return store.View(ctx, env.DB, func(tx *store.Tx) (*url.URL, error) {
		app, err := applicationAt(tx, applicationID, origin)
		if err != nil {
			return nil, err
		}
		return address, checkServed(tx, app, user)
	})
}
