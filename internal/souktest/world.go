// Package souktest runs a real server for a test, on each database, and calls
// it over TLS with the generated clients. Every answer is later validated
// against the published schemas.
package souktest

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/services/core"
)

// Password is that of the operator and of the users that a World makes.
const Password = "correct horse"

// Epoch is where the clock of a new World stands.
var Epoch = time.Date(2026, time.March, 1, 0, 0, 0, 0, time.UTC)

// Main runs a package's tests. Call it from TestMain:
//
//	func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }
func Main(m *testing.M) int {
	code := storetest.Main(m)
	if err := answers.validate(); err != nil {
		fmt.Fprintln(os.Stderr, "FAIL:", err)
		return 1
	}
	return code
}

// World is one installation. Its methods end the test when something fails.
type World struct {
	Server *server.Server
	Env    *core.Env
	Config server.Config
	URL    string
	// HTTP trusts the server.
	HTTP     *http.Client
	Operator *User

	t    testing.TB
	stop func()
}

// Option changes how the server is started.
type Option func(*server.Config)

// Run runs a test in parallel on a new installation of each database.
func Run(t *testing.T, test func(t *testing.T, w *World), options ...Option) {
	t.Helper()
	storetest.Each(t, func(t *testing.T, database string) { test(t, Start(t, database, options...)) })
}

// New starts an installation on SQLite, for tests to which the database makes no difference.
func New(t testing.TB, options ...Option) *World {
	t.Helper()
	return Start(t, storetest.New(t, store.SQLite), options...)
}

// Start starts an installation that may call partners on the loopback network,
// retries quickly and has its test clock at Epoch.
func Start(t testing.TB, database string, options ...Option) *World {
	t.Helper()
	w := &World{t: t, Config: server.Config{
		DataDir: t.TempDir(), Listen: "127.0.0.1:0", Database: database, AdminPassword: Password, TestClock: true,
		AllowOutbound: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")},
		Log:           slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})),
		PasswordCost:  password.Cost{MemoryKiB: 8, Passes: 1},
		FirstRetry:    20 * time.Millisecond,
	}}
	for _, option := range options {
		option(&w.Config)
	}
	w.start(Epoch)
	t.Cleanup(w.Stop)
	w.Operator = w.Login(store.OperatorUserKey, Password)
	w.Operator.ID, w.Operator.OrganizationID = store.OperatorUserID, store.OperatorOrganizationID
	return w
}

func (w *World) start(now time.Time) {
	w.t.Helper()
	w.Server = testenv.Must(server.New(w.t.Context(), w.Config))(w.t)
	w.Env, w.URL = w.Server.Env(), w.Server.URL()
	if w.Config.TestClock {
		w.Env.Clock.StopAt(now)
	}
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(testenv.Must(os.ReadFile(w.Server.CAFile()))(w.t))
	transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}}
	w.HTTP = &http.Client{Transport: transport}

	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- w.Server.Serve(ctx) }()
	w.stop = sync.OnceFunc(func() {
		transport.CloseIdleConnections()
		w.Env.Outbound.HTTP.CloseIdleConnections()
		cancel()
		if err := <-served; err != nil {
			w.t.Error(err)
		}
	})
}

// Stop shuts the server down.
func (w *World) Stop() { w.stop() }

// Restart stops the server and starts it on the same data, at another port.
func (w *World) Restart() {
	w.t.Helper()
	now := w.Env.Clock.Now()
	w.Stop()
	w.start(now)
}

// SetClock moves business time to an RFC 3339 instant and runs the timers that are due.
func (w *World) SetClock(instant string) {
	w.t.Helper()
	testenv.Check(w.t, w.Operator.Platform.SetClock(w.t.Context(), testenv.Must(time.Parse(time.RFC3339, instant))(w.t)))
}

// Set changes a setting.
func (w *World) Set(name, value string) {
	w.t.Helper()
	testenv.Check(w.t, w.Operator.Platform.SaveSetting(w.t.Context(), name, value))
}

// Settle waits until every job that is due has been tried once.
func (w *World) Settle() {
	w.t.Helper()
	testenv.Eventually(w.t, "the jobs are done", func() bool { return !testenv.Must(w.Env.Jobs.Busy(w.t.Context()))(w.t) })
}
