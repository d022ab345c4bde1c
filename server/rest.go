package server

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/services/auth"
)

const (
	restBase    = "/oscm-trigger/v1"
	maxRESTBody = 64 << 10
)

//go:embed rest_openapi.json
var openAPI []byte

// restCall is an authenticated request, with its way to the services.
type restCall struct {
	*http.Request
	caller    *auth.Caller
	transport gen.Transport
	// base is the URL of the API as the client reaches it.
	base string
}

type restAnswer struct {
	status         int
	etag, location string
	body           any
}

// resource holds the handlers of a path by method.
type resource map[string]func(restCall) (restAnswer, error)

func (s *Server) routeREST(mux *http.ServeMux) {
	for path, methods := range triggerResources {
		mux.HandleFunc(restBase+path, func(w http.ResponseWriter, r *http.Request) { s.serveREST(w, r, methods) })
	}
	mux.HandleFunc(decisionsPath, s.serveDecisions)
	mux.HandleFunc("GET "+restBase+"/openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(openAPI) // The client has gone.
	})
	mux.HandleFunc("/oscm-trigger/", func(w http.ResponseWriter, r *http.Request) {
		s.writeRESTError(w, r, &restError{Code: http.StatusNotFound, Message: "there is no such resource; see " + restBase + "/openapi.json"})
	})
}

func (s *Server) serveREST(w http.ResponseWriter, r *http.Request, methods resource) {
	handle := methods[r.Method]
	if handle == nil {
		w.Header().Set("Allow", strings.Join(slices.Sorted(maps.Keys(methods)), ", "))
		s.writeRESTError(w, r, &restError{Code: http.StatusMethodNotAllowed, Message: "this resource allows " + w.Header().Get("Allow")})
		return
	}
	started := time.Now()
	var answer restAnswer
	caller, err := s.chain.AuthenticateUserID(r)
	if err == nil {
		answer, err = handle(restCall{r, caller, s.chain.AsRequest(caller, r.Header), publicBase(r, s.config.TrustedProxies) + restBase})
	}
	s.logCall(r, &roundTrip{call: handlers.Call{Caller: caller}}, time.Since(started), err)
	s.metrics.Observe(restOperation(r), time.Since(started), faultLabel(r, err))
	if err != nil {
		s.writeRESTError(w, r, err)
		return
	}
	answer.write(w)
}

func (a restAnswer) write(w http.ResponseWriter) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // Without it only the limit is lost.
	if a.etag != "" {
		w.Header().Set("ETag", a.etag)
	}
	if a.location != "" {
		w.Header().Set("Location", a.location)
	}
	if a.body == nil {
		w.WriteHeader(a.status)
		return
	}
	w.Header().Set("Content-Type", "application/json; charset=UTF-8")
	w.WriteHeader(a.status)
	_ = json.NewEncoder(w).Encode(a.body) // The client has gone.
}

// id returns the key in the path.
func (c restCall) id() (int64, error) {
	id, err := strconv.ParseInt(c.PathValue("id"), 10, 64)
	if err != nil {
		return 0, &restError{Code: http.StatusNotFound, Property: "id", Message: "id must be a number"}
	}
	return id, nil
}

// decode reads the body as JSON. Unknown members are ignored.
func (c restCall) decode(into any) error {
	body, err := io.ReadAll(io.LimitReader(c.Body, maxRESTBody+1))
	if err != nil || len(body) > maxRESTBody || !utf8.Valid(body) {
		return badRequest("", "the body must be UTF-8 of at most 64 KiB")
	}
	err = json.Unmarshal(bytes.TrimPrefix(body, []byte("\uFEFF")), into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mismatch.Field != "" {
		return badRequest(mismatch.Field, "cannot be a JSON "+mismatch.Value)
	} else if ok {
		return badRequest("", "the body must be a JSON object")
	} else if err != nil {
		return badRequest("", "the body is not JSON: "+err.Error())
	}
	return nil
}
