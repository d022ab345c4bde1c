package web

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/settings"
)

// The prefix makes browsers refuse these cookies from any other host.
const (
	sessionCookie = "__Host-souk-session"
	visitorCookie = "__Host-souk-visitor"
	flashCookie   = "__Host-souk-flash"
)

// session is sealed in a cookie, and holds while its platform session is in the store.
type session struct {
	ID      string
	UserKey int64
	// Password is a digest of the password's hash, so that a new password ends the session.
	Password string
	// SignOn is nil after a login by password.
	SignOn *signOn
}

func digest(purpose, text string) string {
	sum := sha256.Sum256([]byte(purpose + ":" + text))
	return hex.EncodeToString(sum[:20])
}

func (r *Request) setCookie(name, value string) {
	cookie := &http.Cookie{Name: name, Value: value, Path: "/", Secure: true, HttpOnly: true, SameSite: http.SameSiteLaxMode}
	if name == exchangeCookie {
		cookie.SameSite = http.SameSiteNoneMode
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(r.W, cookie)
}

// sealed includes the purpose, so that nothing sealed for another one passes.
func (s *Site) sealed(purpose string, value any) string {
	text, _ := json.Marshal(value) // The values are texts and numbers.
	return base64.RawURLEncoding.EncodeToString([]byte(s.Env.Secrets.Seal(purpose + string(text))))
}

func (r *Request) seal(name string, value any) { r.setCookie(name, r.site.sealed(name, value)) }

func (r *Request) unseal(name string, value any) bool {
	cookie, err := r.Cookie(name)
	return err == nil && r.site.opened(name, cookie.Value, value)
}

// opened undoes sealed.
func (s *Site) opened(purpose, encoded string, value any) bool {
	sealed, err := base64.RawURLEncoding.DecodeString(encoded)
	if err != nil {
		return false
	}
	text, err := s.Env.Secrets.Open(secret.Sealed(sealed))
	text, ours := strings.CutPrefix(text, purpose)
	return err == nil && ours && json.Unmarshal([]byte(text), value) == nil
}

// lookUp returns no caller for a session that no longer holds. Otherwise it has some time left of the idle time.
func (s *Site) lookUp(ctx context.Context, held session) (caller *auth.Caller, left, idle time.Duration, err error) {
	err = s.Env.DB.Read(ctx, func(tx *store.Tx) (err error) {
		if left, err = tx.BrowserSessionLeft(held.UserKey, held.ID); err != nil || left <= 0 {
			return err
		}
		user, err := tx.User(held.UserKey)
		if err != nil || !auth.CanLogIn(user) || digest("password", user.PasswordHash) != held.Password {
			return err
		}
		if idle, err = settings.BrowserIdleTime.Get(tx); err != nil {
			return err
		}
		caller, err = auth.CallerFor(tx, user, auth.Browser)
		return err
	})
	return caller, left, idle, err
}

// resume sets Caller if the browser has a session that still holds.
func (r *Request) resume() error {
	if !r.unseal(sessionCookie, &r.session) {
		return nil
	}
	caller, left, idle, err := r.site.lookUp(r.Context(), r.session)
	if err != nil {
		return err
	}
	if caller == nil {
		return r.endSession()
	}
	r.Caller = caller
	if (idle - left).Abs() < idle/20 {
		return nil // Most pages write nothing.
	}
	if err := r.site.Env.DB.Write(r.Context(), func(tx *store.Tx) error { return tx.ExtendBrowserSession(r.session.UserKey, r.session.ID, idle) }); err != nil {
		return err
	}
	return auth.NoteAccess(r.Context(), r.site.Env, caller.User)
}

// startSession replaces the browser's session with a new one.
func (r *Request) startSession(s session) error {
	s.ID = rand.Text()
	var caller *auth.Caller
	if err := r.site.Env.DB.Write(r.Context(), func(tx *store.Tx) error {
		user, err := tx.User(s.UserKey)
		if err != nil {
			return err
		}
		s.Password = digest("password", user.PasswordHash)
		idle, err := settings.BrowserIdleTime.Get(tx)
		if err != nil {
			return err
		}
		if _, err := tx.DeletePlatformSession(r.session.UserKey, r.session.ID); err != nil {
			return err
		}
		if err := tx.AddPlatformSession(s.UserKey, s.ID); err != nil {
			return err
		}
		if caller, err = auth.CallerFor(tx, user, auth.Browser); err != nil {
			return err
		}
		return tx.ExtendBrowserSession(s.UserKey, s.ID, idle)
	}); err != nil {
		return err
	}
	r.Caller, r.session = caller, s
	r.seal(sessionCookie, s)
	r.setPartnerCookie()
	return nil
}

func (r *Request) endSession() error {
	ended := r.session
	r.Caller, r.session = nil, session{}
	r.setCookie(sessionCookie, "")
	r.setPartnerCookie()
	return r.site.Env.DB.Write(r.Context(), func(tx *store.Tx) error {
		_, err := tx.DeletePlatformSession(ended.UserKey, ended.ID)
		return err
	})
}

// ApplicationSessionID is the ID under which applications know this login. The session cannot be derived from it.
func (r *Request) ApplicationSessionID() string { return digest("application", r.session.ID) }

// SeparateSessionID is ApplicationSessionID for one subscription, and cannot be matched with any other.
func (r *Request) SeparateSessionID(subscriptionKey int64) string {
	return digest("application "+strconv.FormatInt(subscriptionKey, 10), r.session.ID)
}

func (r *Request) mustChangePassword() bool {
	return r.Caller.User.Status == gen.UserAccountStatusPasswordMustBeChanged && r.site.Env.KeepsPasswords() && r.session.SignOn == nil
}

// CSRFToken is what a form must send in the field "csrf". It belongs to the
// session or, before the login, to a cookie.
func (r *Request) CSRFToken() string {
	if r.Caller != nil {
		return digest("csrf", r.session.ID)
	}
	if r.csrf == "" && !r.unseal(visitorCookie, &r.csrf) {
		r.csrf = rand.Text()
		r.seal(visitorCookie, r.csrf)
	}
	return r.csrf
}

func (r *Request) hasCSRFToken() bool {
	return subtle.ConstantTimeCompare([]byte(r.PostFormValue("csrf")), []byte(r.CSRFToken())) == 1
}
