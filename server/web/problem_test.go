package web_test

import (
	"net/http"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

// setReadOnly makes SQLite refuse writes, as on a disk that has failed.
func setReadOnly(t *testing.T, w *souktest.World, state string) {
	t.Helper()
	testenv.Must(w.Env.DB.SQL().ExecContext(t.Context(), "PRAGMA query_only = "+state))(t)
}

func TestAnOutageHasAPageAndEndsNoSession(t *testing.T) {
	w := souktest.New(t)
	user := w.Supplier("seller")
	known, c := webtest.LogIn(t, w, user), webtest.Visit(t, w)
	logIn := func() *webtest.Page { return c.Post("/login", "user", user.ID, "password", user.Password) }
	c.Get("/login")
	w.Settle()
	setReadOnly(t, w, "ON")
	page := logIn()
	page.Want(http.StatusServiceUnavailable, "Not available right now", "Try again", page.Header.Get("X-Request-Id")).Lacks("readonly", "sqlite")
	setReadOnly(t, w, "OFF")
	logIn().Want(http.StatusOK, "Log out")
	testenv.Equal(t, "an earlier session holds", loggedIn(known), true)
}

func TestLoggingOutOfALapsedSessionStartsNoLogin(t *testing.T) {
	w := souktest.New(t, souktest.SAMLMode)
	page := webtest.Visit(t, w).Post("/logout", "next", "/console").Want(http.StatusOK, "You have logged out")
	testenv.Equal(t, "where the logout ends", page.URL.Path, "/")
}
