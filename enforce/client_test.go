package enforce_test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/souk-project/souk/enforce"
	"github.com/souk-project/souk/internal/testenv"
)

func TestAnApplicationLinksNothingOfTheServer(t *testing.T) {
	t.Parallel()
	const own = "github.com/souk-project/souk/"
	allowed := []string{
		own + "enforce", own + "gen", own + "wsdl", own + "internal/atomicfile", own + "internal/jsonfile", own + "internal/rbac", own + "internal/soap",
		own + "internal/wsdldoc", own + "internal/xacml", own + "internal/xmlsec", own + "internal/xmlwire",
		"github.com/beevik/etree", "github.com/shopspring/decimal", "golang.org/x/text",
	}
	listed := testenv.Output(t, exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", "."))
	testenv.Contains(t, listed, own+"internal/rbac")
next:
	for path := range strings.FieldsSeq(listed) {
		for _, top := range allowed {
			if strings.HasPrefix(path+"/", top+"/") {
				continue next
			}
		}
		t.Errorf("package enforce depends on %s", path)
	}
}

func TestNewNamesWhatIsWrong(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	stranger := s.Colleague(s.admin, "stranger")
	for want, change := range map[string]func(*enforce.Config){
		"Nodes is empty":                   func(c *enforce.Config) { c.Nodes = nil },
		"Nodes[1] is not of the form":      func(c *enforce.Config) { c.Nodes = append(c.Nodes, strings.Replace(s.URL, "https", "http", 1)) },
		"Application is empty":             func(c *enforce.Config) { c.Application = "" },
		"go together":                      func(c *enforce.Config) { c.Password = "" },
		"or a client certificate":          func(c *enforce.Config) { c.User, c.Password = "", "" },
		"cannot be negative":               func(c *enforce.Config) { c.MaxAge = -time.Second },
		"StateFile needs a MaxAge":         func(c *enforce.Config) { c.StateFile = "state.json" },
		"unknown authority":                func(c *enforce.Config) { c.TLS = nil },
		"refuses this client: the server ": func(c *enforce.Config) { c.Password = "wrong" },
		`refuses this client: EXCEPTIONID`: func(c *enforce.Config) { c.Application = "other" },
		"not one of its clients":           func(c *enforce.Config) { c.User = stranger.ID },
	} {
		config := s.config()
		change(&config)
		testenv.ErrorContains(t, testenv.ErrorOf(enforce.New(t.Context(), config)), want)
	}
}

func TestAChangeReachesTheClientUnasked(t *testing.T) {
	inBothModes(t, func(t *testing.T, inProcess bool) {
		s := newSite(t)
		config := s.config()
		config.InProcess = inProcess
		c := connect(t, config)
		expect(t, c, bobViews, "allowed")

		// Decisions that are under way must not put the old answer back.
		ctx, stop := context.WithCancel(t.Context())
		var busy sync.WaitGroup
		for range 4 {
			busy.Go(func() {
				for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
					outcome(c, bobViews)
				}
			})
		}
		version := s.remove(bobIsViewer)
		testenv.Eventually(t, "the client hears of it", func() bool { return c.Status().Version == version })
		expect(t, c, bobViews, "denied")
		stop()
		busy.Wait()
		expect(t, c, bobViews, "denied")

		// A new application of the same ID reaches the same version with another model.
		testenv.Check(t, s.DeleteEntitlementApplication(t.Context(), app))
		s.create("", `{"roles": [{"name": "unused"}]}`)
		testenv.Equal(t, "the new application's version", s.apply(reports), version)
		await(t, c, bobViews, "allowed")

		testenv.Check(t, c.Close())
		expect(t, c, bobViews, "closed")
	})
}

func TestWhatDependsOnSouksDataIsNeverCached(t *testing.T) {
	inBothModes(t, func(t *testing.T, inProcess bool) {
		s := newSite(t)
		joe, config := s.Colleague(s.admin, "joe"), s.config()
		config.InProcess, config.MaxAge = inProcess, time.Hour
		c, r := connect(t, config), enforce.Request{Subject: "joe", Resource: "/staff"}
		expect(t, c, r, "allowed")
		testenv.Check(t, s.lock(joe))
		expect(t, c, r, "denied")
	})
}

func TestKnownAnswersNeedNoCall(t *testing.T) {
	inBothModes(t, func(t *testing.T, inProcess bool) {
		s := newSite(t)
		network := linkTo(t, s.URL)
		config := s.config(network.URL)
		config.InProcess, config.CacheSize = inProcess, 3
		c := connect(t, config)
		for i := range 10 {
			expect(t, c, bobViews, "allowed")
			expect(t, c, enforce.Request{Subject: fmt.Sprint("user", i), Resource: "/"}, "denied")
		}
		testenv.Equal(t, "the cached answers", c.Cached(), map[bool]int{false: 3, true: 0}[inProcess])

		network.hanging.Store(true)
		expect(t, c, bobViews, "allowed")
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		defer cancel()
		_, err := c.Decide(ctx, enforce.Request{Subject: "bob", Resource: "/staff"})
		testenv.Equal(t, "the caller's deadline ends a call", errors.Is(err, context.DeadlineExceeded), true)
		testenv.Check(t, c.Status().Err)
	})
}

func TestACallerCannotChangeACachedAnswer(t *testing.T) {
	t.Parallel()
	c, r := connect(t, newSite(t).config()), enforce.Request{Subject: "bob", Resource: "/reports/salaries", Action: "view"}
	for range 2 {
		d, actions := testenv.Must(c.Decide(t.Context(), r))(t), testenv.Must(c.PermittedActions(t.Context(), r))(t)
		testenv.Equal(t, "the obligations", d.Obligations, []enforce.Obligation{{ID: "log", Attributes: map[string][]string{"level": {"high"}}}})
		testenv.Equal(t, "the actions", actions, []string{"view"})
		d.Obligations[0].Attributes["level"][0], actions[0] = "low", "edit"
	}
	testenv.Equal(t, "allowed without meeting the obligation", testenv.Must(c.Allowed(t.Context(), r))(t), false)
}

func TestACertificateLogsInUntilItIsRevoked(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	config := s.config()
	config.User, config.Password, config.TLS, config.InProcess, config.MaxAge = "", "", config.TLS.Clone(), true, time.Hour
	config.TLS.Certificates, config.StateFile = []tls.Certificate{s.Certificate(s.admin.OrganizationID, s.client.ID, "CN=reports")}, statePath(t)
	c := connect(t, config)
	expect(t, c, bobViews, "allowed")
	issued := testenv.Must(s.Trust().GetCertificates(t.Context(), s.admin.OrganizationID))(t)
	testenv.Check(t, s.Trust().RevokeCertificate(t.Context(), issued[0].Serial))
	await(t, c, bobViews, "refused")
}
