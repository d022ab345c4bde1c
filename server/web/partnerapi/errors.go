package partnerapi

import (
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/partner"
)

const writeTimeout = time.Minute

// problem is the body of a failed request.
type problem struct {
	status    int
	Code      string `json:"error"`
	Message   string `json:"message"`
	RequestID string `json:"requestId"`
}

func (p problem) Error() string { return p.Message }

var (
	errUnknownOrigin = &partner.Refusal{Reason: partner.OriginNotAllowed, Text: "the header Origin is missing, or no application has registered it"}
	errNoResource    = problem{status: http.StatusNotFound, Code: "not_found", Message: "the API has nothing at this path"}
	errNoSession     = problem{
		status: http.StatusUnauthorized, Code: "login_required",
		Message: "the request has no Souk session that still holds; send the user to " + connectPath,
	}
)

func (a api) writeError(w http.ResponseWriter, r *http.Request, err error) {
	shown := a.explain(r, err)
	shown.RequestID = handlers.RequestID(r.Context())
	if overload := handlers.Overloaded(err); overload != nil {
		w.Header().Set("Retry-After", strconv.Itoa(overload.Seconds()))
	}
	if shown.status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Bearer realm="partner"`)
	}
	writeJSON(w, shown.status, shown)
}

func (a api) explain(r *http.Request, err error) problem {
	if ready, ok := errors.AsType[problem](err); ok {
		return ready
	}
	if refusal, ok := errors.AsType[*partner.Refusal](err); ok {
		return problem{status: statusOf(refusal.Reason), Code: string(refusal.Reason), Message: refusal.Text}
	}
	_, denied := errors.AsType[*gen.OperationNotPermittedException](err)
	_, missing := errors.AsType[*gen.ObjectNotFoundException](err)
	switch plain, turnedAway := errors.AsType[*soap.Fault](err); {
	case handlers.Overloaded(err) != nil:
		return problem{status: http.StatusTooManyRequests, Code: "too_many_requests", Message: err.Error()}
	case missing:
		return problem{status: http.StatusNotFound, Code: "not_found", Message: err.Error()}
	case denied:
		return problem{status: http.StatusForbidden, Code: "forbidden", Message: err.Error()}
	case turnedAway: // By the chain, whose class name is for SOAP clients.
		return problem{status: http.StatusForbidden, Code: "forbidden", Message: strings.TrimPrefix(plain.Text, "javax.ejb.EJBAccessException: ")}
	case store.IsOutage(err):
		return problem{status: http.StatusServiceUnavailable, Code: "unavailable", Message: a.chain.Explain(r.Context(), err).Error()}
	}
	return problem{status: http.StatusInternalServerError, Code: "internal_error", Message: a.chain.Explain(r.Context(), err).Error()}
}

// statusOf is 401 where another token may help.
func statusOf(reason partner.Reason) int {
	switch reason {
	case partner.OriginNotAllowed, partner.ApplicationDisabled, partner.NotACustomer:
		return http.StatusForbidden
	default:
		return http.StatusUnauthorized
	}
}

func writeJSON[T any](w http.ResponseWriter, status int, body T) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // Without it only the limit is lost.
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // The browser has gone.
}
