package web

import (
	"cmp"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"

	asserted "github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/trust"
)

// SignOnPattern is the one route to which another site may post.
const SignOnPattern = "POST /saml/{tenant}/acs"

const (
	// exchangeCookie must come along when the identity provider's page posts to Souk.
	exchangeCookie   = "__Host-souk-sign-on"
	exchangeLifetime = 15 * time.Minute
	rsaSHA256        = "http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"
)

// exchange ties the identity provider's answer to the browser that was sent there.
type exchange struct {
	RequestID, TenantID, Next string
	Expires                   time.Time
}

// signOn is how the identity provider knows a session.
type signOn struct {
	TenantID     string
	Name         *saml.NameID
	SessionIndex string
}

// provider is Souk as a tenant's SAML service provider.
type provider struct {
	*saml.ServiceProvider
	trusted *trust.BrowserProvider
}

func (s *Site) routeSignOn() {
	s.route(SignOnPattern, finishSignOn)
	s.Public("GET /saml/{tenant}/slo", singleLogout)
	s.Public("GET /saml/{tenant}/metadata", serveMetadata)
}

func (r *Request) provider(tenantID string) (*provider, error) {
	key, certificate, err := r.Env().Certs.SAML()
	if err != nil {
		return nil, err
	}
	return store.View(r.Context(), r.Env().DB, func(tx *store.Tx) (*provider, error) {
		trusted, err := trust.BrowserProviderOf(tx, tenantID)
		if err != nil {
			return nil, err
		}
		base, err := r.Env().BaseURL(tx)
		if err != nil {
			return nil, err
		}
		own, err := url.Parse(base + "/saml/" + url.PathEscape(trusted.TenantID))
		if err != nil {
			return nil, err
		}
		sp := &saml.ServiceProvider{
			EntityID: trusted.OwnEntityID, Key: key, Certificate: certificate, SignatureMethod: rsaSHA256, RejectSHA1Signatures: true,
			MetadataURL: *own.JoinPath("metadata"), AcsURL: *own.JoinPath("acs"), SloURL: *own.JoinPath("slo"),
			AuthnNameIDFormat: saml.UnspecifiedNameIDFormat, IDPMetadata: describe(trusted),
			LogoutBindings: []string{saml.HTTPRedirectBinding}, AssertionConsumerServiceBindings: []string{saml.HTTPPostBinding},
		}
		for _, key := range trusted.Keys {
			sp.RejectSHA1Signatures = sp.RejectSHA1Signatures && !key.AllowSHA1
		}
		return &provider{sp, trusted}, nil
	})
}

func describe(trusted *trust.BrowserProvider) *saml.EntityDescriptor {
	var role saml.IDPSSODescriptor
	for _, key := range trusted.Keys {
		descriptor := saml.KeyDescriptor{Use: "signing"}
		descriptor.KeyInfo.X509Data.X509Certificates = []saml.X509Certificate{{Data: base64.StdEncoding.EncodeToString(key.Certificate.Raw)}}
		role.KeyDescriptors = append(role.KeyDescriptors, descriptor)
	}
	role.SingleLogoutServices = []saml.Endpoint{{Binding: saml.HTTPRedirectBinding, Location: trusted.LogoutURL}}
	return &saml.EntityDescriptor{EntityID: trusted.EntityID, IDPSSODescriptors: []saml.IDPSSODescriptor{role}}
}

func serveMetadata(r *Request) error {
	p, err := r.provider(r.PathValue("tenant"))
	if err != nil {
		return err
	}
	r.W.Header().Set("Content-Type", "application/samlmetadata+xml")
	return xml.NewEncoder(r.W).Encode(p.Metadata())
}

// startSignOn sends the browser to the identity provider of the tenant that the request names.
func startSignOn(r *Request) error {
	tenantID, err := store.View(r.Context(), r.Env().DB, func(tx *store.Tx) (string, error) {
		return trust.TenantIDOfMarketplace(tx, r.FormValue("mId"))
	})
	if err != nil {
		return err
	}
	p, err := r.provider(cmp.Or(r.FormValue("tenantID"), tenantID))
	if err != nil {
		return err
	}
	if p.trusted.SignOnURL == "" {
		return showLoginForm(r, nil)
	}
	binding := saml.HTTPPostBinding
	if strings.EqualFold(p.trusted.Method, http.MethodGet) {
		binding = saml.HTTPRedirectBinding
	}
	request, err := p.MakeAuthenticationRequest(p.trusted.SignOnURL, binding, saml.HTTPPostBinding)
	if err != nil {
		return err
	}
	r.seal(exchangeCookie, exchange{request.ID, p.trusted.TenantID, r.next(), time.Now().Add(exchangeLifetime)})
	if binding == saml.HTTPRedirectBinding {
		address, err := request.Redirect("", p.ServiceProvider)
		if err != nil {
			return err
		}
		return r.Forward(address.String()) // A form's redirect may have led here.
	}
	document, err := etree.NewDocumentWithRoot(request.Element()).WriteToBytes()
	if err != nil {
		return err
	}
	form := struct{ URL, Request string }{p.trusted.SignOnURL, base64.StdEncoding.EncodeToString(document)}
	// The provider may redirect the form to a host of its own choice.
	return r.Render(pages, "sign_on", Page{Title: "One moment", Data: form, FormTarget: Origin(form.URL) + " https:", Scripts: []string{"sign_on.js"}})
}

// refuse tells the log why a SAML message failed, and the browser only that it did.
func (r *Request) refuse(cause error) error {
	if invalid, ok := errors.AsType[*saml.InvalidResponseError](cause); ok {
		cause = invalid.PrivateErr
	}
	r.Env().Log.InfoContext(r.Context(), "SAML message refused", "error", cause)
	return &Problem{http.StatusForbidden, "The identity provider’s message was not accepted. Try again; the operator’s log has the cause."}
}

// answered returns the exchange that the browser began, once.
func (r *Request) answered(p *provider) (x exchange, err error) {
	if !r.unseal(exchangeCookie, &x) || x.TenantID != p.trusted.TenantID || time.Now().After(x.Expires) {
		return x, r.refuse(errors.New("this browser has sent no request, or too long ago"))
	}
	r.setCookie(exchangeCookie, "")
	return x, nil
}

func finishSignOn(r *Request) error {
	p, err := r.provider(r.PathValue("tenant"))
	if err != nil {
		return err
	}
	x, err := r.answered(p)
	if err != nil {
		return err
	}
	response, err := base64.StdEncoding.DecodeString(r.PostFormValue("SAMLResponse"))
	if err != nil {
		return r.refuse(err)
	}
	assertion, err := p.ParseXMLResponse(response, []string{x.RequestID}, p.AcsURL)
	if err != nil {
		return r.refuse(err)
	}
	if tenantID := attribute(assertion, "tenantID"); tenantID != x.TenantID {
		return r.refuse(fmt.Errorf("the assertion's tenantID is %.40q, not %q", tenantID, x.TenantID))
	}
	first, err := store.Update(r.Context(), r.Env().DB, func(tx *store.Tx) (bool, error) { return tx.UseNonce(x.RequestID, store.At(x.Expires)) })
	if err != nil {
		return err
	} else if !first {
		return r.refuse(errors.New("the request has been answered before"))
	}
	if assertion.Subject == nil || len(assertion.AuthnStatements) == 0 {
		return r.refuse(errors.New("the assertion has no subject, or does not say that it has logged in"))
	}
	userID := cmp.Or(attribute(assertion, "userid"), attribute(assertion, "name"))
	caller, err := trust.AssertedCaller(r.Context(), r.Env(), &asserted.Assertion{TenantID: x.TenantID, UserID: userID})
	if errors.Is(err, auth.ErrRefused) {
		return r.refuse(err)
	} else if err != nil {
		return err
	}
	known := &signOn{x.TenantID, assertion.Subject.NameID, assertion.AuthnStatements[0].SessionIndex}
	if err := r.startSession(session{UserKey: caller.User.Key, SignOn: known}); err != nil {
		return err
	}
	return r.Forward(x.Next) // The provider's policy may forbid its form to be redirected.
}

// attribute returns "" unless the assertion has exactly one value for a name.
func attribute(assertion *saml.Assertion, name string) string {
	var values []saml.AttributeValue
	for _, statement := range assertion.AttributeStatements {
		for _, a := range statement.Attributes {
			if a.Name == name {
				values = append(values, a.Values...)
			}
		}
	}
	if len(values) != 1 {
		return ""
	}
	return strings.TrimSpace(values[0].Value)
}

// signOff has the identity provider end a session that has ended here.
func (r *Request) signOff(known *signOn) error {
	p, err := r.provider(known.TenantID)
	if err != nil {
		return err
	}
	if p.trusted.LogoutURL == "" || known.Name == nil {
		return r.Redirect(r.leaveTo(), "You have logged out here, but not at your identity provider.")
	}
	request, err := p.MakeLogoutRequest(p.trusted.LogoutURL, known.Name.Value, saml.WithSessionIndex(known.SessionIndex))
	if err != nil {
		return err
	}
	request.NameID = known.Name
	address, err := p.RedirectLogoutRequestURL(request, "")
	if err != nil {
		return err
	}
	r.seal(exchangeCookie, exchange{request.ID, known.TenantID, r.leaveTo(), time.Now().Add(exchangeLifetime)})
	return r.Forward(address.String())
}

// singleLogout takes the provider's answer to a logout that began here, or its request after one that began elsewhere.
func singleLogout(r *Request) error {
	p, err := r.provider(r.PathValue("tenant"))
	if err != nil {
		return err
	}
	if r.Form.Has("SAMLResponse") {
		x, err := r.answered(p)
		if err != nil {
			return err
		}
		if _, err := p.ParseLogoutResponse(r.Request, []string{x.RequestID}); err != nil {
			return r.refuse(err)
		}
		return r.Redirect(x.Next, loggedOut)
	}
	request, err := p.ValidateLogoutRequest(r.Request)
	if err != nil {
		return r.refuse(err)
	}
	if known := r.session.SignOn; known != nil && known.TenantID == p.trusted.TenantID &&
		known.Name != nil && request.NameID != nil && known.Name.Value == request.NameID.Value {
		if err := r.endSession(); err != nil {
			return err
		}
	}
	address, err := p.MakeRedirectLogoutResponse(request.ID, r.FormValue("RelayState"))
	if err != nil {
		return err
	}
	return r.Redirect(address.String(), "")
}
