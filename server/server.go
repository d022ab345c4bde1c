// Package server is Souk's HTTPS edge. It wires the store, the services and the
// handler chain together, and routes requests to them.
package server

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"

	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/metrics"
	"github.com/souk-project/souk/server/demo"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/platform"
	"github.com/souk-project/souk/services/trust"
)

// Server is an installation that listens but does not answer until Serve.
type Server struct {
	config   Config
	listener net.Listener
	env      *core.Env
	chain    *handlers.Chain
	mux      *http.ServeMux
	// lock keeps other servers off an embedded database.
	lock *flock.Flock

	metrics         *metrics.Metrics
	metricsListener net.Listener

	generatedPassword string
	demo              *demo.Summary
	ready             chan struct{}
}

// New opens an installation, and creates what a first start lacks.
func New(ctx context.Context, config Config) (*Server, error) {
	config.AuthMode = cmp.Or(config.AuthMode, core.Internal)
	config.Log = cmp.Or(config.Log, slog.Default())
	s := &Server{config: config, env: new(core.Env), ready: make(chan struct{})}
	if err := s.open(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Server) open(ctx context.Context) (err error) {
	if s.config.TokenService && s.config.AuthMode != core.SAML {
		return errors.New("the token service needs the authentication mode SAML_SP")
	}
	if s.listener, err = new(net.ListenConfig).Listen(ctx, "tcp", s.config.Listen); err != nil {
		return err
	}
	if err := os.MkdirAll(s.config.DataDir, 0o700); err != nil {
		return err
	}
	if err := s.openStore(ctx); err != nil {
		return err
	}
	if err := s.openCertificates(); err != nil {
		return err
	}
	if err := s.completeEnv(); err != nil {
		return err
	}
	if s.config.TestClock {
		if err := platform.RestoreClock(ctx, s.env); err != nil {
			return err
		}
	}
	if s.generatedPassword, err = enroll.Operator(ctx, s.env, s.config.AdminPassword); err != nil {
		return err
	}
	s.chain = handlers.NewChain(s.env, newServices(s.env))
	s.mux = s.routes()
	s.routeDownloads()
	s.routePages()
	if s.config.TokenService {
		s.routeTokenService()
	}
	if s.config.Demo {
		s.routeDemo()
	}
	return s.openMetrics(ctx)
}

// URL returns the address under which this machine reaches the server.
func (s *Server) URL() string { return "https://" + localAddress(s.listener) }

func localAddress(listener net.Listener) string {
	host, port, _ := net.SplitHostPort(listener.Addr().String())
	if net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port)
}

// CAFile returns the path of the certificate that clients must trust.
func (s *Server) CAFile() string { return filepath.Join(s.config.DataDir, "certs", "ca.pem") }

// GeneratedPassword returns the operator's password if this start has just made it up.
func (s *Server) GeneratedPassword() string { return s.generatedPassword }

// Env returns the machinery behind the services.
func (s *Server) Env() *core.Env { return s.env }

// Chain returns the way to the services.
func (s *Server) Chain() *handlers.Chain { return s.chain }

// Serve answers requests and does the background work until ctx ends. It then
// lets calls and jobs in progress finish, and closes the server.
func (s *Server) Serve(ctx context.Context) error {
	if err := s.env.Jobs.Start(context.WithoutCancel(ctx)); err != nil {
		return errors.Join(err, s.Close())
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	readTimeout := cmp.Or(s.config.ReadTimeout, defaultReadTimeout)
	web := &http.Server{
		Handler:           s.whenReady(s.withSource(s.handler())),
		TLSConfig:         s.env.Certs.ServerTLS(),
		ReadHeaderTimeout: min(headerTimeout, readTimeout),
		ReadTimeout:       readTimeout,
		IdleTimeout:       idleTimeout,
		MaxHeaderBytes:    maxHeaderBytes,
		ErrorLog:          slog.NewLogLogger(s.env.Log.Handler(), slog.LevelInfo),
	}
	var background sync.WaitGroup
	var serveErr error
	background.Go(func() {
		defer stop()
		if err := web.ServeTLS(s.listener, "", ""); !errors.Is(err, http.ErrServerClosed) {
			serveErr = err
		}
	})
	s.serveMetrics(ctx, &background)
	prepareErr := s.prepare(ctx)
	if prepareErr == nil {
		close(s.ready)
		background.Go(func() { trust.Upkeep(ctx, s.env) })
		if !s.config.TestClock {
			background.Go(func() { s.env.Timers.Watch(ctx) })
		}
		<-ctx.Done()
	}
	stop()

	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
	defer cancel()
	if web.Shutdown(grace) != nil {
		s.env.Log.Warn("calls were still running at the end of the grace period", "grace", shutdownTimeout)
		_ = web.Close() // Its listener is closed already.
	}
	background.Wait()
	return errors.Join(prepareErr, serveErr, s.env.Jobs.Stop(grace), s.Close())
}

// Close releases a server that is not serving.
func (s *Server) Close() (err error) {
	for _, listener := range []net.Listener{s.listener, s.metricsListener} {
		if listener != nil {
			_ = listener.Close() // Serving has closed it, or nothing has used it.
		}
	}
	if s.env.DB != nil {
		err = s.env.DB.Close()
	}
	if s.lock != nil {
		err = errors.Join(err, s.lock.Close())
	}
	return err
}
