package saml_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlsec"
	"github.com/souk-project/souk/internal/xmlwire"
)

var issued = time.Date(2026, time.March, 1, 0, 0, 0, 0, time.UTC)

func newAuthority(t testing.TB) saml.Authority {
	key, template := testenv.Must(rsa.GenerateKey(rand.Reader, 2048))(t), &x509.Certificate{NotAfter: issued.Add(time.Hour)}
	der := testenv.Must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))(t)
	return saml.Authority{Name: "idp", Key: key, Certificate: testenv.Must(x509.ParseCertificate(der))(t)}
}

// Each fuzzing process signs with a key of its own, so an input is an edit of a good assertion.
func FuzzNoEditChangesWhatAnAssertionSays(f *testing.F) {
	authority, holder := newAuthority(f), etree.NewElement("holder")
	claims := saml.Claims{UserID: "buyer", TenantID: "north", Audience: "urn:shop", Issued: issued, From: issued, Until: issued.Add(time.Hour)}
	want := &saml.Assertion{ID: testenv.Must(authority.Assert(holder, claims))(f), UserID: "buyer", TenantID: "north", Expires: claims.Until}
	good := string(xmlsec.Standalone(holder.ChildElements()[0]))
	checker := saml.Checker{Now: issued, IsRecipient: func(string) bool { return true }, Issuers: func(string) ([]saml.Issuer, error) {
		return []saml.Issuer{{Name: "idp", Audience: "urn:shop", Certificate: authority.Certificate}}, nil
	}}
	check := func(text string) (*saml.Assertion, error) {
		tree, err := xmlwire.ParseTree([]byte(text))
		if err != nil {
			return nil, err
		}
		ids, err := xmlsec.IndexIDs(tree.Root())
		if err != nil {
			return nil, err
		}
		return checker.Check(tree.Root(), ids)
	}
	testenv.Equal(f, "the assertion as issued", testenv.Must(check(good))(f), want)
	for _, text := range []string{"<!---->", "<?x?>", "<![CDATA[]]>", "&#x20;", "<saml2:x/>"} {
		f.Add(strings.LastIndex(good, "buyer")+3, uint8(0), text)
		f.Add(strings.Index(good, "</ds:Signature>"), uint8(0), text)
	}
	f.Fuzz(func(t *testing.T, at int, cut uint8, text string) {
		start := max(at, 0) % len(good)
		if got, err := check(good[:start] + text + good[min(start+int(cut), len(good)):]); err == nil {
			testenv.Equal(t, "the edited assertion", got, want)
		}
	})
}

func FuzzMetadataIsRefusedOrNamesAnIssuerAndItsKey(f *testing.F) {
	key := `<KeyDescriptor use="signing"><KeyInfo><X509Data><X509Certificate>` + base64.StdEncoding.EncodeToString(newAuthority(f).Certificate.Raw) +
		`</X509Certificate></X509Data></KeyInfo></KeyDescriptor>`
	for _, role := range []string{
		`<IDPSSODescriptor>` + key + `<SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="l"/></IDPSSODescriptor>`,
		`<RoleDescriptor type="SecurityTokenServiceType">` + key + `<SecurityTokenServiceEndpoint><EndpointReference/></SecurityTokenServiceEndpoint></RoleDescriptor>`,
	} {
		f.Add([]byte(`<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="idp">` + role + `</EntityDescriptor>`))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if m, err := saml.ReadMetadata(file); err == nil && (m.EntityID == "" || len(m.Certificates) == 0) {
			t.Errorf("got the incomplete %+v", m)
		}
	})
}
