package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const sitePassword = "for the sample only"

// stage has the sample on localhost, which is another site than Souk's 127.0.0.1.
type stage struct {
	*souktest.World
	buyer *souktest.Buyer
	// origin is registered, and otherOrigin serves the same site but is another application's.
	origin, otherOrigin string
	// tokenAge is how old the sample's tokens are when it issues them.
	tokenAge atomic.Int64
}

func newStage(t *testing.T) *stage {
	t.Helper()
	st := &stage{World: souktest.New(t)}
	shop, s := st.Shop("supplier"), newSite()
	st.buyer = shop.Buyer("harbor")
	sub := st.buyer.Subscribe("team-notes", shop.Offer("basic", souktest.Monthly("30")))
	event := &gen.VOGatheredEvent{EventID: "EXPORT", Multiplier: 7, OccurrenceTime: souktest.Epoch.UnixMilli()}
	testenv.Check(t, shop.Supplier.Events.RecordEventForSubscription(t.Context(), sub.Key, event))

	own, other := httptest.NewUnstartedServer(s.handler()), httptest.NewUnstartedServer(s.handler())
	originOf := func(server *httptest.Server) string {
		return "http://" + strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "localhost", 1)
	}
	st.origin, st.otherOrigin = originOf(own), originOf(other)
	applications := gen.NewPartnerApplicationServiceClient(shop.Supplier)
	credentials := testenv.Must(applications.CreatePartnerApplication(t.Context(), "Sample", []string{st.origin}))(t)
	testenv.Must(applications.CreatePartnerApplication(t.Context(), "Other", []string{st.otherOrigin}))(t)

	s.souk, s.applicationID, s.secret, s.password = st.URL, credentials.ApplicationID, credentials.Secret, sitePassword
	s.authorized[st.buyer.ID] = user{st.buyer.OrganizationID, st.buyer.ID}
	s.now = func() time.Time { return time.Now().Add(-time.Duration(st.tokenAge.Load())) }
	for _, server := range []*httptest.Server{own, other} {
		server.Start()
		t.Cleanup(server.Close)
	}
	return st
}

// browser returns one that has logged in to the sample, but not to Souk.
func (st *stage) browser(t *testing.T, blocksThirdPartyCookies bool) *webtest.Browser {
	t.Helper()
	profile, mode := t.TempDir(), 0
	if blocksThirdPartyCookies {
		mode = 1
	}
	testenv.Check(t, os.Mkdir(filepath.Join(profile, "Default"), 0o700))
	testenv.Check(t, os.WriteFile(filepath.Join(profile, "Default", "Preferences"), fmt.Appendf(nil, `{"profile": {"cookie_controls_mode": %d}}`, mode), 0o600))
	t.Cleanup(func() { // Chromium's child processes may still be writing when it has ended.
		testenv.Eventually(t, "the profile is removed", func() bool { return os.RemoveAll(profile) == nil })
	})
	b := webtest.Chromium(t, st.World, chromedp.UserDataDir(profile))
	b.Open(st.origin)
	b.Fill("user", st.buyer.ID, "password", sitePassword)
	b.Follow("button")
	b.Want("This page needs your Souk login.")
	return b
}

var dashboard = []string{"Souk knows you as harbor@example.com.", "team-notes basic 7 30.00 EUR"}

// outcome runs a script that gives a promise, and returns its value or error.
func outcome(b *webtest.Browser, script string) string {
	b.Eval("(window.outcome = '', " + script + ".catch(String).then((value) => window.outcome = String(value)))")
	b.Wait("window.outcome")
	return b.Eval("window.outcome")
}

func TestATokenWorksOnlyForItsUserFromItsOriginAndForEightHours(t *testing.T) {
	t.Parallel()
	st := newStage(t)
	b := st.browser(t, false)

	b.LogIn(st.buyer.User, st.origin)
	b.Want(dashboard...)
	b.Shot("partner-page")
	testenv.Equal(t, "the ticket, which the cookie makes needless", b.Eval("sessionStorage.length"), "0")
	testenv.Equal(t, "a token without the anti-forgery value", outcome(b, "fetch('/token', {method: 'POST'}).then((r) => r.status)"), "403")
	testenv.Contains(t, outcome(b, "fetch(souk + '/password', {credentials: 'include'})"), "Failed to fetch")

	b.Open(st.otherOrigin)
	b.Want("the application lacks the origin " + st.otherOrigin)
	testenv.Contains(t, b.Eval("token"), "v1.app-")

	st.tokenAge.Store(int64(8*time.Hour - 10*time.Minute))
	b.Open(st.origin)
	b.Want(dashboard...)
	st.tokenAge.Store(int64(8 * time.Hour))
	b.Open(st.origin)
	b.Want("Souk refused (token_expired)")

	st.tokenAge.Store(0)
	testenv.Equal(t, "the user after the page has replaced its token", outcome(b, "read('profile').then((p) => p.userId)"), "harbor")
	b.LogIn(st.Colleague(st.buyer.User, "clerk"), st.origin)
	b.Want("Souk refused (token_invalid)")
}

func TestABrowserThatBlocksThirdPartyCookiesGetsInByATicket(t *testing.T) {
	t.Parallel()
	st := newStage(t)
	b := st.browser(t, true)

	b.Follow("#connect")
	b.Fill("user", strconv.FormatInt(st.buyer.Key, 10), "password", st.buyer.Password)
	b.Click("#login button")
	b.Want(dashboard...)
	testenv.Equal(t, "the address", b.Eval("location.href"), st.origin+"/")

	b.Eval("sessionStorage.clear()")
	b.Open(st.origin)
	b.Want("This page needs your Souk login.") // So the cookie is indeed blocked.
	b.Click("#connect")
	b.Want(dashboard...)

	b.Open("/password")
	b.Follow("#logout button")
	b.Open(st.origin)
	b.Want("This page needs your Souk login.")
	testenv.Equal(t, "the tickets that the page still has", b.Eval("sessionStorage.length"), "1")
}

func TestOnlyAnAuthorizedUserWithTheAntiForgeryValueGetsAToken(t *testing.T) {
	s := newSite()
	s.applicationID, s.secret, s.password, s.authorized["ada"] = "app-1", "secret", sitePassword, user{"harbor", "ada"}
	post := func(path string, form url.Values, header http.Header) *httptest.ResponseRecorder {
		request := httptest.NewRequestWithContext(t.Context(), http.MethodPost, path, strings.NewReader(form.Encode()))
		request.Header = header
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		response := httptest.NewRecorder()
		s.handler().ServeHTTP(response, request)
		return response
	}
	logIn := func(name, password string) string {
		cookie, _, _ := strings.Cut(post("/login", url.Values{"user": {name}, "password": {password}}, http.Header{}).Header().Get("Set-Cookie"), ";")
		return cookie
	}
	antiForgeryOf := func(cookie string) string { return s.logins[strings.TrimPrefix(cookie, loginCookie+"=")].AntiForgery }
	testenv.Equal(t, "the cookies of failed logins", logIn("eve", sitePassword)+logIn("ada", "guess"), "")

	first, second := logIn("ada", sitePassword), logIn("ada", sitePassword)
	for name, tt := range map[string]struct {
		cookie, antiForgery string
		want                int
	}{
		"its own value":         {first, antiForgeryOf(first), http.StatusOK},
		"no value":              {first, "", http.StatusForbidden},
		"another login's value": {first, antiForgeryOf(second), http.StatusForbidden},
		"no login":              {"", antiForgeryOf(first), http.StatusForbidden},
	} {
		testenv.Equal(t, "the status with "+name, post("/token", nil, http.Header{"Cookie": {tt.cookie}, antiForgeryHeader: {tt.antiForgery}}).Code, tt.want)
	}
}
