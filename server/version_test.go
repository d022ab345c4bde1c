package server_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestAnOlderClientGetsOnlyWhatItsVersionHas(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, provider := t.Context(), w.Supplier("lantern")
	const url = "https://notes.example/provisioning?wsdl"
	file := strings.Replace(string(souktest.TechnicalFile("notes", url, "", "")), `valueType="INTEGER" default="10" minValue="1" maxValue="1000"`, `valueType="PWD"`, 1)
	testenv.Must(provider.Catalog.ImportTechnicalServices(ctx, []byte(file)))(t)
	seen := func() []string {
		technical := testenv.Must(provider.Catalog.GetTechnicalServices(ctx, gen.OrganizationRoleTypeTechnologyProvider))(t)[0]
		return []string{technical.BillingID, string(technical.ParameterDefinitions[3].ValueType)}
	}
	testenv.Equal(t, "the adapter and type in v1.9", seen(), []string{"NATIVE_BILLING", "PWD"})

	provider.Version = "v1.8"
	testenv.Equal(t, "the adapter and type in v1.8", seen(), []string{"", "STRING"})
	testenv.Equal(t, "the organization's roles", testenv.Must(provider.Identity.GetCurrentUserDetails(ctx))(t).OrganizationRoles, nil)
	souktest.WantClientFault(t, testenv.ErrorOf(provider.Marketplaces.GetAccessibleMarketplaces(ctx)), "getAccessibleMarketplaces", "needs v1.9")
	_, err := provider.Catalog.ImportTechnicalServices(ctx, souktest.TechnicalFile("other", url, `billingIdentifier="NONE"`, ""))
	souktest.WantSystemFault(t, err, "NONE")

	for _, unknown := range []string{"v1.7", "V1.9", " v1.9", "v2.0"} {
		provider.Version = unknown
		souktest.WantSystemFault(t, testenv.ErrorOf(provider.Identity.GetCurrentUserDetails(ctx)), unknown, "v1.9 v1.8")
	}
}

func TestTheOlderWSDLLacksWhatCameLater(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	for service, later := range map[string][]string{
		"SubscriptionService":        {"updateAsyncSubscriptionStatus", "unitKey", "customTabUrl", `"PWD"`, "organizationRoles", "v1.9"},
		"ServiceProvisioningService": {"BillingAdapterNotFoundException", "billingId", `"external"`},
	} {
		contract := func(version string) string {
			path := "/oscm/" + version + "/" + service + "/BASIC"
			return get(t, w, path+"?wsdl").body + get(t, w, path+"?xsd=1").body
		}
		testenv.Contains(t, contract("v1.9"), later...)
		older := contract("v1.8")
		testenv.Contains(t, older, "<documentation>v1.8</documentation>", "/oscm/v1.8/"+service+"/BASIC?xsd=1", "ObjectNotFoundException")
		for _, name := range later {
			testenv.Equal(t, name+" in the v1.8 contract", strings.Contains(older, name), false)
		}
	}
	testenv.Equal(t, "the status of a newer service", get(t, w, "/oscm/v1.8/OrganizationalUnitService/BASIC?wsdl").status, http.StatusNotFound)
}
