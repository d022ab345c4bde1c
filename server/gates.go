package server

import (
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

// gate is one of the three ways in.
type gate struct {
	endpoint auth.Endpoint
	// admit notes the caller in the exchange and returns the envelope.
	admit func(*http.Request, *roundTrip) (*soap.Document, error)
	// refuse answers a failed login. It never tells why.
	refuse http.HandlerFunc
}

// gates returns those that the authentication mode has. In SAML mode, BASIC admits only operators and API callers.
func (s *Server) gates() []gate {
	gates := []gate{
		{auth.Basic, byConnection(s.chain.AuthenticateBasic), challenge},
		{auth.ClientCert, byConnection(s.chain.AuthenticateCertificate), demandCertificate},
	}
	if s.config.AuthMode == core.SAML {
		gates = append(gates, gate{auth.STS, s.byToken, s.refuseToken})
	}
	return gates
}

// byConnection authenticates before it reads the body, so a stranger costs no parsing.
func byConnection(authenticate func(*http.Request) (*auth.Caller, error)) func(*http.Request, *roundTrip) (*soap.Document, error) {
	return func(r *http.Request, x *roundTrip) (_ *soap.Document, err error) {
		if x.call.Caller, err = authenticate(r); err != nil {
			discardBody(r)
			return nil, err
		}
		return readDocument(r)
	}
}

func readDocument(r *http.Request) (*soap.Document, error) {
	doc, err := soap.ReadDocument(r.Header, r.Body, soap.MaxBodySize)
	if err != nil && !errors.Is(err, soap.ErrMediaType) {
		return nil, soap.ClientFault("%v", err)
	}
	return doc, err
}

// discardBody lets a client that is still sending read the refusal instead of
// a reset connection. One that waits for 100 Continue is not asked to send.
func discardBody(r *http.Request) {
	if r.Header.Get("Expect") == "" {
		_, _ = io.CopyN(io.Discard, r.Body, soap.MaxBodySize)
	}
}

func challenge(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("WWW-Authenticate", handlers.BasicChallenge)
	http.Error(w, "Log in with your user key or user ID and your password.", http.StatusUnauthorized)
}

func demandCertificate(w http.ResponseWriter, r *http.Request) {
	http.Error(w, "Present a valid client certificate of a trusted authority (request "+handlers.RequestID(r.Context())+").", http.StatusForbidden)
}

func (s *Server) byToken(r *http.Request, x *roundTrip) (*soap.Document, error) {
	doc, err := readDocument(r)
	if err != nil {
		return nil, err
	}
	bases, err := s.ownAddresses(r)
	if err != nil {
		return nil, err
	}
	x.call.Caller, x.secured, err = s.chain.AuthenticateToken(r.Context(), doc.XML, func(address string) bool {
		address, _, _ = strings.Cut(address, "?")
		address = strings.TrimSuffix(address, "/")
		return slices.ContainsFunc(bases, func(base string) bool {
			return strings.EqualFold(address, base) || strings.EqualFold(address, base+r.URL.Path)
		})
	})
	if err != nil {
		return nil, err
	}
	doc.XML = x.secured.Envelope
	return doc, nil
}

// ownAddresses returns the URLs that mean this server. The Host header is the
// client's to choose, so it counts only if the certificate or a trusted proxy backs it.
func (s *Server) ownAddresses(r *http.Request) ([]string, error) {
	bases := []string{s.URL()}
	if host := (&url.URL{Host: r.Host}).Hostname(); isTrusted(peerAddress(r), s.config.TrustedProxies) || s.env.Certs.ServerCertificate().VerifyHostname(host) == nil {
		bases = append(bases, publicBase(r, s.config.TrustedProxies))
	}
	err := s.env.DB.Read(r.Context(), func(tx *store.Tx) error {
		for _, setting := range []settings.Setting[string]{settings.BaseURL, settings.BaseURLHTTPS} {
			base, err := setting.Get(tx)
			if err != nil {
				return err
			}
			if base != "" {
				bases = append(bases, strings.TrimSuffix(base, "/"))
			}
		}
		return nil
	})
	return bases, err
}

func (s *Server) refuseToken(w http.ResponseWriter, r *http.Request) {
	s.respondFault(w, r, &soap.Fault{Code: soap.CodeFailedAuthentication, Text: "the security token could not be authenticated"})
}
