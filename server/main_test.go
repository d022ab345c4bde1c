package server_test

import (
	"io"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

type answer struct {
	status int
	header http.Header
	body   string
}

// send makes a request with pairs of header names and values. An empty value removes the header.
func send(t testing.TB, w *souktest.World, request *http.Request, headers ...string) answer {
	t.Helper()
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
		if pair[1] == "" {
			request.Header.Del(pair[0])
		}
	}
	response := testenv.Must(w.HTTP.Do(request))(t) //nolint:bodyclose // It is closed on the next line.
	defer response.Body.Close()
	return answer{response.StatusCode, response.Header, string(testenv.Must(io.ReadAll(response.Body))(t))}
}

func get(t *testing.T, w *souktest.World, path string, headers ...string) answer {
	t.Helper()
	return send(t, w, testenv.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, w.URL+path, http.NoBody))(t), headers...)
}

// newPost returns a request to AccountService by the operator.
func newPost(t *testing.T, w *souktest.World, body io.Reader) *http.Request {
	t.Helper()
	request := testenv.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, w.URL+"/AccountService/BASIC", body))(t)
	request.Header.Set("Content-Type", soap.ContentType)
	request.SetBasicAuth(strconv.FormatInt(w.Operator.Key, 10), w.Operator.Password)
	return request
}

func post(t *testing.T, w *souktest.World, body string, headers ...string) answer {
	t.Helper()
	return send(t, w, newPost(t, w, strings.NewReader(body)), headers...)
}

func envelope(header, body string) string {
	return `<s:Envelope xmlns:s="` + soap.EnvelopeNamespace + `" xmlns:o="` + soap.OSCMNamespace + `" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">` +
		`<s:Header>` + header + `</s:Header><s:Body>` + body + `</s:Body></s:Envelope>`
}

// saveContact is a call that stores a billing contact for the company Möller & Åberg.
func saveContact(id string) string {
	return `<o:saveBillingContact><billingContact><o:address>Quay 1</o:address><o:companyName>Möller &amp; Åberg</o:companyName>` +
		`<o:email>bills@example.com</o:email><o:id>` + id + `</o:id></billingContact></o:saveBillingContact>`
}

func (a answer) wantContact(t *testing.T) {
	t.Helper()
	testenv.Equal(t, "the status", a.status, http.StatusOK)
	testenv.Contains(t, a.body, "<ns2:companyName>Möller &amp; Åberg</ns2:companyName>")
	testenv.Equal(t, "the start of the answer", a.body[:5], "<?xml")
}

func (a answer) wantFault(t *testing.T, code soap.Code, parts ...string) {
	t.Helper()
	testenv.Equal(t, "the status", a.status, http.StatusInternalServerError)
	testenv.Contains(t, a.body, append(parts, "<faultcode>S:"+string(code)+"</faultcode>", "(request "+a.header.Get("X-Request-Id")+")")...)
}
