package main

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"log"
	"net/http"
	"sync"
	"time"
)

const (
	loginCookie       = "partner-login"
	antiForgeryHeader = "X-Anti-Forgery"
)

//go:embed page.html page.js page.css
var files embed.FS

var page = template.Must(template.ParseFS(files, "page.html"))

// user is how Souk knows a user.
type user struct{ OrganizationID, UserID string }

// login is a browser's session with this site. Only that browser's page knows the anti-forgery value.
type login struct {
	user
	AntiForgery string
}

type site struct {
	souk, applicationID, secret string
	// authorized and password stand in for the partner's own accounts.
	authorized map[string]user
	password   string
	now        func() time.Time

	mu     sync.Mutex
	logins map[string]*login
}

func newSite() *site {
	return &site{authorized: map[string]user{}, now: time.Now, logins: map[string]*login{}}
}

func (s *site) handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", s.showPage)
	mux.Handle("GET /page.js", http.FileServerFS(files))
	mux.Handle("GET /page.css", http.FileServerFS(files))
	mux.HandleFunc("POST /login", s.logIn)
	mux.HandleFunc("POST /token", s.issueToken)
	return http.NewCrossOriginProtection().Handler(mux)
}

// token is all that a partner's server needs to know of the format.
func (s *site) token(u user) string {
	issued := s.now().Unix()
	mac := hmac.New(sha256.New, []byte(s.secret))
	fmt.Fprintf(mac, "souk-partner-token-v1\n%s\n%d\n%s\n%s", s.applicationID, issued, u.OrganizationID, u.UserID)
	return fmt.Sprintf("v1.%s.%d.%x", s.applicationID, issued, mac.Sum(nil))
}

func (s *site) issueToken(w http.ResponseWriter, r *http.Request) {
	current := s.loginOf(r)
	switch {
	case current == nil:
		http.Error(w, "Log in to this site first.", http.StatusForbidden)
	case !hmac.Equal([]byte(r.Header.Get(antiForgeryHeader)), []byte(current.AntiForgery)):
		http.Error(w, "The anti-forgery value is wrong. Reload the page.", http.StatusForbidden)
	default:
		w.Header().Set("Content-Type", "text/plain")
		w.Header().Set("Cache-Control", "no-store")
		fmt.Fprint(w, s.token(current.user))
	}
}

func (s *site) loginOf(r *http.Request) *login {
	cookie, err := r.Cookie(loginCookie)
	if err != nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.logins[cookie.Value]
}

func (s *site) logIn(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, 1<<12)
	u, authorized := s.authorized[r.PostFormValue("user")]
	if !authorized || !hmac.Equal([]byte(r.PostFormValue("password")), []byte(s.password)) {
		http.Error(w, "The user or the password is wrong.", http.StatusForbidden)
		return
	}
	id := rand.Text()
	s.mu.Lock()
	s.logins[id] = &login{u, rand.Text()}
	s.mu.Unlock()
	//nolint:gosec // The sample runs on localhost without TLS.
	http.SetCookie(w, &http.Cookie{Name: loginCookie, Value: id, Path: "/", Secure: r.TLS != nil, HttpOnly: true, SameSite: http.SameSiteLaxMode})
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

func (s *site) showPage(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'; connect-src 'self' "+s.souk)
	data := struct {
		Souk, ApplicationID string
		Login               *login
	}{s.souk, s.applicationID, s.loginOf(r)}
	if err := page.Execute(w, data); err != nil {
		log.Print(err)
	}
}
