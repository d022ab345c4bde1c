package trust_test

import (
	"encoding/base64"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func download(t *testing.T, w *souktest.World, path string) (status int, body string) {
	t.Helper()
	response, err := w.HTTP.Get(w.URL + path)
	testenv.Check(t, err)
	defer response.Body.Close()
	return response.StatusCode, string(testenv.Must(io.ReadAll(response.Body))(t))
}

func TestATenantScopesUserIDsAndCannotGoWhileInUse(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, trust := t.Context(), w.Trust()
		souktest.WantInvalid(t, testenv.ErrorOf(trust.CreateTenant(ctx, " ", "")), gen.ReasonEnumRequired, "name")
		used, unused := testenv.Must(trust.CreateTenant(ctx, "North", ""))(t), testenv.Must(trust.CreateTenant(ctx, "South", ""))(t)
		outside := w.Supplier("lantern")
		inside := testenv.Must(w.Operator.Organizations.CreateOrganization(ctx, &gen.OrganizationRegistration{
			Organization: souktest.Company("lantern"), Administrator: souktest.Profile("lantern"), Password: souktest.Password,
			Roles: []gen.OrganizationRoleType{gen.OrganizationRoleTypeSupplier}, TenantID: used.TenantID,
		}))(t)
		found := testenv.Must(w.Login(inside.UserKey, souktest.Password).Identity.GetUser(ctx, &gen.VOUser{UserID: "lantern", OrganizationID: inside.OrganizationID}))(t)
		testenv.Equal(t, "the user within the tenant", found.Key, inside.UserKey)

		souktest.WantFault(t, trust.DeleteTenant(ctx, used.TenantID), "DeletionConstraint.TENANT")
		souktest.WantFault(t, trust.DeleteTenant(ctx, "8f96dede"), "OperationNotPermitted")
		souktest.WantMissingRole(t, gen.NewTrustServiceClient(outside).DeleteTenant(ctx, unused.TenantID))
		testenv.Check(t, trust.DeleteTenant(ctx, unused.TenantID))
		souktest.WantFault(t, trust.UpdateTenant(ctx, unused.TenantID, "West", ""), "ObjectNotFound.TENANT")
		testenv.Check(t, trust.UpdateTenant(ctx, used.TenantID, "Nordics", ""))
		var names []string
		for _, tenant := range testenv.Must(trust.GetTenants(ctx))(t) {
			names = append(names, tenant.Name)
		}
		testenv.Equal(t, "the tenants", names, []string{"default", "Nordics"})
	})
}

func TestTheWSDLNamesTheTenantsTokenService(t *testing.T) {
	t.Parallel()
	w := souktest.New(t, souktest.SAMLMode)
	ctx, trust := t.Context(), w.Trust()
	id := testenv.Must(trust.CreateTenant(ctx, "North", ""))(t).TenantID
	wsdlOf := func(tenant string) string {
		_, body := download(t, w, "/oscm/v1.9/EventService/STS?wsdl&tenantID="+tenant)
		return body
	}
	testenv.Contains(t, wsdlOf(id), `name="EventServicePortSTS"`, "<sp:SymmetricBinding>", "<wsa:Address>"+w.URL+"/TokenService/"+id+"<", "X509Certificate")
	_, own := download(t, w, "/TokenService/"+id+"?wsdl")
	testenv.Contains(t, own, `location="`+w.URL+"/TokenService/"+id+`"`)

	w.Set("SSO_STS_URL", "https://global.example/sts")
	testenv.Check(t, trust.SaveTenantSettings(ctx, id, []*gen.Setting{{Key: "sso_sts_url", Value: "https://north.example/sts?a&b"}, {Key: "SSO_STS_ENCKEY_LEN", Value: "256"}}))
	testenv.Contains(t, wsdlOf(id), ">https://north.example/sts?a&amp;b<", "<wst:KeySize>256<")
	testenv.Contains(t, wsdlOf(""), ">https://global.example/sts<", "<wst:KeySize>128<")
	testenv.Equal(t, "the default tenant's WSDL", wsdlOf("8f96dede"), wsdlOf(""))
	testenv.Contains(t, wsdlOf("none"), "was not found")

	souktest.WantInvalid(t, trust.SaveTenantSettings(ctx, id, []*gen.Setting{{Key: "WS_TIMEOUT", Value: "1"}}), gen.ReasonEnumInvalidConfigurationSetting, "WS_TIMEOUT")
	souktest.WantInvalid(t, trust.SaveTenantSettings(ctx, id, []*gen.Setting{{Key: "SSO_STS_URL", Value: "nowhere"}}), gen.ReasonEnumInvalidConfigurationSetting, "SSO_STS_URL")
}

func TestEachModeHasItsOwnEndpoints(t *testing.T) {
	t.Parallel()
	internal, federated := souktest.New(t), souktest.New(t, souktest.SAMLMode)
	for path, want := range map[string][2]int{
		"/EventService/CLIENTCERT?wsdl": {http.StatusOK, http.StatusOK},
		"/EventService/STS?wsdl":        {http.StatusNotFound, http.StatusOK},
		"/TokenService?wsdl":            {http.StatusNotFound, http.StatusOK},
	} {
		var got [2]int
		got[0], _ = download(t, internal, path)
		got[1], _ = download(t, federated, path)
		testenv.Equal(t, "the statuses of "+path, got, want)
	}
	lantern := federated.Supplier("lantern")
	souktest.WantRefusedLogin(t, testenv.ErrorOf(whoIs(t, lantern)))
	wantUser(t, federated.Presenting(federated.Certificate(lantern.OrganizationID, "", "")), "lantern")
}

func TestMetadataReplacesTheKeysAndSetsTheAddresses(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, trust := t.Context(), w.Trust()
		key := func(use, subject string, lifetime time.Duration) string {
			return `<KeyDescriptor use="` + use + `"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>` +
				base64.StdEncoding.EncodeToString(foreign(t, subject, nil, lifetime).Leaf.Raw) + `</X509Certificate></X509Data></KeyInfo></KeyDescriptor>`
		}
		metadata := `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="https://idp.example"><IDPSSODescriptor>` +
			key("signing", "CN=current", time.Hour) + key("signing", "CN=expired", -time.Hour) + key("encryption", "CN=encryption", time.Hour) +
			`<SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://idp.example/login"/>` +
			`</IDPSSODescriptor></EntityDescriptor>`
		id := testenv.Must(trust.CreateTenant(ctx, "North", ""))(t).TenantID
		earlier := &gen.TenantIssuer{Name: "https://idp.example", Audience: "urn:shop", Certificate: foreign(t, "CN=earlier", nil, time.Hour).Leaf.Raw}
		testenv.Check(t, trust.TrustIssuer(ctx, id, earlier))

		wide := testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(metadata)))(t)
		tenant := testenv.Must(trust.ImportTenantMetadata(ctx, id, wide, "urn:shop"))(t)
		testenv.Equal(t, "the number of keys", len(tenant.Issuers), 1)
		testenv.Equal(t, "the trusted key", tenant.Issuers[0].Subject, "CN=current")
		testenv.Equal(t, "the settings", tenant.Settings, []*gen.Setting{
			{Key: "SSO_STS_ENCKEY_LEN", Value: "128"},
			{Key: "SSO_IDP_URL", Value: "https://idp.example/login"},
			{Key: "SSO_IDP_AUTHENTICATION_REQUEST_HTTP_METHOD", Value: "GET"},
			{Key: "SSO_IDP_SAML_ASSERTION_ISSUER_ID", Value: "https://idp.example"},
			{Key: "SSO_ISSUER_ID", Value: "urn:shop"},
		})

		_, err := trust.ImportTenantMetadata(ctx, id, []byte(strings.ReplaceAll(metadata, "IDPSSO", "SPSSO")), "urn:shop")
		testenv.ErrorContains(t, err, "0 identity providers")
		earlier.Certificate = foreign(t, "CN=expired", nil, -time.Hour).Leaf.Raw
		testenv.ErrorContains(t, trust.TrustIssuer(ctx, id, earlier), "expired on")
		testenv.Check(t, trust.DistrustIssuer(ctx, id, "https://idp.example"))
		souktest.WantFault(t, trust.DistrustIssuer(ctx, id, "https://idp.example"), "ObjectNotFound.ISSUER")
	})
}
