package handlers

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// AuthenticateUserID is AuthenticateBasic for the REST API, where the name is
// always a user ID, even if it looks like another user's key.
func (c *Chain) AuthenticateUserID(r *http.Request) (*auth.Caller, error) {
	id, password, sent := r.BasicAuth()
	switch {
	case !sent:
		return nil, ErrNoCredentials
	case c.env.AuthMode != core.Internal:
		return nil, fmt.Errorf("%w: the REST API needs the mode %s", auth.ErrRefused, core.Internal)
	case password == "" || strings.ContainsRune(id, 0):
		return nil, fmt.Errorf("%w: malformed credentials", auth.ErrRefused)
	}
	user, err := store.View(r.Context(), c.env.DB, func(tx *store.Tx) (*store.User, error) {
		return store.Optional(tx.UserByID(0, fromHeader(id)))
	})
	if err != nil {
		return nil, err
	}
	var key string // An unknown ID takes as long to refuse as a wrong password.
	if user != nil {
		key = strconv.FormatInt(user.Key, 10)
	}
	byKey := r.Clone(r.Context())
	byKey.SetBasicAuth(key, password)
	caller, err := c.AuthenticateBasic(byKey)
	if err == nil && caller.Org.DeregisteredAt != 0 {
		return nil, fmt.Errorf("%w: the organization of user %s has been deregistered", auth.ErrRefused, key)
	}
	return caller, err
}
