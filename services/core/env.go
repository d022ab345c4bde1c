// Package core holds what every service is built from.
package core

import (
	"cmp"
	"log/slog"
	"strings"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/internal/clock"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/settings"
)

// AuthMode says who checks users' logins.
type AuthMode string

// The authentication modes.
const (
	// Internal has Souk check passwords.
	Internal AuthMode = "INTERNAL"
	// SAML has an identity provider vouch for users.
	SAML AuthMode = "SAML_SP"
)

// Env is the machinery of one server.
type Env struct {
	DB        *store.DB
	Jobs      *jobs.Queue
	Timers    *timers.Set
	Mail      *mails.Post
	Outbound  *outbound.Client
	Secrets   *secret.Box
	Passwords *password.Hasher
	Certs     *certs.Keeper
	Clock     *clock.Clock
	Log       *slog.Logger

	AuthMode AuthMode
	// TokenService has Souk itself vouch for users in SAML mode.
	TokenService bool
	// TestClock lets the operator set Clock.
	TestClock bool
	// OwnURL is where this server listens.
	OwnURL string
}

// KeepsPasswords reports whether Souk, and not an identity provider, checks users' passwords.
func (e *Env) KeepsPasswords() bool { return e.AuthMode == Internal || e.TokenService }

// BaseURL returns the start of the links that Souk hands out, without a final slash.
func (e *Env) BaseURL(tx *store.Tx) (string, error) {
	base, err := settings.BaseURL.Get(tx)
	if base == "" && err == nil {
		base, err = settings.BaseURLHTTPS.Get(tx)
	}
	return strings.TrimSuffix(cmp.Or(base, e.OwnURL), "/"), err
}

// Partner describes a partner's web service, with the platform's time limit for calls.
func (e *Env) Partner(tx *store.Tx, wsdl, user string, sealed secret.Sealed) (outbound.Partner, error) {
	timeout, err := settings.WSTimeout.Get(tx)
	if err != nil {
		return outbound.Partner{}, err
	}
	opened, err := e.Secrets.Open(sealed)
	return outbound.Partner{WSDL: wsdl, User: user, Password: opened, Timeout: timeout}, err
}
