package server_test

import (
	"net/http"
	"net/netip"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func TestContractsAreReadableWithoutALogin(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	for _, prefix := range []string{"", "/oscm", "/oscm/v1.9"} {
		path := prefix + "/EventService/BASIC"
		testenv.Contains(t, get(t, w, path+"?WSDL").body,
			"<documentation>v1.9</documentation>", `<port name="EventServicePortBASIC" binding="tns:EventServicePortBASICBinding">`,
			`location="`+w.URL+`/EventService/BASIC"`, `schemaLocation="`+w.URL+path+`?xsd=1"`)
		schema := get(t, w, path+"?xsd").body
		testenv.Equal(t, "?xsd=1", get(t, w, path+"?xsd=1").body, schema)
		testenv.Contains(t, schema, `name="recordEventForInstance"`, `name="voGatheredEvent"`, `name="validationExceptionBean"`)
		if strings.Contains(schema, "voService") || strings.Contains(schema, "mark:") {
			t.Errorf("the schema holds more than clients need:\n%s", schema)
		}
	}
	testenv.Contains(t, get(t, w, "/SubscriptionService/BASIC?xsd=1").body, `name="voUserDetails"`)
	for _, path := range []string{"/EventService/BASIC?xsd=2", "/NoService/BASIC?wsdl", "/oscm/v1.7/EventService/BASIC?wsdl"} {
		testenv.Equal(t, "the status of "+path, get(t, w, path).status, http.StatusNotFound)
	}
}

func TestOnlyATrustedProxySetsThePublicAddress(t *testing.T) {
	t.Parallel()
	direct := souktest.New(t)
	proxied := souktest.New(t, func(c *server.Config) { c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")} })
	for public, headers := range map[string][]string{
		"https://shop.example":      {"X-Forwarded-Proto", "https", "X-Forwarded-Host", "shop.example, inner.example", "X-Forwarded-Port", "443"},
		"https://shop.example:8443": {"Forwarded", `for=203.0.113.7;proto=https;host="shop.example:8443"`},
		"https://shop.example/souk": {"X-Forwarded-Host", "shop.example", "X-Forwarded-Prefix", "/souk/"},
	} {
		for w, base := range map[*souktest.World]string{proxied: public, direct: direct.URL} {
			endpoint := base + "/OperatorService/BASIC"
			testenv.Contains(t, get(t, w, "/OperatorService/BASIC?wsdl", headers...).body, `location="`+endpoint+`"`, `schemaLocation="`+endpoint+`?xsd=1"`)
			testenv.Contains(t, get(t, w, "/OperatorService/BASIC?xsd=1", headers...).body, `schemaLocation="`+endpoint+`?xsd=2"`)
		}
	}
}
