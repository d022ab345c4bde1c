package server

import (
	"errors"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/wsdldoc"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/auth"
)

func (s *Server) routeSOAP(mux *http.ServeMux, service *soap.Service) {
	path := "/" + service.Name + "/" + string(auth.Basic)
	mux.HandleFunc("POST "+path, func(w http.ResponseWriter, r *http.Request) { s.serveSOAP(w, r, service) })
	for _, prefix := range []string{"", "/oscm", "/oscm/" + handlers.CurrentVersion} {
		mux.HandleFunc("GET "+prefix+path, func(w http.ResponseWriter, r *http.Request) {
			base := publicBase(r, s.config.TrustedProxies)
			wsdldoc.Publication{Service: service.Name, Kind: string(auth.Basic), Address: base + path, Location: base + prefix + path}.ServeHTTP(w, r)
		})
	}
}

// exchange is what is known about a call so far.
type exchange struct {
	call     handlers.Call
	response soap.Message
}

func (s *Server) serveSOAP(w http.ResponseWriter, r *http.Request, service *soap.Service) {
	started := time.Now()
	var x exchange
	err := s.runCall(r, service, &x)
	s.logCall(r, &x, time.Since(started), err)

	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // Without it only the limit is lost.
	switch {
	case err == nil:
		soap.Respond(w, http.StatusOK, func(out *xmlwire.Writer) { soap.WriteResponse(out, x.call.Method.Operation, x.response) })
	case errors.Is(err, auth.ErrRefused):
		discardBody(r)
		w.Header().Set("WWW-Authenticate", handlers.BasicChallenge)
		http.Error(w, "Log in with your user key or user ID and your password.", http.StatusUnauthorized)
	case errors.Is(err, soap.ErrMediaType):
		http.Error(w, err.Error(), http.StatusUnsupportedMediaType)
	default:
		fault := s.chain.Explain(r.Context(), err)
		soap.Respond(w, http.StatusInternalServerError, func(out *xmlwire.Writer) { soap.WriteFault(out, fault) })
	}
}

// runCall authenticates before it reads the body, so a stranger costs no parsing.
func (s *Server) runCall(r *http.Request, service *soap.Service, x *exchange) (err error) {
	if x.call.Caller, err = s.chain.AuthenticateBasic(r); err != nil {
		return err
	}
	doc, err := soap.ReadDocument(r.Header, r.Body, soap.MaxBodySize)
	if errors.Is(err, soap.ErrMediaType) {
		return err
	} else if err != nil {
		return soap.ClientFault("%v", err)
	}
	if x.call.Request, err = soap.ReadRequest(doc, service); err != nil {
		return err
	}
	x.call.Header = r.Header
	x.response, err = s.chain.Invoke(r.Context(), &x.call)
	return err
}

// discardBody lets a client that is still sending read the challenge instead of
// a reset connection. One that waits for 100 Continue is not asked to send.
func discardBody(r *http.Request) {
	if r.Header.Get("Expect") == "" {
		_, _ = io.CopyN(io.Discard, r.Body, soap.MaxBodySize)
	}
}

func (s *Server) logCall(r *http.Request, x *exchange, took time.Duration, err error) {
	ctx, level := r.Context(), slog.LevelInfo
	if errors.Is(err, handlers.ErrNoCredentials) {
		level = slog.LevelDebug // Many clients ask for the challenge first.
	}
	if !s.env.Log.Enabled(ctx, level) {
		return
	}
	attrs := []slog.Attr{
		slog.String("request", handlers.RequestID(ctx)),
		slog.String("client", clientAddress(r, s.config.TrustedProxies).String()),
		slog.String("path", r.URL.Path),
		slog.Duration("took", took),
	}
	if x.call.Request != nil {
		attrs = append(attrs, slog.String("operation", x.call.Method.Name))
	}
	if x.call.Caller != nil {
		attrs = append(attrs, slog.Int64("user", x.call.Caller.User.Key))
	}
	if declared, ok := errors.AsType[soap.DeclaredFault](err); ok {
		attrs = append(attrs, slog.String("fault", declared.FaultName())) // Its text may repeat a secret value.
	} else if err != nil {
		attrs = append(attrs, slog.String("error", err.Error()))
	}
	s.env.Log.LogAttrs(ctx, level, "call", attrs...)
}
