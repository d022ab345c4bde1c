package server

import (
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
)

const (
	decisionsPath   = "/entitlements/v1/{application}/decisions"
	maxDecisionBody = 1 << 20
)

// serveDecisions answers a request in XACML's JSON profile.
func (s *Server) serveDecisions(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		s.writeRESTError(w, r, &restError{Code: http.StatusMethodNotAllowed, Message: "this resource allows POST"})
		return
	}
	started := time.Now()
	var response *gen.EntitlementXacmlResponse
	caller, err := s.authenticateApplication(r)
	if err == nil {
		response, err = s.decide(r, caller)
	}
	s.logCall(r, &roundTrip{call: handlers.Call{Caller: caller}}, time.Since(started), err)
	s.metrics.Observe(restOperation(r), time.Since(started), faultLabel(r, err))
	if err != nil {
		s.writeRESTError(w, r, err)
		return
	}
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // Without it only the limit is lost.
	w.Header().Set("Content-Type", "application/xacml+json")
	w.Header().Set("Entitlement-Version", strconv.FormatInt(response.Version, 10))
	_, _ = w.Write(response.Content) // The client has gone.
}

// authenticateApplication takes a client certificate too, which works in either authentication mode.
func (s *Server) authenticateApplication(r *http.Request) (*auth.Caller, error) {
	if r.Header.Get("Authorization") == "" && r.TLS != nil && len(r.TLS.PeerCertificates) > 0 {
		return s.chain.AuthenticateCertificate(r)
	}
	return s.chain.AuthenticateBasic(r)
}

func (s *Server) decide(r *http.Request, caller *auth.Caller) (*gen.EntitlementXacmlResponse, error) {
	body, err := io.ReadAll(io.LimitReader(r.Body, maxDecisionBody+1))
	if err != nil || len(body) > maxDecisionBody {
		return nil, badRequest("", "the body must be complete and have at most 1 MiB")
	}
	id := r.PathValue("application")
	if validate.ID("application", id) != nil {
		return nil, &restError{Code: http.StatusNotFound, Message: "there is no such application"}
	}
	return gen.NewEntitlementDecisionServiceClient(s.chain.AsRequest(caller, r.Header)).GetXacmlDecision(r.Context(), id, body)
}
