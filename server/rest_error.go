package server

import (
	"errors"
	"net/http"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// restError is the body of a failed REST request.
type restError struct {
	Code     int    `json:"code"`
	Property string `json:"property,omitzero"`
	Message  string `json:"message"`
	// MoreInfo is the message key of a declared fault.
	MoreInfo string `json:"moreInfo,omitzero"`
}

func (e *restError) Error() string { return e.Message }

// badRequest reports a problem, which continues a sentence that starts with the property if there is one.
func badRequest(property, problem string) error {
	return &restError{Code: http.StatusBadRequest, Property: property, Message: strings.TrimSpace(property + " " + problem)}
}

// restProperties names the members that the services check as the REST API does.
var restProperties = map[string]string{"name": "description", "target": "target_url", "type": "action"}

func (s *Server) writeRESTError(w http.ResponseWriter, r *http.Request, err error) {
	shown, ready := errors.AsType[*restError](err)
	switch overload := handlers.Overloaded(err); {
	case ready:
	case overload != nil:
		setRetryAfter(w, overload)
		shown = &restError{Code: http.StatusTooManyRequests, Message: overload.Error()}
	case errors.Is(err, handlers.ErrNoCredentials):
		shown = &restError{Code: http.StatusForbidden, Message: "send your user ID and password as Basic authentication"}
	case errors.Is(err, auth.ErrRefused):
		w.Header().Set("WWW-Authenticate", handlers.BasicChallenge)
		http.Error(w, "Log in with your user ID and your password.", http.StatusUnauthorized)
		return
	default:
		shown = &restError{Code: statusOf(err), Message: s.chain.Explain(r.Context(), err).Error()}
		if declared, ok := errors.AsType[gen.DeclaredFault](err); ok {
			shown.MoreInfo = declared.Bean().MessageKey
		}
		if invalid, ok := errors.AsType[*gen.ValidationException](err); ok {
			shown.Property = restProperties[invalid.Member]
		}
	}
	restAnswer{status: shown.Code, body: shown}.write(w)
}

func statusOf(err error) int {
	if declared, ok := errors.AsType[gen.DeclaredFault](err); ok {
		switch declared.(type) {
		case *gen.ValidationException:
			return http.StatusBadRequest
		case *gen.OperationNotPermittedException:
			return http.StatusForbidden
		case *gen.ObjectNotFoundException:
			return http.StatusNotFound
		}
		return http.StatusConflict
	}
	switch plain, ok := errors.AsType[*gen.Fault](err); {
	case store.IsOutage(err):
		return http.StatusServiceUnavailable
	case !ok:
		return http.StatusInternalServerError
	case errors.Is(err, handlers.ErrKeyReused):
		return http.StatusUnprocessableEntity
	case plain.Code == soap.CodeClient:
		return http.StatusBadRequest
	case strings.Contains(plain.Text, "EJBAccessException"):
		return http.StatusForbidden
	}
	return http.StatusConflict
}
