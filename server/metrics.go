package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"

	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/metrics"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

const metricsRoute = "GET /metrics"

func (s *Server) openMetrics(ctx context.Context) (err error) {
	s.metrics = metrics.New(metrics.Sources{DB: s.env.DB, Jobs: s.env.Jobs, Certs: s.env.Certs, Log: s.env.Log})
	s.mux.HandleFunc(metricsRoute, s.serveMetricsToOperator)
	if s.config.MetricsListen == "" {
		return nil
	}
	if s.metricsListener, err = new(net.ListenConfig).Listen(ctx, "tcp", s.config.MetricsListen); err != nil {
		return fmt.Errorf("the address for metrics: %w", err)
	}
	return nil
}

// MetricsURL returns where the metrics need no login, or "".
func (s *Server) MetricsURL() string {
	if s.metricsListener == nil {
		return ""
	}
	return "http://" + localAddress(s.metricsListener) + "/metrics"
}

func (s *Server) serveMetricsToOperator(w http.ResponseWriter, r *http.Request) {
	switch caller, err := s.chain.AuthenticateBasic(r); {
	case turnedAway(w, err):
	case errors.Is(err, auth.ErrRefused):
		challenge(w, r)
	case err != nil:
		http.Error(w, s.chain.Explain(r.Context(), err).Error(), http.StatusServiceUnavailable)
	case !caller.Has(auth.Operator):
		http.Error(w, "Only the platform's operators may read the metrics.", http.StatusForbidden)
	default:
		s.metrics.ServeHTTP(w, r)
	}
}

// serveMetrics answers on the metrics' own address until ctx ends.
func (s *Server) serveMetrics(ctx context.Context, background *sync.WaitGroup) {
	if s.metricsListener == nil {
		return
	}
	mux := http.NewServeMux()
	mux.Handle(metricsRoute, s.metrics)
	web := &http.Server{
		Handler: mux, ReadTimeout: headerTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout, MaxHeaderBytes: maxHeaderBytes,
		ErrorLog: slog.NewLogLogger(s.env.Log.Handler(), slog.LevelInfo),
	}
	context.AfterFunc(ctx, func() { _ = web.Close() }) // A scrape that is cut off does no harm.
	background.Go(func() {
		if err := web.Serve(s.metricsListener); !errors.Is(err, http.ErrServerClosed) {
			s.env.Log.ErrorContext(ctx, "the metrics are no longer served", "error", err)
		}
	})
}

// operation labels a SOAP call.
func (x *roundTrip) operation(service *soap.Service) metrics.Operation {
	if x.call.Request == nil {
		return metrics.Operation{Service: service.Name}
	}
	return metrics.Operation{Service: service.Name, Name: x.call.Method.Name}
}

// restOperation labels a REST call that has a handler.
func restOperation(r *http.Request) metrics.Operation {
	return metrics.Operation{Service: "REST", Name: r.Method + " " + r.Pattern}
}

// faultLabel names the kind of a call's failure.
func faultLabel(r *http.Request, err error) string {
	if err == nil {
		return ""
	}
	if declared, ok := errors.AsType[soap.DeclaredFault](err); ok {
		return declared.FaultName()
	}
	plain, isPlain := errors.AsType[*soap.Fault](err)
	_, isREST := errors.AsType[*restError](err)
	switch {
	case handlers.Overloaded(err) != nil:
		return "Overloaded"
	case errors.Is(err, handlers.ErrNoCredentials):
		return "NoCredentials"
	case errors.Is(err, auth.ErrRefused):
		return "LoginRefused"
	case isREST || errors.Is(err, soap.ErrMediaType) || isPlain && plain.Code != soap.CodeServer:
		return "Client"
	case isPlain:
		return "Server"
	case r.Context().Err() != nil:
		return "Abandoned"
	case store.IsOutage(err):
		return "Outage"
	}
	return "Internal"
}
