package enforce_test

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/souk-project/souk/enforce"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const app = "reports"

const reports = `{
  "resourceTypes": [{"name": "report", "actions": ["view", "edit"]}],
  "resources": [{"path": "/reports", "type": "report"}, {"path": "/reports/sales"}, {"path": "/reports/salaries"}, {"path": "/reports/secret"}, {"path": "/staff"}],
  "roles": [{"name": "viewer"}, {"name": "analyst", "parent": "viewer"}, {"name": "staff", "when": "souk.accountStatus == 'ACTIVE'"}],
  "permissions": [
    {"role": "viewer", "resource": "/reports", "action": "view"},
    {"role": "viewer", "resource": "/reports/salaries", "action": "view", "obligations": [{"id": "log", "attributes": {"level": "high"}}]},
    {"role": "viewer", "resource": "/reports/secret", "effect": "deny", "obligations": [{"id": "log", "attributes": {"level": "alarm"}}]},
    {"role": "analyst", "resource": "/reports/sales", "action": "edit", "when": "subject.level >= 3"},
    {"role": "staff", "resource": "/staff"}
  ],
  "assignments": [{"role": "analyst", "user": "alice"}, {"role": "viewer", "user": "bob"}]
}`

var (
	bobViews    = enforce.Request{Subject: "bob", Resource: "/reports/sales", Action: "view"}
	bobIsViewer = rbac.Assignment{Role: "viewer", User: "bob"}
)

// site is an installation with the application, and a user that is its client.
type site struct {
	*souktest.World
	*gen.EntitlementServiceClient
	admin, client *souktest.User
	t             testing.TB
}

func newSite(t testing.TB) *site {
	w := souktest.New(t)
	return siteOf(t, w, w.Supplier("lantern"), "")
}

func siteOf(t testing.TB, w *souktest.World, admin *souktest.User, technicalService string) *site {
	s := &site{w, gen.NewEntitlementServiceClient(admin), admin, w.Colleague(admin, "reports-server"), t}
	s.create(technicalService, reports)
	return s
}

func (s *site) create(technicalService, document string) {
	application := &gen.EntitlementApplication{ApplicationID: app, Clients: []string{s.client.ID}, TechnicalServiceID: technicalService}
	testenv.Must(s.CreateEntitlementApplication(s.t.Context(), application))(s.t)
	s.apply(document)
}

func (s *site) apply(document string) (version int64) {
	return testenv.Must(s.ApplyEntitlementDocument(s.t.Context(), app, []byte(document), nil))(s.t).ToVersion
}

func (s *site) remove(entry rbac.Entry) (version int64) {
	return testenv.Must(s.ChangeEntitlements(s.t.Context(), app, wire.FromEntries(entry), nil, nil))(s.t).ToVersion
}

func (s *site) lock(user *souktest.User) error {
	read := testenv.Must(s.admin.Identity.GetUser(s.t.Context(), user.Ref()))(s.t)
	return s.admin.Identity.LockUserAccount(s.t.Context(), read, gen.UserAccountStatusLocked, "")
}

// config has a timeout that no loaded machine reaches.
func (s *site) config(nodes ...string) enforce.Config {
	if nodes == nil {
		nodes = []string{s.URL}
	}
	return enforce.Config{
		Nodes: nodes, Application: app, User: s.client.ID, Password: s.client.Password, TLS: s.HTTP.Transport.(*http.Transport).TLSClientConfig,
		Timeout: time.Minute, Logger: slog.New(slog.NewTextHandler(s.t.Output(), nil)),
	}
}

func connect(t testing.TB, config enforce.Config) *enforce.Client {
	t.Helper()
	c := testenv.Must(enforce.New(t.Context(), config))(t)
	t.Cleanup(func() { testenv.Check(t, c.Close()) })
	return c
}

// inBothModes runs a test with remote and with in-process decisions.
func inBothModes(t *testing.T, test func(t *testing.T, inProcess bool)) {
	t.Parallel()
	for name, inProcess := range map[string]bool{"remote": false, "in process": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, inProcess)
		})
	}
}

func kindOf(err error) string {
	for name, kind := range map[string]error{
		"invalid": enforce.ErrInvalidRequest, "indeterminate": enforce.ErrIndeterminate, "unavailable": enforce.ErrUnavailable,
		"refused": enforce.ErrRefused, "closed": enforce.ErrClosed, "": nil,
	} {
		if errors.Is(err, kind) {
			return name
		}
	}
	return err.Error()
}

// outcome is "allowed" or "denied", perhaps with ", stale", or the kind of error.
func outcome(c *enforce.Client, r enforce.Request) string {
	d, err := c.Decide(context.Background(), r)
	text := kindOf(err)
	if d.Allowed {
		text += "allowed"
	} else if err == nil {
		text += "denied"
	}
	if d.Stale {
		text += ", stale"
	}
	return text
}

func expect(t *testing.T, c *enforce.Client, r enforce.Request, want string) {
	t.Helper()
	testenv.Equal(t, r.Subject+" on "+r.Resource, outcome(c, r), want)
}

func await(t *testing.T, c *enforce.Client, r enforce.Request, want string) {
	t.Helper()
	testenv.Eventually(t, r.Subject+" on "+r.Resource+" is "+want, func() bool { return outcome(c, r) == want })
}

// link is the network between the clients and a node.
type link struct {
	URL  string
	down atomic.Bool
	// hanging swallows all that is sent.
	hanging atomic.Bool

	mu   sync.Mutex
	open []net.Conn
}

func linkTo(t *testing.T, node string) *link {
	listener := testenv.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	l := &link{URL: "https://" + listener.Addr().String()}
	t.Cleanup(func() {
		_ = listener.Close()
		l.cut()
	})
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			l.join(t.Context(), near, strings.TrimPrefix(node, "https://"))
		}
	}()
	return l
}

func (l *link) join(ctx context.Context, near net.Conn, address string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.down.Load() {
		if far, err := new(net.Dialer).DialContext(ctx, "tcp", address); err == nil {
			l.open = append(l.open, near, far)
			go l.carry(near, far)
			go l.carry(far, near)
			return
		}
	}
	_ = near.Close()
}

func (l *link) carry(from io.Reader, to io.WriteCloser) {
	for buffer := make([]byte, 32<<10); ; {
		switch n, err := from.Read(buffer); {
		case l.hanging.Load() && err != nil:
			return
		case err != nil:
			_ = to.Close()
			return
		case !l.hanging.Load():
			_, _ = to.Write(buffer[:n]) // The other direction notices.
		}
	}
}

func (l *link) cut() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.down.Store(true)
	for _, connection := range l.open {
		_ = connection.Close()
	}
}
