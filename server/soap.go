package server

import (
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/wssec"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/auth"
)

func (s *Server) routeSOAP(mux *http.ServeMux, service *soap.Service) {
	for _, g := range s.gatesOf(service) {
		mux.HandleFunc("POST /"+service.Name+"/"+string(g.endpoint), func(w http.ResponseWriter, r *http.Request) { s.serveSOAP(w, r, service, g) })
		s.routeWSDL(mux, service, g.endpoint)
	}
}

// roundTrip is what is known about a call so far.
type roundTrip struct {
	call handlers.Call
	// secured is set for a call that came with a token.
	secured  *wssec.Message
	response soap.Message
}

func (s *Server) serveSOAP(w http.ResponseWriter, r *http.Request, service *soap.Service, g gate) {
	started := time.Now()
	var x roundTrip
	err := s.runCall(r, service, g, &x)
	took := time.Since(started)
	s.logCall(r, &x, took, err)
	s.metrics.Observe(x.operation(service), took, faultLabel(r, err))

	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // Without it only the limit is lost.
	switch {
	case turnedAway(w, err):
	case errors.Is(err, auth.ErrRefused):
		g.refuse(w, r)
	case errors.Is(err, soap.ErrMediaType):
		http.Error(w, err.Error(), http.StatusUnsupportedMediaType)
	case err != nil:
		fault := s.chain.Explain(r.Context(), err)
		s.answer(w, r, &x, fault, func(out *xmlwire.Writer) { soap.WriteFault(out, fault) })
	default:
		s.answer(w, r, &x, nil, func(out *xmlwire.Writer) {
			out.Version = x.call.Version
			soap.WriteResponse(out, x.call.Method.Operation, x.response)
		})
	}
}

func (s *Server) runCall(r *http.Request, service *soap.Service, g gate, x *roundTrip) error {
	doc, err := g.admit(r, x)
	if err != nil {
		return err
	}
	if x.call.Request, err = soap.ReadRequest(doc, service); err != nil {
		return err
	}
	x.call.Header = r.Header
	x.response, err = s.chain.Invoke(r.Context(), &x.call)
	return err
}

// answer sends an envelope, protected as the request was.
func (s *Server) answer(w http.ResponseWriter, r *http.Request, x *roundTrip, fault error, write func(*xmlwire.Writer)) {
	status := http.StatusOK
	if fault != nil {
		status = http.StatusInternalServerError
	}
	if x.secured == nil {
		soap.Respond(w, status, write)
		return
	}
	var plain xmlwire.Writer
	write(&plain)
	protected, err := x.secured.Protect(plain.Buf, x.action(fault), time.Now())
	if err != nil {
		s.respondFault(w, r, err)
		return
	}
	soap.Respond(w, status, func(out *xmlwire.Writer) { out.Buf = append(out.Buf, protected...) })
}

// action returns the wsa:Action of the answer.
func (x *roundTrip) action(fault error) string {
	switch {
	case x.call.Request == nil:
		return new(soap.Operation).FaultAction(nil)
	case fault != nil:
		return x.call.Method.FaultAction(fault)
	}
	return x.call.Method.ResponseAction
}

func (s *Server) respondFault(w http.ResponseWriter, r *http.Request, err error) {
	fault := s.chain.Explain(r.Context(), err)
	soap.Respond(w, http.StatusInternalServerError, func(out *xmlwire.Writer) { soap.WriteFault(out, fault) })
}

func (s *Server) logCall(r *http.Request, x *roundTrip, took time.Duration, err error) {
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
