package partnerapi_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/server/web/webtest"
)

const allowOrigin = "Access-Control-Allow-Origin"

func TestATokenNeedsItsUserItsOriginAndItsTime(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("supplier")
	buyer, stranger := shop.Buyer("buyer"), shop.Buyer("stranger")
	buyer.Subscribe("notes", shop.Offer("basic", souktest.Free()))
	app, rival := register(t, w, shop.Supplier), register(t, w, w.Supplier("rival"))
	p, now := app.open(buyer.User), time.Now()

	answered := p.want("profile", "200").header
	for name, want := range map[string]string{allowOrigin: app.origin, "Access-Control-Allow-Credentials": "true", "Vary": "Origin", "Cache-Control": "no-store"} {
		testenv.Equal(t, name, answered.Get(name), want)
	}
	forged := *app
	forged.secret = rival.secret
	for outcome, refused := range map[string][]page{
		"401 token_missing":     {p.with("Authorization", ""), p.with("Authorization", "Basic YTpi")},
		"401 token_malformed":   {p.withToken("v1.a.b.c"), p.withToken("v1.\xff")},
		"401 token_invalid":     {p.withToken(app.token(w.Colleague(buyer.User, "clerk"), now)), p.withToken(forged.token(buyer.User, now))},
		"401 token_expired":     {p.withToken(app.token(buyer.User, now.Add(-8*time.Hour)))},
		"401 token_from_future": {p.withToken(app.token(buyer.User, now.Add(time.Hour)))},
		"401 login_required":    {p.withoutCookies(), p.withoutCookies().with("Souk-Session", "guess")},
		"403 not_a_customer":    {app.open(stranger.User), app.open(stranger.User).withToken(app.token(buyer.User, now))},
	} {
		for _, page := range refused {
			testenv.Equal(t, "who may read "+outcome, page.want("profile", outcome).header.Get(allowOrigin), app.origin)
		}
	}
	p.want("invoices", "404 not_found")
	rival.open(buyer.User).want("profile", "403 not_a_customer")

	unknown := *app
	unknown.id = "app-0"
	for _, page := range []page{
		p.with("Origin", rival.origin), p.with("Origin", "https://other.example"), p.with("Origin", app.origin+":8443"), p.with("Origin", "null"),
		p.with("Origin", ""), p.with("Origin", "https://\xff"), p.withToken(unknown.token(buyer.User, now)), p.withoutCookies().with("Origin", rival.origin),
	} {
		testenv.Equal(t, "who may read the refusal", page.want("profile", "403 origin_not_allowed").header.Get(allowOrigin), "")
	}
	for origin, want := range map[string]string{app.origin: app.origin, "https://other.example": "", "http://supplier.example": "", "null": ""} {
		preflight := p.withoutCookies().with("Authorization", "").with("Origin", origin).send(http.MethodOptions, web.PartnerAPIPath+"profile")
		testenv.Equal(t, "whom the preflight admits", preflight.header.Get(allowOrigin), want)
		testenv.Equal(t, "whether it passes", preflight.status == http.StatusNoContent, want != "")
	}

	w.Set("RATE_LIMIT_BURST", "1")
	w.Set("RATE_LIMIT", "1")
	testenv.Eventually(t, "the rate limit holds", func() bool {
		got := p.get("profile")
		return got.status == http.StatusTooManyRequests && got.header.Get("Retry-After") == "1" && strings.Contains(got.body, "too_many_requests")
	})
}

func TestATokenDoesNotFitTheSameUserIDInAnotherTenant(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, supplier := t.Context(), w.Supplier("lantern")
	created := testenv.Must(w.Operator.Organizations.CreateOrganization(ctx, &gen.OrganizationRegistration{
		Organization: souktest.Company("lantern"), Administrator: souktest.Profile("lantern"), Password: souktest.Password,
		Roles: []gen.OrganizationRoleType{gen.OrganizationRoleTypeSupplier}, TenantID: testenv.Must(w.Trust().CreateTenant(ctx, "North", ""))(t).TenantID,
	}))(t)
	namesake := w.Login(created.UserKey, souktest.Password)
	namesake.ID, namesake.OrganizationID = supplier.ID, created.OrganizationID
	app := register(t, w, namesake)
	p := app.open(namesake)
	p.want("profile", "200")
	p.withToken(app.token(supplier, time.Now())).want("profile", "401 token_invalid")
}

func TestRotatingDisablingAndRevokingHoldFromTheNextRequest(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, owner := t.Context(), w.Supplier("supplier")
		app, other, clerk := register(t, w, owner), register(t, w, owner), w.Colleague(owner, "clerk")
		first := app.open(owner)
		rotate := func(overlapSeconds int64) page {
			app.secret = testenv.Must(app.RotatePartnerSecret(ctx, app.id, &overlapSeconds))(t).Secret
			return first.withToken(app.token(owner, time.Now()))
		}
		second := rotate(3600)
		first.want("profile", "200")
		second.want("profile", "200")
		third := rotate(1)
		first.want("profile", "401 token_invalid")
		testenv.Eventually(t, "the overlap is over", func() bool { return strings.Contains(second.get("profile").body, "token_invalid") })
		third.want("profile", "200")
		p := rotate(0)
		third.want("profile", "401 token_invalid")

		testenv.Check(t, app.SetPartnerApplicationEnabled(ctx, app.id, false))
		p.want("profile", "403 application_disabled")
		p.withoutCookies().want("profile", "403 application_disabled")
		testenv.Check(t, app.SetPartnerApplicationEnabled(ctx, app.id, true))
		p.want("profile", "200")

		clerks := app.open(clerk)
		ofFastClock := clerks.withToken(app.token(clerk, time.Now().Add(30*time.Second)))
		ofFastClock.want("profile", "200")
		revoked := testenv.Must(app.RevokePartnerTokens(ctx, app.id, clerk.OrganizationID, clerk.ID))(t)
		clerks.want("profile", "401 token_revoked")
		ofFastClock.want("profile", "401 token_revoked")
		p.want("profile", "200")
		other.open(clerk).want("profile", "200")
		later := clerks.withToken(app.token(clerk, revoked.IssuedUntil.Add(time.Second)))
		testenv.Eventually(t, "a later token works", func() bool { return later.get("profile").status == http.StatusOK })

		testenv.Check(t, app.DeletePartnerApplication(ctx, app.id))
		p.want("profile", "403 origin_not_allowed")
	})
}

func connectPath(applicationID, address string) string {
	return "/partner/connect?" + url.Values{"application": {applicationID}, "return": {address}}.Encode()
}

func TestTheCookieAndTheTicketOpenTheAPIOnlyAndEndWithTheSession(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, owner := t.Context(), w.Supplier("supplier")
	app, other := register(t, w, owner), register(t, w, owner)
	const ownCookie, partnerCookie = "__Host-souk-session", "__Secure-souk-partner"

	// logIn returns a browser, and pages that send only a copy of its cookie and only its ticket.
	logIn := func(user *souktest.User) (browser *webtest.Client, byCookie, byTicket page) {
		browser = webtest.LogIn(t, w, user)
		bare := page{t, w, w.HTTP, http.Header{"Origin": {app.origin}}}.withToken(app.token(user, time.Now()))
		refresh := browser.Get(connectPath(app.id, app.origin+"/start?tab=1#old")).Want(http.StatusOK).Header.Get("Refresh")
		ticket, returns := strings.CutPrefix(refresh, "0; url="+app.origin+"/start?tab=1#souk_session=")
		testenv.Equal(t, "whether "+refresh+" leads back", returns, true)
		byCookie, byTicket = bare.with("Cookie", partnerCookie+"="+cookieAt(t, browser, w.URL+web.PartnerAPIPath, partnerCookie)), bare.with("Souk-Session", ticket)
		byCookie.want("profile", "200")
		byTicket.want("profile", "200")
		return browser, byCookie, byTicket
	}

	browser, byCookie, byTicket := logIn(owner)
	own, copied, ticket := cookieAt(t, browser, w.URL, ownCookie), cookieAt(t, browser, w.URL+web.PartnerAPIPath, partnerCookie), byTicket.header.Get("Souk-Session")
	testenv.Equal(t, "the partner cookie outside the API", cookieAt(t, browser, w.URL+"/console", partnerCookie), "")
	for value, want := range map[string]bool{own: true, copied: false, ticket: false} {
		shown := byCookie.with("Cookie", ownCookie+"="+value+"; "+partnerCookie+"="+copied).send(http.MethodGet, "/console")
		testenv.Equal(t, "whether the console opens", strings.Contains(shown.body, "Log out"), want)
	}
	byCookie.with("Cookie", ownCookie+"="+own+"; "+partnerCookie+"="+own).want("profile", "401 login_required")
	byCookie.with("Cookie", partnerCookie+"="+ticket).want("profile", "401 login_required")
	byTicket.withToken(other.token(owner, time.Now())).want("profile", "401 login_required")

	for _, path := range []string{
		connectPath(app.id, "https://other.example/"), connectPath(app.id, app.origin+"@other.example"), connectPath(app.id, "javascript:alert(1)"),
		connectPath(app.id, "/console"), connectPath(app.id, ""), connectPath("app-0", app.origin), connectPath("", app.origin),
	} {
		browser.Get(path).Want(http.StatusForbidden, "cannot take you back").Lacks("souk_session")
	}
	webtest.LogIn(t, w, w.Supplier("stranger")).Get(connectPath(app.id, app.origin)).Want(http.StatusForbidden, "no customer")

	for name, end := range map[string]func(*souktest.User, *webtest.Client){
		"logout": func(_ *souktest.User, browser *webtest.Client) {
			browser.Post("/logout")
			testenv.Equal(t, "the partner cookie", cookieAt(t, browser, w.URL+web.PartnerAPIPath, partnerCookie), "")
		},
		"new-password": func(user *souktest.User, _ *webtest.Client) {
			testenv.Check(t, user.Identity.ChangePassword(ctx, user.Password, "another password"))
		},
		"lock": func(user *souktest.User, _ *webtest.Client) { setStatus(t, w, user, gen.UserAccountStatusLocked) },
		"password-due": func(user *souktest.User, _ *webtest.Client) {
			setStatus(t, w, user, gen.UserAccountStatusPasswordMustBeChanged)
		},
	} {
		user := w.Colleague(owner, name)
		browser, byCookie, byTicket := logIn(user)
		end(user, browser)
		byCookie.want("profile?after="+name, "401 login_required")
		byTicket.want("profile?after="+name, "401 login_required")
	}
}

func cookieAt(t *testing.T, browser *webtest.Client, address, name string) string {
	t.Helper()
	for _, cookie := range browser.HTTP.Jar.Cookies(testenv.Must(url.Parse(address))(t)) {
		if cookie.Name == name {
			return cookie.Value
		}
	}
	return ""
}

func setStatus(t *testing.T, w *souktest.World, of *souktest.User, status gen.UserAccountStatus) {
	t.Helper()
	testenv.Check(t, w.Env.DB.Write(t.Context(), func(tx *store.Tx) error {
		user, err := tx.User(of.Key)
		if err != nil {
			return err
		}
		user.Status = status
		return tx.SaveUser(user)
	}))
}

func TestCallsDoNotKeepASessionOpen(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	owner := w.Supplier("supplier")
	p := register(t, w, owner).open(owner)
	lapseAt := func(at time.Time) {
		testenv.Must(w.Env.DB.SQL().ExecContext(t.Context(), `UPDATE platform_sessions SET lapses_at = $1`, at.UnixMilli()))(t)
	}
	lapses := func() (milliseconds int64) {
		testenv.Check(t, w.Env.DB.SQL().QueryRowContext(t.Context(), `SELECT lapses_at FROM platform_sessions`).Scan(&milliseconds))
		return milliseconds
	}
	soon := time.Now().Add(10 * time.Minute)
	lapseAt(soon)
	p.want("profile", "200")
	testenv.Equal(t, "the session's end after a call", lapses(), soon.UnixMilli())
	p.send(http.MethodGet, "/console")
	testenv.Equal(t, "whether a visit to Souk has moved it", lapses() > soon.UnixMilli(), true)
	lapseAt(time.Now())
	p.want("profile", "401 login_required")
}

func TestAnApplicationEndsWithItsOrganization(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, owner := t.Context(), w.Supplier("supplier")
	app := register(t, w, owner)
	p := app.open(owner)
	testenv.Check(t, w.Env.DB.Write(ctx, func(tx *store.Tx) error {
		org, err := tx.OrganizationByID(owner.OrganizationID)
		if err != nil {
			return err
		}
		org.DeregisteredAt = tx.Now()
		return tx.SaveOrganization(org)
	}))
	p.want("profile", "403 application_disabled")
	testenv.Check(t, w.Env.DB.Write(ctx, func(tx *store.Tx) error {
		org, err := tx.OrganizationByID(owner.OrganizationID)
		if err != nil {
			return err
		}
		return tx.DeleteOrganization(org.Key)
	}))
	p.want("profile", "403 origin_not_allowed")
}
