package enforce_test

import (
	"bytes"
	"database/sql/driver"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/souk-project/souk/enforce"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func statePath(t testing.TB) string { return filepath.Join(t.TempDir(), "state", "reports.json") }

func isMissing(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}

func TestTheNextNodeTakesOver(t *testing.T) {
	t.Parallel()
	database := storetest.New(t, store.Postgres)
	first := souktest.Start(t, database)
	second := souktest.Start(t, database, func(c *server.Config) { testenv.Check(t, os.CopyFS(c.DataDir, os.DirFS(first.Config.DataDir))) })
	s, network := siteOf(t, second, second.Supplier("lantern"), ""), linkTo(t, first.URL)
	clientsOf := func(node string) (clients []*enforce.Client) {
		for _, inProcess := range []bool{false, true} {
			config := s.config(node, second.URL)
			config.InProcess, config.Timeout = inProcess, 3*time.Second
			clients = append(clients, connect(t, config))
		}
		return clients
	}
	goOn := func(clients []*enforce.Client, change func() int64, want string) {
		t.Helper()
		var asking sync.WaitGroup
		for _, c := range clients {
			asking.Go(func() { expect(t, c, enforce.Request{Subject: s.admin.ID, Resource: "/staff"}, "allowed") }) // Only a node can tell.
		}
		asking.Wait()
		change()
		for _, c := range clients {
			await(t, c, bobViews, want)
		}
	}
	revoke, restore := func() int64 { return s.remove(bobIsViewer) }, func() int64 { return s.apply(reports) }

	linked, direct := clientsOf(network.URL), clientsOf(first.URL)
	goOn(append(linked, direct...), revoke, "denied")
	network.hanging.Store(true)
	goOn(linked, restore, "allowed")
	network.cut()
	first.Stop()
	goOn(append(direct, clientsOf(first.URL)...), revoke, "denied")
}

func TestTheLastKnownStateBridgesAnOutageAndARestart(t *testing.T) {
	inBothModes(t, func(t *testing.T, inProcess bool) {
		s := newSite(t)
		network, ann := linkTo(t, s.URL), s.Colleague(s.admin, "ann")
		config := s.config(network.URL)
		config.InProcess = inProcess
		forgetful := connect(t, config)
		config.MaxAge, config.StateFile = time.Hour, statePath(t)
		c := connect(t, config)
		staff := func(subject string) enforce.Request { return enforce.Request{Subject: subject, Resource: "/staff"} }
		expect(t, forgetful, bobViews, "allowed")
		expect(t, c, staff("lantern"), "allowed")
		expect(t, c, staff("ann"), "allowed")
		testenv.Check(t, s.lock(ann))
		expect(t, c, staff("ann"), "denied")

		network.cut()
		await(t, forgetful, bobViews, "unavailable")
		await(t, c, bobViews, "allowed, stale")
		for range 2 {
			expect(t, c, bobViews, "allowed, stale")
			expect(t, c, enforce.Request{Subject: "bob", Resource: "/reports", Action: "edit"}, "denied, stale")
			expect(t, c, staff("lantern"), "allowed, stale")
			expect(t, c, staff("ann"), "denied, stale")
			expect(t, c, staff("never-seen"), "unavailable")
			testenv.Check(t, c.Close())
			c = connect(t, config)
		}
		testenv.Equal(t, "the status", kindOf(c.Status().Err), "unavailable")
		testenv.Equal(t, "the file's mode", testenv.Must(os.Stat(config.StateFile))(t).Mode(), 0o600)
		testenv.Equal(t, "the file holds the password", bytes.Contains(testenv.Must(os.ReadFile(config.StateFile))(t), []byte(config.Password)), false)

		s.remove(bobIsViewer)
		network.down.Store(false)
		await(t, c, bobViews, "denied")
		await(t, forgetful, bobViews, "denied")
		testenv.Eventually(t, "the file has the change without a Close", func() bool {
			return bytes.Contains(testenv.Must(os.ReadFile(config.StateFile))(t), []byte(`"version":2`))
		})
	})
}

func TestTheLastKnownStateExpires(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	network := linkTo(t, s.URL)
	config := s.config(network.URL)
	config.InProcess, config.MaxAge, config.StateFile = true, 1500*time.Millisecond, statePath(t)
	c := connect(t, config)
	network.cut()
	await(t, c, bobViews, "unavailable")
	testenv.Equal(t, "it lasted for MaxAge", time.Since(c.Status().Confirmed) > config.MaxAge, true)
	testenv.ErrorContains(t, testenv.ErrorOf(c.Decide(t.Context(), bobViews)), "older than 1.5s")
	testenv.Check(t, c.Close())
	testenv.ErrorContains(t, testenv.ErrorOf(enforce.New(t.Context(), config)), "not within the last 1.5s")
}

func TestOnlyASoundFileOfTheSameApplicationStandsIn(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	network, other := linkTo(t, s.URL), linkTo(t, s.URL)
	base := s.config(network.URL)
	base.MaxAge, base.StateFile = time.Hour, statePath(t)
	testenv.Check(t, connect(t, base).Close())
	saved := testenv.Must(os.ReadFile(base.StateFile))(t)
	network.cut()
	other.cut()

	write := func(c *enforce.Config, content []byte) { testenv.Check(t, os.WriteFile(c.StateFile, content, 0o600)) }
	replace := func(pattern, with string) func(*enforce.Config) {
		return func(c *enforce.Config) { write(c, regexp.MustCompile(pattern).ReplaceAll(saved, []byte(with))) }
	}
	for _, tt := range []struct {
		want   string
		change func(*enforce.Config)
	}{
		{`is for the application "reports"`, func(c *enforce.Config) { c.Application = "wiki" }},
		{"of the user reports-server", func(c *enforce.Config) { c.User = "other" }},
		{"at [" + network.URL, func(c *enforce.Config) { c.Nodes = []string{other.URL} }},
		{"no such file", func(c *enforce.Config) { c.StateFile += ".missing" }},
		{"is damaged", func(c *enforce.Config) { write(c, saved[:len(saved)/2]) }},
		{"other users can write", func(c *enforce.Config) { testenv.Check(t, os.Chmod(c.StateFile, 0o666)) }}, //nolint:gosec // That is the fault to be found.
		{"is not a state file", func(c *enforce.Config) { write(c, []byte(reports)) }},
		{"in the format 2", replace(`"soukState":1`, `"soukState":2`)},
		{"not within the last", replace(`"confirmed":"\d+`, `"confirmed":"2999`)},
		{"does not load", replace(`"parent":"viewer"`, `"parent":"analyst"`)},
	} {
		config := base
		config.StateFile = filepath.Join(t.TempDir(), "state.json")
		write(&config, saved)
		tt.change(&config)
		testenv.ErrorContains(t, testenv.ErrorOf(enforce.New(t.Context(), config)), tt.want)
	}
	base.Nodes = []string{other.URL, network.URL + "/"}
	expect(t, connect(t, base), bobViews, "allowed, stale")
}

func TestARefusalIsNoOutage(t *testing.T) {
	t.Parallel()
	for name, withdraw := range map[string]func(*site) error{
		"a deleted application": func(s *site) error { return s.DeleteEntitlementApplication(s.t.Context(), app) },
		"a removed client": func(s *site) error {
			return testenv.ErrorOf(s.UpdateEntitlementApplication(s.t.Context(), &gen.EntitlementApplication{ApplicationID: app}))
		},
		"a locked account":            func(s *site) error { return s.lock(s.client) },
		"a deregistered organization": func(s *site) error { return s.admin.Account.DeregisterOrganization(s.t.Context()) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w := souktest.New(t)
			s := siteOf(t, w, w.Customer("harbor", w.Marketplace(w.Supplier("lantern")).MarketplaceID), "")
			network := linkTo(t, s.URL)
			running := s.config(network.URL)
			running.InProcess, running.MaxAge = true, time.Hour
			stopped := running
			running.StateFile, stopped.StateFile = statePath(t), statePath(t)
			c := connect(t, running)
			testenv.Check(t, connect(t, stopped).Close())

			testenv.Check(t, withdraw(s))
			await(t, c, bobViews, "refused")
			testenv.Equal(t, "a start", kindOf(testenv.ErrorOf(enforce.New(t.Context(), stopped))), "refused")
			testenv.Eventually(t, "the files are gone", func() bool { return isMissing(running.StateFile) && isMissing(stopped.StateFile) })
			network.cut()
			expect(t, c, bobViews, "refused")
			testenv.Equal(t, "a start in an outage", kindOf(testenv.ErrorOf(enforce.New(t.Context(), running))), "unavailable")
		})
	}
}

func TestANodeInTroubleRefusesNobody(t *testing.T) {
	t.Parallel()
	chain := souktest.New(t).Server.Chain()
	for _, err := range []error{
		chain.Explain(t.Context(), driver.ErrBadConn), chain.Explain(t.Context(), errors.New("a bug")),
		&gen.StatusError{Code: 429}, &gen.StatusError{Code: 502}, &gen.StatusError{Code: 404},
	} {
		testenv.Equal(t, "what is made of "+err.Error(), kindOf(enforce.Classify(err)), "")
	}
}
