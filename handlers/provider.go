package handlers

import (
	"net/http"

	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/trust"
)

// AuthenticateProvider is AuthenticateCertificate for a payment service provider, which is no user.
func (c *Chain) AuthenticateProvider(r *http.Request) (*auth.Caller, error) {
	r.Header.Del(idempotencyHeader) // Keys are kept by user, so all providers would share theirs.
	return trust.ProviderCaller(r.Context(), c.env, r.TLS.PeerCertificates)
}
