package demo

import (
	"context"
	"crypto/rand"
	"embed"
	"html/template"
	"net/http"
	"strconv"
	"sync"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/services/core"
)

//go:embed notes.html configurator.html configurator.js
var files embed.FS

var notesPage = template.Must(template.ParseFS(files, "notes.html"))

const (
	notesCookie = "__Secure-notes"
	pagePolicy  = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; frame-ancestors 'self'"
)

// notes is the sample application as a browser sees it: a token handler, one page and a logout.
type notes struct {
	env     *core.Env
	chain   *handlers.Chain
	summary func() *Summary
	// logins holds a login for each cookie.
	logins sync.Map
}

type login struct {
	UserID, InstanceID string
	subscriptionKey    int64
	sessionID          string
}

// RoutePages adds the sample application's pages and the sample configuration tool.
func RoutePages(mux *http.ServeMux, env *core.Env, chain *handlers.Chain, summary func() *Summary) {
	n := &notes{env: env, chain: chain, summary: summary}
	file := func(name string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, files, name) }
	}
	for pattern, page := range map[string]http.HandlerFunc{
		"GET /demo": n.show, "GET /demo/login": n.handleToken, "POST /demo/login": n.handleToken, "POST /demo/logout": n.logOut,
		"GET " + configuratorPath: file("configurator.html"), "GET /demo/configurator.js": file("configurator.js"),
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Security-Policy", pagePolicy)
			w.Header().Set("Cache-Control", "no-store")
			page(w, r)
		})
	}
}

// sessions calls Souk as the application's technology manager.
func (n *notes) sessions(ctx context.Context) (*gen.SessionServiceClient, error) {
	provider, err := (&seeder{env: n.env, chain: n.chain}).as(ctx, n.summary().Supplier.UserKey)
	return gen.NewSessionServiceClient(provider), err
}

func (n *notes) handleToken(w http.ResponseWriter, r *http.Request) {
	l := login{InstanceID: r.FormValue("instanceId"), sessionID: r.FormValue("bssId")}
	l.subscriptionKey, _ = strconv.ParseInt(r.FormValue("subKey"), 10, 64) // No session has the key 0.
	sessions, err := n.sessions(r.Context())
	if err == nil {
		l.UserID, err = sessions.ResolveUserToken(r.Context(), l.subscriptionKey, l.sessionID, r.FormValue("usertoken"))
	}
	if err != nil || l.UserID == "" {
		http.Error(w, "The token is not valid. Open the application from the marketplace.", http.StatusUnauthorized)
		return
	}
	cookie := &http.Cookie{Name: notesCookie, Value: rand.Text(), Path: "/demo", Secure: true, HttpOnly: true, SameSite: http.SameSiteLaxMode}
	n.logins.Store(cookie.Value, l)
	http.SetCookie(w, cookie)
	http.Redirect(w, r, "/demo", http.StatusSeeOther)
}

func cookieOf(r *http.Request) string {
	if cookie, err := r.Cookie(notesCookie); err == nil {
		return cookie.Value
	}
	return ""
}

func (n *notes) show(w http.ResponseWriter, r *http.Request) {
	l, known := n.logins.Load(cookieOf(r))
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if !known {
		w.WriteHeader(http.StatusUnauthorized)
	}
	_ = notesPage.Execute(w, l) // The browser has gone.
}

func (n *notes) logOut(w http.ResponseWriter, r *http.Request) {
	next := "/demo"
	stored, _ := n.logins.LoadAndDelete(cookieOf(r))
	if l, known := stored.(login); known {
		sessions, err := n.sessions(r.Context())
		if err == nil {
			next, err = sessions.DeleteServiceSession(r.Context(), l.subscriptionKey, l.sessionID)
		}
		if err != nil {
			http.Error(w, n.chain.Explain(r.Context(), err).Error(), http.StatusBadGateway)
			return
		}
	}
	http.Redirect(w, r, next, http.StatusSeeOther)
}
