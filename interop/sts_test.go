package interop

import (
	"cmp"
	_ "embed"
	"encoding/base64"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

//go:embed testdata/assertion.xml
var assertionTemplate string

// identityProvider signs with OpenSSL's key and xmlsec1.
type identityProvider struct {
	t                *testing.T
	key, certificate string
}

func newIdentityProvider(t *testing.T) identityProvider {
	t.Helper()
	testenv.Tool(t, "xmlsec1", "xmlsec1")
	dir := t.TempDir()
	p := identityProvider{t, filepath.Join(dir, "key.pem"), filepath.Join(dir, "cert.pem")}
	testenv.Output(t, exec.CommandContext(t.Context(), testenv.Tool(t, "openssl", "openssl"),
		"req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=idp", "-keyout", p.key, "-out", p.certificate))
	return p
}

func (p identityProvider) trustedBy(w *souktest.World, tenantID string, allowSHA1 bool) {
	p.t.Helper()
	testenv.Check(p.t, w.Trust().TrustIssuer(p.t.Context(), tenantID, &gen.TenantIssuer{
		Name: "https://idp.example", Audience: "urn:shop", Certificate: testenv.Must(os.ReadFile(p.certificate))(p.t), AllowSha1: allowSHA1,
	}))
}

func fromNow(d time.Duration) string { return saml.FormatTime(time.Now().Add(d)) }

// sign returns a request after the given replacements in the template.
func (p identityProvider) sign(w *souktest.World, replacements ...string) string {
	p.t.Helper()
	request := strings.NewReplacer("{from}", fromNow(0), "{until}", fromNow(time.Hour), "{server}", w.URL).Replace(edit(p.t, assertionTemplate, replacements...))
	xmlsec := exec.CommandContext(p.t.Context(), "xmlsec1", "--sign", "--privkey-pem", p.key, "--id-attr:ID", saml.Namespace+":Assertion", "-")
	xmlsec.Stdin = strings.NewReader(request)
	return testenv.Output(p.t, xmlsec)
}

func edit(t *testing.T, text string, replacements ...string) string {
	t.Helper()
	for pair := range slices.Chunk(replacements, 2) {
		testenv.Contains(t, text, pair[0])
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return text
}

var (
	userKeyOrFault = regexp.MustCompile(`<return><ns2:key>(\d+)<|<faultcode[^>]*>(.*?)</faultcode><faultstring>(.*) \(request`)
	assertionPart  = regexp.MustCompile(`(?s)<saml:Assertion .*</saml:Assertion>`)
	signaturePart  = regexp.MustCompile(`(?s)<ds:Signature .*</ds:Signature>`)
)

const refusal = "wsse:FailedAuthentication the security token could not be authenticated"

// outcome returns the key of the user that a request runs as, or its fault.
func outcome(t *testing.T, w *souktest.World, request string) string {
	t.Helper()
	response, err := w.HTTP.Post(w.URL+"/IdentityService/STS", soap.ContentType, strings.NewReader(request))
	testenv.Check(t, err)
	defer response.Body.Close()
	body := string(testenv.Must(io.ReadAll(response.Body))(t))
	if m := userKeyOrFault.FindStringSubmatch(body); m != nil {
		return cmp.Or(m[1], m[2]+" "+m[3])
	}
	return body
}

var withSHA1 = []string{"http://www.w3.org/2001/04/xmldsig-more#rsa-sha256", "http://www.w3.org/2000/09/xmldsig#rsa-sha1"}

func TestBearerAssertionsOfXmlsecAreAccepted(t *testing.T) {
	idp := newIdentityProvider(t)
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		idp := identityProvider{t, idp.key, idp.certificate}
		lantern := keyOf(w.Supplier("lantern").Key)
		idp.trustedBy(w, "", false)
		plain := idp.sign(w)
		for name, request := range map[string]string{
			"as it is":                     plain,
			"a second time":                plain,
			"with Windows line ends":       strings.ReplaceAll(plain, "\n", "\r\n"),
			"with a comment in the name":   edit(t, plain, ">lantern<", ">lan<!-- -->tern<"),
			"with SAML 1's names":          idp.sign(w, `Name="userid"`, `AttributeName="name"`),
			"for the base URL":             idp.sign(w, "{server}/IdentityService/STS", strings.ToUpper(w.URL)+"/"),
			"from a clock that runs ahead": idp.sign(w, "{from}", fromNow(time.Minute)),
			"in the inclusive form":        idp.sign(w, `<ds:Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#">`, "<!--", "</ds:Transform>", "-->"),
		} {
			testenv.Equal(t, "the caller "+name, outcome(t, w, request), lantern)
		}

		once := idp.sign(w, "<saml:AudienceRestriction>", "<saml:OneTimeUse/><saml:AudienceRestriction>")
		testenv.Equal(t, "two uses of a one-time assertion", []string{outcome(t, w, once), outcome(t, w, once)}, []string{lantern, refusal})
		idp.trustedBy(w, "", true)
		testenv.Equal(t, "the caller once SHA-1 is allowed", outcome(t, w, idp.sign(w, withSHA1...)), lantern)
	}, souktest.SAMLMode)
}

func keyOf(key int64) string { return strconv.FormatInt(key, 10) }

func TestEveryBadAssertionGetsTheSameFault(t *testing.T) {
	t.Parallel()
	w, idp, northern := souktest.New(t, souktest.SAMLMode), newIdentityProvider(t), newIdentityProvider(t)
	w.Supplier("lantern")
	north := testenv.Must(w.Trust().CreateTenant(t.Context(), "North", ""))(t).TenantID
	namesake := testenv.Must(w.Operator.Organizations.CreateOrganization(t.Context(), &gen.OrganizationRegistration{
		Organization: souktest.Company("lantern"), Administrator: souktest.Profile("lantern"), Roles: []gen.OrganizationRoleType{"SUPPLIER"}, TenantID: north,
	}))(t)
	idp.trustedBy(w, "", false)
	northern.trustedBy(w, north, false)
	testenv.Equal(t, "the caller within the tenant", outcome(t, w, northern.sign(w, "8f96dede", north)), keyOf(namesake.UserKey))

	good := idp.sign(w)
	genuine := assertionPart.FindString(good)
	forged := edit(t, genuine, ">lantern<", ">"+store.OperatorUserID+"<")
	renamed := edit(t, forged, `ID="token"`, `ID="forged"`)
	for name, request := range map[string]string{
		"no token":                    edit(t, good, genuine, ""),
		"no XML":                      "hello",
		"edited":                      edit(t, good, genuine, forged),
		"unsigned":                    signaturePart.ReplaceAllString(good, ""),
		"doubled":                     edit(t, good, genuine, genuine+genuine),
		"behind a forged one":         edit(t, good, genuine, renamed+genuine),
		"wrapped in a forged one":     edit(t, good, genuine, edit(t, renamed, "<saml:Subject>", "<saml:Advice>"+genuine+"</saml:Advice><saml:Subject>")),
		"moved to the body":           edit(t, good, genuine, renamed, "</soap:Body>", signaturePart.ReplaceAllString(genuine, "")+"</soap:Body>"),
		"expired":                     idp.sign(w, "{until}", fromNow(-10*time.Minute)),
		"expired in its confirmation": idp.sign(w, "Recipient=", `NotOnOrAfter="`+fromNow(-10*time.Minute)+`" Recipient=`),
		"not yet valid":               idp.sign(w, "{from}", fromNow(10*time.Minute)),
		"without an end":              idp.sign(w, ` NotOnOrAfter="{until}"`, ""),
		"for another audience":        idp.sign(w, "urn:shop", "urn:shopping"),
		"without an audience":         idp.sign(w, "AudienceRestriction", "ProxyRestriction"),
		"for another recipient":       idp.sign(w, "{server}", "https://other.example"),
		"of another issuer":           idp.sign(w, "https://idp.example", "https://other.example"),
		"for another tenant":          idp.sign(w, "8f96dede", north),
		"by another tenant's issuer":  northern.sign(w),
		"without a tenant":            idp.sign(w, "tenantID", "tenant"),
		"for an unknown user":         idp.sign(w, ">lantern<", ">ghost<"),
		"for two users":               idp.sign(w, ">lantern<", ">lantern</saml:AttributeValue><saml:AttributeValue>administrator<"),
		"holder-of-key without a key": idp.sign(w, "cm:bearer", "cm:holder-of-key"),
		"signed with SHA-1":           idp.sign(w, withSHA1...),
	} {
		testenv.Equal(t, "the answer to an assertion "+name, outcome(t, w, request), refusal)
	}
}

func TestWSS4JSpeaksTheSymmetricBinding(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "javac", "default-jdk-headless")
	need(t, "WSS4J (Debian: libwss4j-java)", "test", "-f", "/usr/share/java/wss4j.jar")
	w := souktest.New(t, souktest.SAMLMode)
	const protected = "signed and encrypted: [[Action, Body, MessageID, RelatesTo, Timestamp, To], [Body]]\n"
	testenv.Equal(t, "the output", testenv.Output(t, client(t, w, w.Supplier("lantern"), "../examples/java/run-sts.sh", "lantern", "ghost")),
		protected+"lantern: ACTIVE\n"+protected+"ghost: ex.ObjectNotFoundException.USER\nsent again: wsse:FailedAuthentication\n")
}

func TestXmlsecVerifiesTheSamlServicesResponse(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "xmlsec1", "xmlsec1")
	w := souktest.New(t)
	for setting, method := range map[string]string{"false": "rsa-sha256", "true": "rsa-sha1"} {
		w.Set("SAML_RESPONSE_SHA1", setting)
		encoded := testenv.Must(gen.NewSamlServiceClient(w.Operator).CreateSamlResponse(t.Context(), `a"<b`))(t)
		response := string(testenv.Must(base64.StdEncoding.DecodeString(encoded))(t))
		testenv.Contains(t, response, method, `InResponseTo="a&quot;&lt;b"`, `Issuer="org:oscm:idp"`, ">administrator</saml:NameIdentifier>", "cm:bearer")

		xmlsec := exec.CommandContext(t.Context(), "xmlsec1", "--verify", "--trusted-pem", w.Server.CAFile(), "--id-attr:ResponseID", "urn:oasis:names:tc:SAML:1.0:protocol:Response", "-")
		xmlsec.Stdin = strings.NewReader(response)
		testenv.Output(t, xmlsec)
	}
}
