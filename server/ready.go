package server

import (
	"net/http"

	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/server/demo"
)

// Ready is closed when the server takes calls.
func (s *Server) Ready() <-chan struct{} { return s.ready }

// whenReady holds back every request but those of the demo's own preparation.
func (s *Server) whenReady(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != demo.ProvisioningPath {
			select {
			case <-s.ready:
			case <-r.Context().Done():
				return
			}
		}
		next.ServeHTTP(w, r)
	})
}

// withSource tells logins where a request comes from, so that one network's guesses do not hold up another's.
func (s *Server) withSource(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		next.ServeHTTP(w, r.WithContext(password.WithSource(r.Context(), clientAddress(r, s.config.TrustedProxies))))
	})
}
