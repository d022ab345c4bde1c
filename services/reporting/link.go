package reporting

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

const linkLifetime = time.Hour

// ticket is the sealed part of a link. A session ID alone proves nothing:
// clients choose it, and applications are told it at login.
type ticket struct {
	UserKey  int64                `json:"u"`
	Roles    store.Set[auth.Role] `json:"r"`
	Endpoint auth.Endpoint        `json:"e"`
	// Mark makes a new password end the link.
	Mark []byte `json:"m"`
	// Expires is in real time.
	Expires int64 `json:"x"`
}

func passwordMark(user *store.User) []byte {
	sum := sha256.Sum256([]byte(user.PasswordHash))
	return sum[:12]
}

func linkQuery(env *core.Env, caller *auth.Caller) (string, error) {
	content, err := json.Marshal(ticket{caller.User.Key, caller.Roles, caller.Endpoint, passwordMark(caller.User), time.Now().Add(linkLifetime).Unix()})
	query := url.Values{"locale": {caller.Locale()}, "ticket": {string(env.Secrets.Seal(string(content)))}}
	return query.Encode() + "&session=${sessionid}", err
}

// LogInByLink returns the user for whom a link was made, while that user has a
// platform session of the given ID. A failure is an auth.ErrRefused.
func LogInByLink(ctx context.Context, env *core.Env, sealed, sessionID string) (*auth.Caller, error) {
	refused := fmt.Errorf("%w: the report link is not valid", auth.ErrRefused)
	var t ticket
	content, err := env.Secrets.Open(secret.Sealed(sealed))
	if err != nil || json.Unmarshal([]byte(content), &t) != nil || time.Now().Unix() > t.Expires {
		return nil, refused
	}
	if !utf8.ValidString(sessionID) || strings.ContainsRune(sessionID, 0) {
		return nil, refused
	}
	return store.View(ctx, env.DB, func(tx *store.Tx) (*auth.Caller, error) {
		open, err := tx.HasPlatformSession(t.UserKey, sessionID)
		if err != nil {
			return nil, err
		} else if !open {
			return nil, refused
		}
		user, err := tx.User(t.UserKey)
		if err != nil {
			return nil, err
		}
		if !auth.CanLogIn(user) || !slices.Equal(t.Mark, passwordMark(user)) {
			return nil, refused
		}
		caller, err := auth.CallerFor(tx, user, t.Endpoint)
		if err != nil {
			return nil, err
		}
		caller.Roles = slices.DeleteFunc(t.Roles, func(role auth.Role) bool { return !caller.Has(role) })
		return caller, nil
	})
}
