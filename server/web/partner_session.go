package web

import (
	"net/http"

	"github.com/souk-project/souk/services/auth"
)

const (
	// PartnerAPIPath is where the JSON API for partners' pages lies.
	PartnerAPIPath = "/api/partner/v1/"

	// partnerCookie repeats the session for requests from other sites, which lack the
	// session's own cookie. It is sealed for its own name, so no page accepts it.
	partnerCookie = "__Secure-souk-partner"
)

// setPartnerCookie makes the cookie follow the session.
func (r *Request) setPartnerCookie() {
	cookie := &http.Cookie{ //nolint:gosec // Other sites are meant to send it, and it is of no use without a token.
		Name: partnerCookie, Path: PartnerAPIPath, Secure: true, HttpOnly: true, SameSite: http.SameSiteNoneMode,
	}
	if r.Caller == nil {
		cookie.MaxAge = -1
	} else {
		cookie.Value = r.site.sealed(partnerCookie, r.session)
	}
	http.SetCookie(r.W, cookie)
}

func ticketPurpose(applicationID string) string { return "partner ticket " + applicationID + " " }

// PartnerTicket stands for the session at the partner API, for one application only.
// It serves where a browser keeps cookies from other sites' requests.
func (r *Request) PartnerTicket(applicationID string) string {
	return r.site.sealed(ticketPurpose(applicationID), r.session)
}

// PartnerCaller returns the user whose session the partner cookie or else the ticket stands for, or nil.
// It does not extend the session, so that no partner's page can keep Souk's own pages open.
func (s *Site) PartnerCaller(raw *http.Request, applicationID, ticket string) (*auth.Caller, error) {
	r := &Request{Request: raw, site: s}
	if r.unseal(partnerCookie, &r.session) {
		if caller, err := r.holder(); caller != nil || err != nil {
			return caller, err
		}
	}
	if r.session = (session{}); s.opened(ticketPurpose(applicationID), ticket, &r.session) {
		return r.holder()
	}
	return nil, nil
}

// holder returns the session's user, unless the pages would turn that user away.
func (r *Request) holder() (caller *auth.Caller, err error) {
	r.Caller, _, _, err = r.site.lookUp(r.Context(), r.session)
	if err != nil || r.Caller == nil || r.mustChangePassword() {
		return nil, err
	}
	return r.Caller, nil
}
