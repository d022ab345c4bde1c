// Package partnerapi is the JSON API that partners' pages call with a partner
// token and their user's Souk session.
package partnerapi

import (
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/partner"
)

const (
	connectPath  = "/partner/connect"
	ticketHeader = "Souk-Session"
	// ticketField is the ticket's name in the fragment of the address that a browser returns to.
	ticketField = "souk_session"
	// preflightSeconds can be long, since each request is checked again.
	preflightSeconds = "600"
)

type api struct {
	site  *web.Site
	chain *handlers.Chain
}

// Route adds the API to mux, and to the site the page that leads through the login and back to a partner.
func Route(site *web.Site, chain *handlers.Chain, mux *http.ServeMux) {
	a := api{site, chain}
	get := func(path string, serve http.HandlerFunc) { mux.Handle("GET "+web.PartnerAPIPath+path, serve) }
	get("profile", resource(a, "getPartnerProfile", readProfile))
	get("subscriptions", resource(a, "getPartnerSubscriptions", readSubscriptions))
	get("subscriptions/{key}/usage", resource(a, "getPartnerUsage", readUsage))
	get("subscriptions/{key}/bill-preview", resource(a, "getPartnerBillPreview", readBillPreview))
	get("", a.forPartners(func(http.ResponseWriter, *http.Request) error { return errNoResource }))
	mux.Handle("OPTIONS "+web.PartnerAPIPath, a.forPartners(preflight))
	site.Private("GET "+connectPath, connect)
}

// forPartners lets registered origins, and only them, call serve and read its answer or error.
func (a api) forPartners(serve func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		header, origin := w.Header(), r.Header.Get("Origin")
		header.Set("Cache-Control", "no-store")
		header.Set("Vary", "Origin")
		registered, err := partner.IsOrigin(r.Context(), a.site.Env, origin)
		switch {
		case err != nil:
		case !registered:
			err = errUnknownOrigin
		default:
			header.Set("Access-Control-Allow-Origin", origin)
			header.Set("Access-Control-Allow-Credentials", "true")
			header.Set("Access-Control-Expose-Headers", "Retry-After, X-Request-Id")
			err = serve(w, r)
		}
		if refusal, ok := errors.AsType[*partner.Refusal](err); ok && refusal.Reason == partner.OriginNotAllowed {
			header.Del("Access-Control-Allow-Origin") // It may be another application's.
		}
		if err != nil {
			a.writeError(w, r, err)
		}
	}
}

func preflight(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Access-Control-Allow-Methods", http.MethodGet)
	w.Header().Set("Access-Control-Allow-Headers", "Authorization, "+ticketHeader)
	w.Header().Set("Access-Control-Max-Age", preflightSeconds)
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// request is one whose token has been verified.
type request struct {
	*http.Request
	grant    *partner.Grant
	services gen.Transport
	// key is the subscription's in the path. Anything but a number gives 0, which none has.
	key int64
}

// resource serves what read returns, once the audit log has the call.
func resource[T any](a api, operation string, read func(request) (T, error)) http.HandlerFunc {
	return a.forPartners(func(w http.ResponseWriter, r *http.Request) error {
		grant, err := a.admit(r)
		if err != nil {
			return err
		}
		key, _ := strconv.ParseInt(r.PathValue("key"), 10, 64)
		body, err := read(request{r, grant, a.chain.As(grant.Caller), key})
		if handlers.Overloaded(err) != nil {
			return err // The limit protects the log too.
		}
		call := partner.Call{Operation: operation, RequestID: handlers.RequestID(r.Context()), SubscriptionKey: key, Answered: err == nil}
		if auditErr := grant.Audit(r.Context(), call); auditErr != nil {
			return auditErr
		}
		if err == nil {
			writeJSON(w, http.StatusOK, body)
		}
		return err
	})
}

func (a api) admit(r *http.Request) (*partner.Grant, error) {
	claim, err := partner.Present(r.Context(), a.site.Env, r.Header.Get("Origin"), bearerToken(r))
	if err != nil {
		return nil, err
	}
	user, err := a.site.PartnerCaller(r, claim.ApplicationID(), r.Header.Get(ticketHeader))
	if err != nil {
		return nil, err
	} else if user == nil {
		return nil, errNoSession
	}
	grant, err := claim.Verify(r.Context(), user)
	if refusal, ok := errors.AsType[*partner.Refusal](err); ok {
		a.site.Env.Log.InfoContext(r.Context(), "partner token refused",
			"request", handlers.RequestID(r.Context()), "application", claim.ApplicationID(), "user", user.User.Key, "reason", refusal.Reason)
	}
	return grant, err
}

func bearerToken(r *http.Request) string {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	return ""
}

// connect sends a user who has logged in back to an application's page. The
// ticket travels in the fragment, which reaches no server and no Referer.
func connect(r *web.Request) error {
	id := r.FormValue("application")
	address, err := partner.ReturnAddress(r.Context(), r.Env(), r.Caller, id, r.FormValue("return"))
	if refusal, ok := errors.AsType[*partner.Refusal](err); ok {
		return &web.Problem{Status: http.StatusForbidden, Text: "Souk cannot take you back to the partner’s page: " + refusal.Text + "."}
	} else if err != nil {
		return err
	}
	address.Fragment, address.RawFragment = ticketField+"="+r.PartnerTicket(id), ""
	return r.Forward(address.String())
}
