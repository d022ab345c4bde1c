package server

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/souk-project/souk/handlers"
)

const readyTimeout = 3 * time.Second

func (s *Server) routes() *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", s.serveReady)
	mux.HandleFunc("GET /reports/{name}", s.serveReport)
	for _, service := range s.chain.Services() {
		s.routeSOAP(mux, service)
	}
	s.routeREST(mux)
	return mux
}

// Handle adds a route. Call it before Serve.
func (s *Server) Handle(pattern string, handler http.Handler) { s.mux.Handle(pattern, handler) }

// handler gives each request an ID, and keeps other sites' pages from posting
// with credentials that a browser remembers.
func (s *Server) handler() http.Handler {
	guarded := http.NewCrossOriginProtection().Handler(s.mux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx := handlers.WithRequestID(r.Context())
		w.Header().Set("X-Request-Id", handlers.RequestID(ctx))
		w.Header().Set("X-Content-Type-Options", "nosniff")
		guarded.ServeHTTP(w, r.WithContext(ctx))
	})
}

func (s *Server) serveReady(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
	defer cancel()
	if err := s.env.DB.Ping(ctx); err != nil {
		s.env.Log.WarnContext(ctx, "not ready", "error", err)
		http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}
