package web_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/xml"
	"math/big"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/crewjam/saml"
	"github.com/crewjam/saml/logger"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

const tenantID = "8f96dede"

// identityProvider is crewjam's, with one user who is always logged in.
type identityProvider struct {
	*saml.IdentityProvider
	URL     string
	souk    *saml.EntityDescriptor
	session atomic.Pointer[saml.Session]
	logouts atomic.Int32
	// stalled leaves the browser on the page that was to lead here.
	stalled  atomic.Bool
	tenantID string
}

func (p *identityProvider) vouchFor(userID, tenantID string) {
	p.session.Store(&saml.Session{ID: "1", Index: "1", NameID: userID, CreateTime: time.Now(), CustomAttributes: []saml.Attribute{
		{Name: "userid", Values: []saml.AttributeValue{{Type: "xs:string", Value: userID}}},
		{Name: "tenantID", Values: []saml.AttributeValue{{Type: "xs:string", Value: tenantID}}},
	}})
}

func (p *identityProvider) GetSession(http.ResponseWriter, *http.Request, *saml.IdpAuthnRequest) *saml.Session {
	return p.session.Load()
}

func (p *identityProvider) GetServiceProvider(*http.Request, string) (*saml.EntityDescriptor, error) {
	return p.souk, nil
}

func (p *identityProvider) InvalidateSession(http.ResponseWriter, *http.Request, *saml.IdpLogoutRequest) error {
	p.logouts.Add(1)
	return nil
}

func (p *identityProvider) AddSessionParticipant(*http.Request, *saml.Session, saml.SessionParticipant) error {
	return nil
}

func (p *identityProvider) SessionParticipants(*http.Request, func(*saml.Session) bool) ([]saml.SessionParticipant, error) {
	return []saml.SessionParticipant{{ServiceProviderID: p.souk.EntityID, NameID: saml.NameID{Value: p.session.Load().NameID}}}, nil
}

func newIdentityProvider(t *testing.T, w *souktest.World, tenantID string) *identityProvider {
	key := testenv.Must(rsa.GenerateKey(rand.Reader, 2048))(t)
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour)}
	certificate := testenv.Must(x509.ParseCertificate(testenv.Must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))(t)))(t)
	mux := http.NewServeMux()
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	// To a browser, localhost is another site than 127.0.0.1.
	p := &identityProvider{URL: strings.Replace(server.URL, "127.0.0.1", "localhost", 1), souk: new(saml.EntityDescriptor), tenantID: tenantID}
	base := testenv.Must(url.Parse(p.URL + "/"))(t)
	p.IdentityProvider = &saml.IdentityProvider{
		Key: key, Certificate: certificate, Logger: logger.DefaultLogger, SessionProvider: p, ServiceProviderProvider: p,
		MetadataURL: *base.JoinPath("metadata"), SSOURL: *base.JoinPath("sso"), LogoutURL: *base.JoinPath("slo"),
		SignatureMethod: "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256", WantAuthnRequestsSigned: true,
	}
	metadata := webtest.Visit(t, w).Get("/saml/" + tenantID + "/metadata").Want(http.StatusOK)
	testenv.Check(t, xml.Unmarshal([]byte(metadata.HTML), p.souk))
	mux.HandleFunc("/sso", func(w http.ResponseWriter, r *http.Request) {
		if p.stalled.Load() {
			w.WriteHeader(http.StatusNoContent)
			return
		}
		p.ServeSSO(w, r)
	})
	mux.HandleFunc("/slo", p.ServeSLO)
	mux.HandleFunc("/leave", func(w http.ResponseWriter, r *http.Request) { p.StartLogout(w, r, p.session.Load(), "") })

	testenv.Check(t, w.Trust().SaveTenantSettings(t.Context(), tenantID, []*gen.Setting{
		{Key: "SSO_IDP_URL", Value: p.SSOURL.String()},
		{Key: "SSO_LOGOUT_URL", Value: p.LogoutURL.String()},
		{Key: "SSO_IDP_SAML_ASSERTION_ISSUER_ID", Value: p.MetadataURL.String()},
	}))
	return p
}

func (p *identityProvider) beTrusted(t *testing.T, w *souktest.World) {
	issuer := &gen.TenantIssuer{Name: p.MetadataURL.String(), Audience: p.souk.EntityID, Certificate: p.Certificate.Raw}
	testenv.Check(t, w.Trust().TrustIssuer(t.Context(), p.tenantID, issuer))
}

func TestSignOnTakesOnlyATrustedAnswerToItsOwnRequest(t *testing.T) {
	w := souktest.New(t, souktest.SAMLMode)
	user, p := w.Supplier("seller"), newIdentityProvider(t, w, tenantID)
	const consumer = "/saml/" + tenantID + "/acs"
	answer := func(c *webtest.Client) string {
		request := c.Get("/login?next=/password").Want(http.StatusOK).Field("SAMLRequest")
		return c.Post(p.SSOURL.String(), "SAMLRequest", request).Want(http.StatusOK).Field("SAMLResponse")
	}
	c := webtest.Visit(t, w)
	p.vouchFor(user.ID, tenantID)
	c.Post(consumer, "SAMLResponse", answer(c)).Want(http.StatusForbidden, "not accepted")
	p.beTrusted(t, w)
	for _, claims := range [][2]string{{"nobody", tenantID}, {user.ID, "another"}} {
		p.vouchFor(claims[0], claims[1])
		c.Post(consumer, "SAMLResponse", answer(c)).Want(http.StatusForbidden, "not accepted")
	}

	p.vouchFor(user.ID, tenantID)
	response, other := answer(c), webtest.Visit(t, w)
	answer(other)
	other.Post(consumer, "SAMLResponse", response).Want(http.StatusForbidden)
	address := testenv.Must(url.Parse(w.URL))(t)
	other.HTTP.Jar.SetCookies(address, c.HTTP.Jar.Cookies(address))
	c.Post(consumer, "SAMLResponse", response).Want(http.StatusOK)
	testenv.Equal(t, "logged in", loggedIn(c), true)
	other.Post(consumer, "SAMLResponse", response).Want(http.StatusForbidden)

	c.Get("/saml/" + tenantID + "/slo?SAMLRequest=unsigned").Want(http.StatusForbidden)
	testenv.Equal(t, "logged in after a false logout request", loggedIn(c), true)
	c.Get(p.URL + "/leave")
	testenv.Equal(t, "logged in after the logout at the provider", loggedIn(c), false)
}

func TestEachTenantSignsOnAtItsOwnProvider(t *testing.T) {
	w := souktest.New(t, souktest.SAMLMode)
	ctx, usual := t.Context(), newIdentityProvider(t, w, tenantID)
	w.Supplier("seller")
	north := testenv.Must(w.Trust().CreateTenant(ctx, "North", ""))(t).TenantID
	northern := newIdentityProvider(t, w, north)
	usual.beTrusted(t, w)
	northern.beTrusted(t, w)
	namesake := testenv.Must(w.Operator.Organizations.CreateOrganization(ctx, &gen.OrganizationRegistration{
		Organization: souktest.Company("northerner"), Administrator: souktest.Profile("seller"), Roles: []gen.OrganizationRoleType{"SUPPLIER"}, TenantID: north,
	}))(t)
	market := gen.NewVOMarketplace()
	market.Name, market.OwningOrganizationID = "North", namesake.OrganizationID
	market = testenv.Must(gen.NewMarketplaceAccessServiceClient(w.Operator).CreateMarketplaceInTenant(ctx, market, north))(t)

	c := webtest.Visit(t, w)
	answer := func(start string, p *identityProvider) string {
		form := c.Get(start).Want(http.StatusOK)
		testenv.Contains(t, form.HTML, `action="`+p.SSOURL.String()+`"`)
		return c.Post(p.SSOURL.String(), "SAMLRequest", form.Field("SAMLRequest")).Field("SAMLResponse")
	}
	consumer := func(tenantID string) string { return "/saml/" + tenantID + "/acs" }
	usual.vouchFor("seller", north)
	for _, tenant := range []string{tenantID, north} {
		c.Post(consumer(tenant), "SAMLResponse", answer("/login", usual)).Want(http.StatusForbidden)
	}
	northern.vouchFor("seller", tenantID)
	c.Post(consumer(north), "SAMLResponse", answer("/login?tenantID="+north, northern)).Want(http.StatusForbidden)

	northern.vouchFor("seller", north)
	page := "/marketplace/organization?mId=" + market.MarketplaceID
	arrival := c.Post(consumer(north), "SAMLResponse", answer(page, northern)).Want(http.StatusOK)
	testenv.Equal(t, "the way on", arrival.Header.Get("Refresh"), "0; url="+page)
	c.Get(page).Want(http.StatusOK, namesake.OrganizationID)
	c.Get(strings.TrimPrefix(c.Post("/logout").Header.Get("Refresh"), "0; url=")).Want(http.StatusOK, "You have logged out")
	testenv.Equal(t, "logouts at each provider", []int32{usual.logouts.Load(), northern.logouts.Load()}, []int32{0, 1})
}

func TestSignOnAndLogoutWithChromium(t *testing.T) {
	w := souktest.New(t, souktest.SAMLMode)
	user, p := w.Supplier("seller"), newIdentityProvider(t, w, tenantID)
	p.beTrusted(t, w)
	p.vouchFor(user.ID, tenantID)
	b := webtest.Chromium(t, w)
	for i, method := range []string{"POST", "GET"} {
		w.Set("SSO_IDP_AUTHENTICATION_REQUEST_HTTP_METHOD", method)
		p.stalled.Store(true)
		b.Leave("/login")
		b.Wait("document.title.startsWith('One moment')")
		b.Inspect("forward-by-" + strings.ToLower(method))
		p.stalled.Store(false)
		b.Leave("/marketplace/subscriptions")
		b.Wait("location.pathname === '/marketplace/subscriptions' && document.getElementById('logout')")
		b.Fill("next", "/marketplace")
		b.Click("#logout button")
		b.Want("You have logged out.")
		testenv.Equal(t, "logouts at the provider", p.logouts.Load(), int32(i+1))
	}

	b.Open("/login?password")
	b.Fill("user", w.Operator.ID, "password", w.Operator.Password)
	setReadOnly(t, w, "ON")
	b.Follow("#login button")
	setReadOnly(t, w, "OFF")
	b.Want("Not available right now")
	b.Inspect("unavailable")
}
