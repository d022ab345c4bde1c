package souktest

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"net/http"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/services/core"
)

// SAMLMode starts the server in the mode SAML_SP, with its own token service.
func SAMLMode(c *server.Config) { c.AuthMode, c.TokenService = core.SAML, true }

// Trust returns the operator's client of TrustService.
func (w *World) Trust() *gen.TrustServiceClient { return gen.NewTrustServiceClient(w.Operator) }

// SigningRequest returns a new key and a request for it. The subject may be "".
func (w *World) SigningRequest(subject string) (crypto.Signer, []byte) {
	w.t.Helper()
	template := new(x509.CertificateRequest)
	if subject != "" {
		template.RawSubject = testenv.Must(certs.EncodeName(subject))(w.t)
	}
	key := testenv.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(w.t)
	return key, testenv.Must(x509.CreateCertificateRequest(rand.Reader, template, key))(w.t)
}

// Certificate has the operator issue a certificate to an organization, or to one of its users.
func (w *World) Certificate(organizationID, userID, subject string) tls.Certificate {
	w.t.Helper()
	return w.issue(&gen.CertificateOrder{OrganizationID: organizationID, UserID: userID}, subject)
}

func (w *World) issue(order *gen.CertificateOrder, subject string) tls.Certificate {
	w.t.Helper()
	key, request := w.SigningRequest(subject)
	order.Request = request
	issued := testenv.Must(w.Trust().IssueCertificate(w.t.Context(), order))(w.t)
	leaf := testenv.Must(certs.ParseCertificate([]byte(issued.Pem)))(w.t)
	return tls.Certificate{Certificate: [][]byte{leaf.Raw}, Leaf: leaf, PrivateKey: key}
}

// Presenting returns a transport to the CLIENTCERT endpoints. It presents the
// certificate whichever authorities the server names.
func (w *World) Presenting(certificate tls.Certificate) *gen.HTTPTransport {
	transport := w.HTTP.Transport.(*http.Transport).Clone()
	transport.TLSClientConfig.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &certificate, nil }
	w.t.Cleanup(transport.CloseIdleConnections)
	return &gen.HTTPTransport{Server: w.URL, Kind: "CLIENTCERT", Client: &http.Client{Transport: transport}}
}
