package trust

import (
	"context"
	"strconv"
	"time"

	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/wssec"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

const (
	ownIssuer     = "urn:souk:token-service"
	ownAudience   = "urn:souk:platform"
	tokenLifetime = 30 * time.Minute
)

// OwnIssuer returns the built-in token service as an issuer, which every tenant trusts while it is on.
func OwnIssuer(env *core.Env) (saml.Issuer, error) {
	_, certificate, err := env.Certs.SAML()
	return saml.Issuer{Name: ownIssuer, Audience: ownAudience, Certificate: certificate}, err
}

// IssueToken answers a request to the built-in token service. The user is named
// by key, or by ID within the tenant. A failed login is an auth.ErrRefused.
func IssueToken(ctx context.Context, env *core.Env, tenantID string, request *wssec.TokenRequest) ([]byte, error) {
	named, err := store.View(ctx, env.DB, func(tx *store.Tx) (*store.User, error) { return store.Optional(userIn(tx, tenantID, request.User)) })
	if err != nil {
		return nil, err
	}
	login := request.User
	if named != nil {
		login = strconv.FormatInt(named.Key, 10)
	}
	caller, err := auth.LogIn(ctx, env, login, request.Password)
	if err != nil {
		return nil, err
	}
	tenant, err := store.View(ctx, env.DB, func(tx *store.Tx) (*store.Tenant, error) {
		if caller.User.TenantKey == 0 {
			return Tenant(tx, "")
		}
		return tx.Tenant(caller.User.TenantKey)
	})
	if err != nil {
		return nil, err
	}
	signer, err := authority(env, ownIssuer)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	return request.Answer(signer, saml.Claims{
		UserID: caller.User.ID, TenantID: tenant.ID, Audience: ownAudience, Issued: now, From: now, Until: now.Add(tokenLifetime),
	})
}
