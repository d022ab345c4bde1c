package server

import (
	"fmt"
	"net/http"

	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/server/web"
)

func (s *Server) routes() *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.Handle("GET /readyz", &readiness{env: s.env, chain: s.chain})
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
	protection := http.NewCrossOriginProtection()
	protection.AddInsecureBypassPattern(web.SignOnPattern) // The answer is signed, and tied to the browser.
	guarded := protection.Handler(s.mux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx := handlers.WithRequestID(r.Context())
		w.Header().Set("X-Request-Id", handlers.RequestID(ctx))
		w.Header().Set("X-Content-Type-Options", "nosniff")
		guarded.ServeHTTP(w, r.WithContext(ctx))
	})
}
