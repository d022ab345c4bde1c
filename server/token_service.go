package server

import (
	"bytes"
	_ "embed"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/wssec"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/trust"
)

// tokenServicePath serves the default tenant; a tenant's ID may follow it.
const tokenServicePath = "/TokenService"

//go:embed token_service.wsdl
var tokenServiceWSDL []byte

func (s *Server) routeTokenService() {
	for _, path := range []string{tokenServicePath, tokenServicePath + "/{tenant}"} {
		s.mux.HandleFunc("POST "+path, s.serveToken)
		s.mux.HandleFunc("GET "+path, func(w http.ResponseWriter, r *http.Request) {
			address := xmlwire.AppendAttr(nil, publicBase(r, s.config.TrustedProxies)+r.URL.EscapedPath())
			soap.Respond(w, http.StatusOK, func(out *xmlwire.Writer) {
				out.Raw(string(bytes.Replace(tokenServiceWSDL, []byte("{address}"), address, 1)))
			})
		})
	}
}

func (s *Server) serveToken(w http.ResponseWriter, r *http.Request) {
	started := time.Now()
	answer, err := s.issueToken(r)
	s.logCall(r, new(roundTrip), time.Since(started), err)
	switch {
	case turnedAway(w, err):
	case errors.Is(err, auth.ErrRefused):
		s.refuseToken(w, r)
	case errors.Is(err, soap.ErrMediaType):
		http.Error(w, err.Error(), http.StatusUnsupportedMediaType)
	case err != nil:
		s.respondFault(w, r, err)
	default:
		soap.Respond(w, http.StatusOK, func(out *xmlwire.Writer) { out.Buf = append(out.Buf, answer...) })
	}
}

func (s *Server) issueToken(r *http.Request) ([]byte, error) {
	doc, err := readDocument(r)
	if err != nil {
		return nil, err
	}
	request, err := wssec.ReadTokenRequest(doc.XML)
	if err != nil {
		return nil, soap.ClientFault("%v", err)
	}
	if request.User == "" || request.Password == "" {
		return nil, soap.ClientFault("the Security header must hold a UsernameToken with a user and a password")
	}
	return trust.IssueToken(r.Context(), s.env, url.PathEscape(r.PathValue("tenant")), request)
}
