package entitlement

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"net/url"
	"strings"
	"unicode"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/actionhandler/grantsql"
	"github.com/souk-project/souk/services/validate"
)

const maxSetting, maxPassword, maxRolePrefix = 255, 1000, 45

// configure checks what a caller has sent, and puts it into a new or a stored handler.
func (s *service) configure(h *store.EntitlementHandler, app *store.EntitlementApplication, sent *gen.EntitlementHandler) error {
	if sent == nil {
		return fault.Required("handler")
	}
	address, user := strings.TrimSpace(sent.Address), strings.TrimSpace(sent.User)
	err := validate.First(validate.ID("name", sent.Name), validate.Required("kind", string(sent.Kind)), validate.Required("address", address),
		checkSetting("address", address, maxSetting), checkSetting("user", user, maxSetting), checkSetting("password", sent.Password, maxPassword))
	if err != nil {
		return err
	}
	if h.Key != 0 && h.Kind != sent.Kind {
		return fault.Invalid(gen.ReasonEnumInvalidReference, "kind", "cannot be changed; add another handler")
	}
	if sent.Kind == gen.EntitlementHandlerKindPeer {
		address = strings.TrimRight(address, "/")
	}
	// A stored password is never sent anywhere but where it was given for.
	if sent.Password != "" || address != h.Address || user != h.User {
		h.Password = s.env.Secrets.Seal(sent.Password)
	}
	h.Name, h.Kind, h.Address, h.User, h.Token = sent.Name, sent.Kind, address, user, cmp.Or(h.Token, rand.Text())
	h.PeerApplicationID, h.RolePrefix = strings.TrimSpace(sent.PeerApplicationID), strings.TrimSpace(sent.RolePrefix)
	switch h.Kind {
	case gen.EntitlementHandlerKindPeer:
		h.PeerApplicationID = cmp.Or(h.PeerApplicationID, app.ID)
		err = validate.First(checkURL(h), validate.ID("peerApplicationId", h.PeerApplicationID), unused("rolePrefix", h.RolePrefix))
	case gen.EntitlementHandlerKindPostgresql:
		h.RolePrefix = cmp.Or(h.RolePrefix, app.ID+"_")
		err = validate.First(checkDatabase(h), unused("peerApplicationId", h.PeerApplicationID))
	default:
		err = validate.First(checkURL(h), unused("rolePrefix", h.RolePrefix), unused("peerApplicationId", h.PeerApplicationID))
	}
	if anonymous := h.Kind == gen.EntitlementHandlerKindApplication && h.User == "" && h.Password == ""; err != nil || anonymous {
		return err
	}
	return validate.First(validate.Required("user", h.User), validate.Required("password", string(h.Password)))
}

// checkSetting does not repeat the value, which may hold a password.
func checkSetting(member, value string, limit int) error {
	if len(value) > limit || strings.ContainsFunc(value, unicode.IsControl) {
		return fault.Invalid(gen.ReasonEnumValueNotInRange, member, fmt.Sprintf("must be one line of at most %d bytes", limit))
	}
	return nil
}

func unused(member, value string) error {
	if value != "" {
		return fault.Invalid(gen.ReasonEnumInvalidReference, member, "does not apply to this kind of handler")
	}
	return nil
}

func badAddress(problem string) error { return fault.Invalid(gen.ReasonEnumURL, "address", problem) }

const credentialsInAddress = "cannot hold a user or a password; give them separately"

func checkURL(h *store.EntitlementHandler) error {
	u, err := url.Parse(h.Address)
	switch isPeer := h.Kind == gen.EntitlementHandlerKindPeer; {
	case err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http":
		return badAddress("must be an http or https URL")
	case u.User != nil:
		return badAddress(credentialsInAddress)
	case u.Scheme != "https" && (isPeer || h.User != ""):
		return badAddress("must be https, since a password is sent to it")
	case isPeer && strings.ContainsAny(h.Address, "?#"):
		return badAddress("must be the peer's base URL, such as https://souk.example")
	}
	return nil
}

func checkDatabase(h *store.EntitlementHandler) error {
	if u, err := url.Parse(h.Address); err == nil && u.User != nil {
		return badAddress(credentialsInAddress)
	}
	if _, err := grantsql.ParseAddress(h.Address); err != nil {
		return badAddress(err.Error())
	}
	if strings.HasPrefix(h.RolePrefix, "pg_") {
		return fault.Invalid(gen.ReasonEnumInvalidReference, "rolePrefix", "cannot start with pg_, which PostgreSQL reserves")
	}
	return checkSetting("rolePrefix", h.RolePrefix, maxRolePrefix)
}

// checkDistinct also refuses a second handler for one target, since each would take the other's work for its own.
func checkDistinct(h *store.EntitlementHandler, all []*store.EntitlementHandler) error {
	for _, other := range all {
		switch {
		case other.Key == h.Key:
		case other.Name == h.Name:
			return fault.Duplicate("HANDLER", h.Name)
		case other.Address == h.Address && other.PeerApplicationID == h.PeerApplicationID && (h.Kind != gen.EntitlementHandlerKindPeer || other.User == h.User):
			return badAddress(fmt.Sprintf("is already that of the handler %q", other.Name))
		}
	}
	return nil
}
