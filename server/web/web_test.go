package web_test

import (
	"net/http"
	"net/url"
	"os"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/server/web/webtest"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func loggedIn(c *webtest.Client) bool { return c.Get("/password").URL.Path == "/password" }

func TestWhatEndsASession(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		admin := w.Supplier("seller")
		clerk := w.Colleague(admin, "clerk")

		c := webtest.LogIn(t, w, clerk)
		address := testenv.Must(url.Parse(w.URL))(t)
		copied := webtest.Visit(t, w)
		copied.HTTP.Jar.SetCookies(address, c.HTTP.Jar.Cookies(address))
		testenv.Equal(t, "a copy of the cookie holds", loggedIn(copied), true)
		c.Post("/logout", "next", "/login").Want(http.StatusOK, "You have logged out")
		testenv.Equal(t, "the copy holds after the logout", loggedIn(copied), false)

		c, other := webtest.LogIn(t, w, clerk), webtest.LogIn(t, w, clerk)
		clerk.Password = "another password"
		c.Post("/password", "old", souktest.Password, "password", clerk.Password, "again", "typo").Want(http.StatusBadRequest, "differ")
		c.Post("/password", "old", souktest.Password, "password", clerk.Password, "again", clerk.Password, "next", "/password").Want(http.StatusOK, "has been changed")
		testenv.Equal(t, "the other browser holds after a new password", loggedIn(other), false)

		current := testenv.Must(admin.Identity.GetUser(t.Context(), clerk.Ref()))(t)
		testenv.Check(t, admin.Identity.LockUserAccount(t.Context(), current, gen.UserAccountStatusLocked, ""))
		testenv.Equal(t, "the session holds after a lock", loggedIn(c), false)

		c = webtest.LogIn(t, w, admin)
		w.Set("BROWSER_IDLE_TIME", "1ms")
		c.Get("/password")
		testenv.Eventually(t, "the idle session lapses", func() bool {
			return !testenv.Must(store.View(t.Context(), w.Env.DB, func(tx *store.Tx) (bool, error) { return tx.IsLoggedIn(admin.Key) }))(t)
		})
		testenv.Equal(t, "the idle session holds", loggedIn(c), false)
	})
}

func TestTheLoginIsGuarded(t *testing.T) {
	w := souktest.New(t)
	user := w.Supplier("seller")
	c := webtest.Visit(t, w)
	page := c.Get("/login").Want(http.StatusOK)
	testenv.Contains(t, page.Header.Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'none'")
	testenv.Contains(t, page.Header.Get("Set-Cookie"), "__Host-", "HttpOnly", "Secure", "SameSite=Lax")
	c.Post("/login", "user", user.ID, "password", user.Password, "csrf", "wrong").Want(http.StatusForbidden, "expired")
	c.Post("/login", "user", "<b>", "password", "wrong").Want(http.StatusForbidden, "password is wrong").Lacks("<b>")
	c.Get("/login?mId=%00").Want(http.StatusBadRequest)

	c.HTTP.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	for _, next := range []string{"//example.invalid", "https://example.invalid", `/\example.invalid`} {
		c.Get("/login")
		page = c.Post("/login", "user", user.ID, "password", user.Password, "next", next)
		testenv.Equal(t, "the way on from "+next, page.Header.Get("Location"), "/")
	}
}

func TestMoneyKeepsItsDecimals(t *testing.T) {
	for amount, want := range map[string]string{"0": "0.00", "1234567.5": "1,234,567.50", "-100": "−100.00", "0.00250": "0.0025"} {
		testenv.Equal(t, amount, web.Money(testenv.Must(gen.ParseDecimal(amount))(t), "EUR"), want+"\u00a0EUR")
	}
}
