package handlers

import (
	"net/http"

	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/trust"
)

// AuthenticateCertificate checks the client certificate of a request's
// connection. It does so for every call, so a revocation also ends connections
// that are open. A certificate that is not good is an auth.ErrRefused.
func (c *Chain) AuthenticateCertificate(r *http.Request) (*auth.Caller, error) {
	return trust.CertificateCaller(r.Context(), c.env, r.TLS.PeerCertificates)
}
