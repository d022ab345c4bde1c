package market_test

import (
	"fmt"
	"net/http"
	"net/netip"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/server/web/webtest"
)

func behindProxy(c *server.Config) {
	c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}
}

// visitorAt returns a client whose requests a proxy says are from an address.
func visitorAt(t *testing.T, w *souktest.World, address string) *webtest.Client {
	c := webtest.Visit(t, w)
	c.Header.Set("X-Forwarded-For", address)
	c.Get("/login")
	return c
}

func TestEachAddressHasItsOwnAllowances(t *testing.T) {
	w := souktest.New(t, behindProxy)
	shop := w.Shop("seller")
	busy, sameSite, other := visitorAt(t, w, "2001:db8:1:1::1"), visitorAt(t, w, "2001:db8:1:2::2"), visitorAt(t, w, "192.0.2.7")
	register := func(c *webtest.Client, user string) *webtest.Page {
		return c.Post(at(shop, "/register"), "company", user, "country", "DE", "email", user+"@example.com", "user", user, "password", souktest.Password, "again", souktest.Password)
	}
	for n := range 20 {
		register(busy, fmt.Sprint("buyer", n)).Want(ok, "Check your mail")
		busy.Post("/public/recover", "user", "nobody").Want(ok)
	}
	refused := register(sameSite, "late").Want(http.StatusTooManyRequests, "Too many registrations", "try again in")
	testenv.Equal(t, "what was typed", refused.Field("company"), "late")
	testenv.Equal(t, "it says how long to wait", refused.Header.Get("Retry-After") != "", true)
	register(other, "late").Want(ok, "Check your mail")
	w.ClearMails()
	busy.Post("/public/recover", "user", "seller").Want(http.StatusTooManyRequests)
	testenv.Equal(t, "mails after a refusal", len(w.Mails(shop.Supplier.Email())), 0)
	other.Post("/public/recover", "user", "seller").Want(ok)
	testenv.Equal(t, "mails", len(w.Mails(shop.Supplier.Email())), 1)

	w.Set("RATE_LIMIT_BURST", "1")
	w.Set("RATE_LIMIT", "1")
	testenv.Eventually(t, "the limit holds", func() bool {
		refused = busy.Get(at(shop, ""))
		return refused.Status != ok
	})
	refused.Want(http.StatusTooManyRequests, "Too many requests", "1 a second", "Try again")
	testenv.Equal(t, "Retry-After", refused.Header.Get("Retry-After"), "1")
	other.Get(at(shop, "")).Want(ok)
}

func TestWithoutATrustedProxyAHeaderGivesNoNewAllowance(t *testing.T) {
	w := souktest.New(t)
	for n := range 20 {
		visitorAt(t, w, fmt.Sprint("192.0.2.", n)).Post("/public/recover", "user", "nobody").Want(ok)
	}
	visitorAt(t, w, "192.0.2.99").Post("/public/recover", "user", "nobody").Want(http.StatusTooManyRequests)
}
