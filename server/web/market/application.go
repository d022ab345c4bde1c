package market

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/services/marketplace"
	"github.com/souk-project/souk/services/session"
)

const tokenLength = 40

func routeApplications(site *web.Site) {
	site.Public("GET /opt/{key}", enterApplication)
	site.Public("GET /opt/{key}/{path...}", enterApplication)
	site.Public("GET /marketplace/logoutPage.jsf", showLogout)
}

func running(sub *gen.VOSubscription) bool {
	return sub.Status == gen.SubscriptionStatusActive || sub.Status == gen.SubscriptionStatusPendingUpd
}

// opens returns the address at which a subscription's users reach the application, or "".
func opens(sub *gen.VOSubscription) string {
	switch {
	case !running(sub):
		return ""
	case sub.ServiceAccessType == gen.ServiceAccessTypeLogin:
		return fmt.Sprintf("/opt/%x/", sub.Key)
	case web.Origin(sub.ServiceBaseURL) != "":
		return sub.ServiceBaseURL
	}
	return ""
}

func enterApplication(r *web.Request) error {
	key, err := strconv.ParseInt(r.PathValue("key"), 16, 64)
	if err != nil {
		return web.ErrNotFound
	}
	marketplaceID, err := marketplace.IDForSubscription(r.Context(), r.Env(), key)
	if err != nil {
		return err
	}
	return r.AfterLogin(marketplaceID, func(r *web.Request) error {
		sub, err := usableSubscription(r, key)
		if err != nil {
			return err
		}
		address, err := logInTo(r, sub)
		if err == nil {
			http.Redirect(r.W, r.Request, address, http.StatusFound)
		}
		return err
	})
}

func usableSubscription(r *web.Request, key int64) (*gen.VOSubscription, error) {
	assigned, err := gen.NewSubscriptionServiceClient(r.Services()).GetSubscriptionsForCurrentUser(r.Context())
	if err != nil {
		return nil, err
	}
	var refusal string
	switch sub := find(assigned, func(s *gen.VOUserSubscription) bool { return s.Key == key }); {
	case sub == nil:
		refusal = "You are not assigned to this subscription. Ask your administrator."
	case !running(&sub.VOSubscription):
		refusal = "This subscription cannot be used now. Its status is “" + web.Words(string(sub.Status)) + "”."
	case sub.ServiceAccessType != gen.ServiceAccessTypeLogin:
		refusal = "This application has a login of its own."
	case !strings.HasPrefix(web.Origin(sub.ServiceBaseURL), "https:"):
		refusal = "This application's address is not secure, so your login cannot be passed on. Tell its seller."
	default:
		return &sub.VOSubscription, nil
	}
	return nil, &web.Problem{Status: http.StatusForbidden, Text: refusal}
}

// logInTo returns the address of the application's token handler or, if this login is known there, the application's own.
func logInTo(r *web.Request, sub *gen.VOSubscription) (string, error) {
	id, locale, err := loginTraits(r, sub.Key)
	if err != nil {
		return "", err
	}
	sessions := gen.NewSessionServiceClient(r.Services())
	open, err := sessions.GetSubscriptionKeysForSessionID(r.Context(), id)
	if err != nil || slices.Contains(open, sub.Key) {
		return sub.ServiceBaseURL, err
	}
	token := (rand.Text() + rand.Text())[:tokenLength]
	if err := sessions.CreateServiceSession(r.Context(), sub.Key, id, token); err != nil {
		return "", err
	}
	address, separator := strings.TrimSuffix(sub.ServiceBaseURL, "/")+sub.ServiceLoginPath, "?"
	if strings.Contains(address, "?") {
		separator = "&"
	}
	address += fmt.Sprintf("%susertoken=%s&subKey=%d&bssId=%s&saasId=%x_%s&instanceId=%s&language=%s", separator,
		token, sub.Key, id, sub.Key, id, url.QueryEscape(sub.ServiceInstanceID), url.QueryEscape(locale))
	if rest := strings.TrimPrefix(r.URL.RequestURI(), "/opt/"+r.PathValue("key")); rest != "" {
		address += "&contextPath=" + url.QueryEscape(rest)
	}
	return address, nil
}

// loginTraits returns the session ID and the language of a login. Under a pseudonym
// they are none by which a provider could know the user from another login.
func loginTraits(r *web.Request, subscriptionKey int64) (sessionID, locale string, err error) {
	switch pseudonyms, err := session.PseudonymsOf(r.Context(), r.Env(), subscriptionKey, r.Caller.User.Key); pseudonyms {
	case gen.ExchangePseudonymsStable:
		return r.SeparateSessionID(subscriptionKey), "en", nil
	case gen.ExchangePseudonymsOneTime:
		return rand.Text(), "en", nil
	default:
		return r.ApplicationSessionID(), cmp.Or(r.Caller.Locale(), "en"), err
	}
}

func showLogout(r *web.Request) error {
	key, _ := strconv.ParseInt(r.FormValue("subscriptionKey"), 16, 64) // Without one the page leads to the choice of marketplaces.
	id, err := marketplace.IDForSubscription(r.Context(), r.Env(), key)
	if err != nil {
		return err
	}
	r.Form.Set("mId", id)
	return tell(r, "You have left the application", message{"Your session there has ended.", "Back to the marketplace", homeOf(id)})
}
