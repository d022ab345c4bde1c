// Package web is what Souk's pages share: browser sessions, protection against
// forged requests, the layout and style sheet, and the way faults are shown.
//
// A page calls the services through Request.Services, so it can do exactly what
// its user could do over SOAP.
package web

import (
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

const (
	maxFormBytes = 4 << 20
	writeTimeout = time.Minute
)

// Site routes requests to pages.
type Site struct {
	Env   *core.Env
	chain *handlers.Chain
	mux   *http.ServeMux
}

// Handler serves a page. An error that it returns becomes an error page.
type Handler func(*Request) error

// New adds the pages for logging in and out to mux.
func New(env *core.Env, chain *handlers.Chain, mux *http.ServeMux) *Site {
	s := &Site{Env: env, chain: chain, mux: mux}
	s.Assets(files, "assets")
	s.routeLogin()
	if s.signsOn() {
		s.routeSignOn()
	}
	return s
}

func (s *Site) signsOn() bool { return s.Env.AuthMode == core.SAML }

// Public adds a page that needs no login. A POST must hold the CSRF token.
func (s *Site) Public(pattern string, page Handler) {
	s.route(pattern, func(r *Request) error {
		return r.serveUnforged(page)
	})
}

func (r *Request) serveUnforged(page Handler) error {
	if r.Method != http.MethodGet && r.Method != http.MethodHead && !r.hasCSRFToken() {
		return &Problem{http.StatusForbidden, "This form has expired. Go back, reload the page and send it again."}
	}
	return page(r)
}

// NotFoundBelow answers the addresses below a path that have no page of their own.
func (s *Site) NotFoundBelow(path string) {
	s.Public("GET "+path+"/", func(r *Request) error {
		if r.URL.Path == path+"/" {
			return r.Redirect(path, "")
		}
		return ErrNotFound
	})
}

// Private adds a page for users. It leads visitors through the login and back.
func (s *Site) Private(pattern string, page Handler) {
	s.route(pattern, func(r *Request) error { return r.AfterLogin(r.FormValue("mId"), page) })
}

// AfterLogin serves a page as Private does, with the login page of the given marketplace.
func (r *Request) AfterLogin(marketplaceID string, page Handler) error {
	switch {
	case r.Caller == nil:
		return r.Redirect(r.LoginURL(marketplaceID), "")
	case r.mustChangePassword() && r.URL.Path != passwordPath:
		return r.Redirect(passwordPath+"?next="+url.QueryEscape(r.returnPath()), "")
	}
	return r.serveUnforged(page)
}

func (s *Site) route(pattern string, page Handler) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, raw *http.Request) {
		r := &Request{Request: raw, W: w, site: s}
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("Referrer-Policy", "same-origin")
		w.Header().Set("Content-Security-Policy", policy(Page{}))
		err := r.readForm()
		if err == nil {
			err = r.resume()
		}
		if err == nil {
			err = page(r)
		}
		if err != nil {
			r.showError(err)
		}
	})
}

// Request is a browser's request, with its form parsed.
type Request struct {
	*http.Request
	W http.ResponseWriter
	// Caller is nil for a visitor who has not logged in.
	Caller *auth.Caller

	site    *Site
	session session
	csrf    string
}

// Services is the transport for the generated clients. It needs a Caller.
func (r *Request) Services() gen.Transport { return r.site.chain.As(r.Caller) }

// VisitorServices is the transport for the few calls that a marketplace allows without a login.
func (r *Request) VisitorServices(marketplaceID string) (gen.Transport, error) {
	return r.site.chain.AsVisitor(r.Context(), marketplaceID)
}

// Env is for the functions that services export for pages.
func (r *Request) Env() *core.Env { return r.site.Env }

// TakeNotice returns the notice of the last Redirect, once.
func (r *Request) TakeNotice() (notice string) {
	if r.unseal(flashCookie, &notice) {
		r.setCookie(flashCookie, "")
	}
	return notice
}

// Key reads a number from the path. Anything else gives 0, which no object has.
func (r *Request) Key(name string) int64 {
	key, _ := strconv.ParseInt(r.PathValue(name), 10, 64)
	return key
}

// readForm admits only what could have been sent as XML, as the services expect.
func (r *Request) readForm() error {
	r.Body = http.MaxBytesReader(r.W, r.Body, maxFormBytes)
	err := r.ParseForm()
	if err == nil {
		err = r.ParseMultipartForm(maxFormBytes)
	}
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		return &Problem{http.StatusRequestEntityTooLarge, "A form can hold 4 MB at most."}
	}
	readable := (err == nil || errors.Is(err, http.ErrNotMultipart)) && isText(r.URL.Path)
	for name, values := range r.Form {
		readable = readable && isText(name) && isText(strings.Join(values, " "))
	}
	if !readable {
		return &Problem{http.StatusBadRequest, "The address or form holds characters that cannot be read."}
	}
	for _, form := range []url.Values{r.Form, r.PostForm} {
		for _, values := range form {
			for i, value := range values {
				values[i] = strings.ReplaceAll(value, "\r\n", "\n") // Or a text area would change a text that nobody has touched.
			}
		}
	}
	return nil
}

func isText(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, func(c rune) bool {
		return c < ' ' && c != '\t' && c != '\n' && c != '\r' || c == 0xFFFE || c == 0xFFFF
	})
}

// Redirect sends the browser to a page, which shows the notice unless it is empty.
func (r *Request) Redirect(path, notice string) error {
	if notice != "" {
		r.seal(flashCookie, notice)
	}
	http.Redirect(r.W, r.Request, path, http.StatusSeeOther)
	return nil
}

// LoginURL returns the login page of a marketplace, or with "" the platform's, which leads back here.
func (r *Request) LoginURL(marketplaceID string) string {
	query := url.Values{"next": {r.returnPath()}}
	if marketplaceID != "" {
		query.Set("mId", marketplaceID)
	}
	if tenantID := r.URL.Query().Get("tenantID"); tenantID != "" {
		query.Set("tenantID", tenantID)
	}
	return loginPath + "?" + query.Encode()
}

// returnPath is this page or, since a form cannot be sent again, the page that held the form.
func (r *Request) returnPath() string {
	if r.Method != http.MethodPost {
		return r.URL.RequestURI()
	}
	if from, err := url.Parse(r.Referer()); err == nil && from.Host == r.Host {
		return from.RequestURI()
	}
	return "/"
}

// localPath keeps a link from leading the user to another site after the login.
func localPath(path, otherwise string) string {
	if !strings.HasPrefix(path, "/") || strings.HasPrefix(path, "//") || strings.ContainsAny(path, "\\\t\r\n") {
		return otherwise
	}
	return path
}
