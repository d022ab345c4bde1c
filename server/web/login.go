package web

import (
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/auth"
)

const (
	loginPath    = "/login"
	logoutPath   = "/logout"
	passwordPath = "/password"
	loggedOut    = "You have logged out."
)

var errWrongLogin = &Problem{http.StatusForbidden, "The user ID or password is wrong, or the account is locked or not yet confirmed."}

// ErrPasswordsDiffer is for a form that asks for a new password twice.
var ErrPasswordsDiffer = &Problem{http.StatusBadRequest, "The two new passwords differ."}

func (s *Site) routeLogin() {
	s.Public("GET "+loginPath, showLogin)
	s.Public("POST "+loginPath, logIn)
	s.route("POST "+logoutPath, logOutIfLoggedIn)
	s.Private("GET "+passwordPath, func(r *Request) error { return showPassword(r, nil) })
	s.Private("POST "+passwordPath, changePassword)
}

// home is the marketplace that the request names, or else the start page.
func (r *Request) home() string {
	if id := r.FormValue("mId"); id != "" {
		return "/marketplace?mId=" + url.QueryEscape(id)
	}
	return "/"
}

func (r *Request) next() string { return localPath(r.FormValue("next"), r.home()) }

func showLogin(r *Request) error {
	if !r.site.signsOn() || r.Form.Has("password") {
		return showLoginForm(r, nil)
	}
	return startSignOn(r)
}

func showLoginForm(r *Request, err error) error {
	return r.Render(pages, "login", Page{Title: "Log in", Home: r.home(), MarketplaceID: r.FormValue("mId"), Err: err, Data: r.site.Env.KeepsPasswords()})
}

func logIn(r *Request) error {
	env := r.site.Env
	if r.PostFormValue("password") == "" {
		return showLoginForm(r, errWrongLogin)
	}
	caller, err := auth.LogIn(r.Context(), env, strings.TrimSpace(r.PostFormValue("user")), r.PostFormValue("password"))
	if errors.Is(err, auth.ErrRefused) || err == nil && !env.KeepsPasswords() && !caller.Has(auth.Operator) {
		env.Log.InfoContext(r.Context(), "browser login refused", "error", err)
		return showLoginForm(r, errWrongLogin)
	}
	if err == nil {
		err = r.startSession(session{UserKey: caller.User.Key})
	}
	if err != nil {
		return err
	}
	if r.mustChangePassword() {
		return r.Redirect(passwordPath+"?next="+url.QueryEscape(r.next()), "")
	}
	return r.proceed(r.next(), "")
}

// proceed leads on after a form. The policy keeps a form's redirects on this
// site, so the way to an application passes a page that moves on by itself.
func (r *Request) proceed(path, notice string) error {
	if strings.HasPrefix(path, "/opt/") {
		return r.Forward(path)
	}
	return r.Redirect(path, notice)
}

// Forward answers a form with a page that moves on to an address, which may be another site's.
func (r *Request) Forward(address string) error {
	r.W.Header().Set("Refresh", "0; url="+address)
	return r.Render(pages, "forward", Page{Title: "One moment", Data: address})
}

// logOutIfLoggedIn keeps a session that has lapsed from the login, which single sign-on would pass unasked.
func logOutIfLoggedIn(r *Request) error {
	if r.Caller == nil {
		return r.Redirect(r.leaveTo(), loggedOut)
	}
	return r.serveUnforged(logOut)
}

// leaveTo is where a logout ends. With single sign-on, a page that needs a login would log the user in again.
func (r *Request) leaveTo() string {
	if r.site.signsOn() && strings.HasPrefix(r.next(), "/console") {
		return "/"
	}
	return r.next()
}

func logOut(r *Request) error {
	known := r.session.SignOn
	if err := r.endSession(); err != nil {
		return err
	}
	if known != nil {
		return r.signOff(known)
	}
	return r.Redirect(r.leaveTo(), loggedOut)
}

func showPassword(r *Request, err error) error {
	return r.Render(pages, "password", Page{Title: "Change your password", Home: r.next(), Err: err, Data: r.mustChangePassword()})
}

func changePassword(r *Request) error {
	if r.PostFormValue("password") != r.PostFormValue("again") {
		return showPassword(r, ErrPasswordsDiffer)
	}
	if err := gen.NewIdentityServiceClient(r.Services()).ChangePassword(r.Context(), r.PostFormValue("old"), r.PostFormValue("password")); err != nil {
		return showPassword(r, err)
	}
	if err := r.startSession(r.session); err != nil {
		return err
	}
	return r.proceed(r.next(), "Your password has been changed.")
}
