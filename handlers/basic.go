package handlers

import (
	"fmt"
	"net/http"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// BasicChallenge is the WWW-Authenticate value that asks for a password.
const BasicChallenge = `Basic realm="bss-realm"`

// ErrNoCredentials is the refusal of a request that has not tried to log in.
var ErrNoCredentials = fmt.Errorf("%w: no credentials", auth.ErrRefused)

// AuthenticateBasic checks a request's Basic credentials. A failed login is an
// auth.ErrRefused. In SAML mode it admits only operators, for the command line,
// and API callers, whom no identity provider knows.
func (c *Chain) AuthenticateBasic(r *http.Request) (*auth.Caller, error) {
	name, password, sent := r.BasicAuth()
	if !sent || password == "" {
		return nil, ErrNoCredentials
	}
	caller, err := auth.LogInToAPI(r.Context(), c.env, fromHeader(name), fromHeader(password), r.Header.Get(OrganizationHeader))
	if err == nil && c.env.AuthMode == core.SAML && !caller.Has(auth.Operator) && caller.API == nil {
		return nil, fmt.Errorf("%w: user %d must use the STS endpoint", auth.ErrRefused, caller.User.Key)
	}
	return caller, err
}

// fromHeader reads UTF-8, or else the Latin-1 that .NET and Python's requests send.
func fromHeader(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	decoded, _ := charmap.Windows1252.NewDecoder().String(text) // Every byte decodes.
	return decoded
}
