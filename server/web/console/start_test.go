package console_test

import (
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

var sample = regexp.MustCompile(`(?s)data-operation="(\w+)">(.*?)</pre>`)

func TestEveryOperationHasASampleThatTheServerReads(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	c := webtest.Visit(t, w)
	start := c.Get("/").Want(http.StatusOK, "savePriceModel SERVICE_MANAGER", w.URL+"/IdentityService/BASIC")
	c.Get("/reference/NoService").Want(http.StatusNotFound)
	for name, service := range w.Server.Chain().Services() {
		testenv.Contains(t, start.HTML, `href="/`+name+`/CLIENTCERT?wsdl"`)
		samples := sample.FindAllStringSubmatch(c.Get("/reference/"+name).Want(http.StatusOK).HTML, -1)
		testenv.Equal(t, "the samples of "+name, len(samples), len(service.Methods))
		for _, found := range samples {
			testenv.Contains(t, start.HTML, "/reference/"+name+"#"+found[1])
			doc := testenv.Must(soap.ReadDocument(http.Header{"Content-Type": {"text/xml"}}, strings.NewReader(html.UnescapeString(found[2])), soap.MaxBodySize))(t)
			if _, err := soap.ReadRequest(doc, service); err != nil {
				t.Errorf("the sample of %s.%s: %v", name, found[1], err)
			}
		}
	}
}
