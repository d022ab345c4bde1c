package server_test

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func compressed[W io.WriteCloser](t *testing.T, newWriter func(io.Writer) W, text string) string {
	t.Helper()
	var packed bytes.Buffer
	w := newWriter(&packed)
	testenv.Must(io.WriteString(w, text))(t)
	testenv.Check(t, w.Close())
	return packed.String()
}

func part(id, mediaType, content string) string {
	return "--edge\r\nContent-ID: <" + id + ">\r\nContent-Type: " + mediaType + "\r\n\r\n" + content + "\r\n"
}

const (
	mtomType = `multipart/related; type="application/xop+xml"; boundary="edge"; start="<root>"; start-info="text/xml"`
	xopType  = `application/xop+xml; charset=UTF-8; type="text/xml"`
)

func TestRequestsAreReadAsClientsSendThem(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	same := func(s string) string { return s }
	replacing := func(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }
	latin1 := func(s string) string { return testenv.Must(charmap.ISO8859_1.NewEncoder().String(s))(t) }
	rawDeflate := func(w io.Writer) *flate.Writer { return testenv.Must(flate.NewWriter(w, 1))(t) }
	withHeader := func(block string) func(string) string { return replacing("<s:Header>", "<s:Header>"+block) }

	for i, tt := range []struct {
		name    string
		change  func(string) string
		headers []string
	}{
		{"a byte order mark", func(s string) string { return "\uFEFF" + s }, nil},
		{"blank lines before the declaration", func(s string) string { return "\r\n<?xml version='1.0'?>\r\n" + s + "\r\n" }, nil},
		{"Latin-1 by header", latin1, []string{"Content-Type", `Text/XML;Charset="ISO-8859-1"`}},
		{"Latin-1 by declaration", func(s string) string { return latin1(`<?xml version="1.0" encoding="iso-8859-1"?>` + s) }, []string{"Content-Type", "text/xml"}},
		{"UTF-16", func(s string) string {
			return testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s))(t)
		}, []string{"Content-Type", "text/xml; charset=utf-16"}},
		{"an empty SOAPAction", same, []string{"SOAPAction", `""`}},
		{"another operation's SOAPAction, unquoted", same, []string{"SOAPAction", "http://oscm.org/xsd/AccountService/deregisterOrganizationRequest"}},
		{"a default namespace on the operation", replacing("<o:saveBillingContact>", `<saveBillingContact xmlns="http://oscm.org/xsd">`, "o:", ""), nil},
		{"no qualification at all", replacing("<o:", "<", "</o:", "</"), nil},
		{"nil, unknown and empty elements", replacing("<billingContact>", `<extra/><billingContact><o:key xsi:nil="true"/><o:version/><o:colour><o:id/></o:colour>`), nil},
		{"an optional unknown header", withHeader(`<x:trace xmlns:x="urn:x" s:mustUnderstand="0"><x:id/></x:trace>`), nil},
		{"a mandatory header for someone else", withHeader(`<x:route xmlns:x="urn:x" s:mustUnderstand="1" s:actor="urn:gateway"/>`), nil},
		{"the version header", withHeader(`<auth xmlns="http://com/auth/" s:actor="cm.service.version" s:mustUnderstand="1">v1.9</auth>`), nil},
		{"the newer version actor before the older", withHeader(`<a s:actor="ctmg.service.version">v0</a><b s:actor="cm.service.version"/>`), nil},
		{"a version without an actor", withHeader(`<auth>v0</auth>`), nil},
		{"gzip", func(s string) string { return compressed(t, gzip.NewWriter, s) }, []string{"Content-Encoding", "GZIP"}},
		{"deflate", func(s string) string { return compressed(t, zlib.NewWriter, s) }, []string{"Content-Encoding", "deflate"}},
		{"deflate without its wrapper", func(s string) string { return compressed(t, rawDeflate, s) }, []string{"Content-Encoding", "deflate"}},
		{"MTOM", func(s string) string { return part("root", xopType, s) + "--edge--" }, []string{"Content-Type", mtomType}},
		{"MTOM with its root last, in Latin-1", func(s string) string {
			return part("other", "image/png", "x") + part("root", "application/xop+xml; charset=latin1", latin1(s)) + "--edge--"
		}, []string{"Content-Type", "multipart/related; type=application/xop+xml; boundary=edge; start=<root>"}},
	} {
		t.Run(tt.name, func(t *testing.T) {
			post(t, w, tt.change(envelope("", saveContact(fmt.Sprint(i)))), tt.headers...).wantContact(t)
		})
	}
	t.Run("chunks of one byte, posted to the WSDL's URL", func(t *testing.T) {
		request := newPost(t, w, iotest.OneByteReader(strings.NewReader(envelope("", saveContact("chunked")))))
		request.URL.RawQuery = "wsdl"
		send(t, w, request).wantContact(t)
	})
}

func TestAnMTOMAttachmentIsAnArgument(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	provider := w.Supplier("lantern")
	call := envelope("", `<o:importTechnicalServices><xml><xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:file%40client"/></xml></o:importTechnicalServices>`)
	file := string(souktest.TechnicalFile("notes", "https://notes.example/provisioning?wsdl", "", ""))
	request := newPost(t, w, strings.NewReader(part("root", xopType, call)+part("file@client", "application/octet-stream", file)+"--edge--"))
	request.URL.Path = "/ServiceProvisioningService/BASIC"
	request.SetBasicAuth(provider.ID, provider.Password)
	testenv.Contains(t, send(t, w, request, "Content-Type", mtomType).body, "importTechnicalServicesResponse")
	testenv.Equal(t, "the imported service", testenv.Must(provider.Catalog.GetTechnicalServices(t.Context(), "TECHNOLOGY_PROVIDER"))(t)[0].TechnicalServiceID, "notes")
}

func TestBadRequestsGetAFaultThatNamesTheCauseAndChangeNothing(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	good := envelope("", saveContact("main"))
	within := func(content string) string {
		return strings.Replace(good, "<billingContact>", "<billingContact>"+content, 1)
	}
	for _, tt := range []struct {
		body    string
		headers []string
		code    soap.Code
		cause   string
	}{
		{"", nil, soap.CodeClient, "empty"},
		{`{"json": true}`, nil, soap.CodeClient, "outside the root"},
		{"<html/>", nil, soap.CodeClient, "not a SOAP Envelope"},
		{strings.TrimSuffix(good, "</s:Envelope>"), nil, soap.CodeClient, "ends inside"},
		{`<!DOCTYPE x [<!ENTITY e "e">]>` + good, nil, soap.CodeClient, "DOCTYPE"},
		{envelope("", ""), nil, soap.CodeClient, "Body is empty"},
		{envelope("", "<o:sellEverything/>"), nil, soap.CodeClient, "sellEverything"},
		{envelope("", `<getBillingContacts xmlns="urn:other"/>`), nil, soap.CodeClient, "must be in the namespace"},
		{envelope("", saveContact("a")+saveContact("b")), nil, soap.CodeClient, "one operation per request"},
		{envelope("", "<o:saveBillingContact/>"), nil, soap.CodeClient, "argument &lt;billingContact&gt;"},
		{envelope("", `<o:getSeller><sellerId xsi:nil="true"/></o:getSeller>`), nil, soap.CodeClient, "argument &lt;sellerId&gt;"},
		{envelope("", "<o:getOrganizationId/>"), nil, soap.CodeClient, "argument &lt;subscriptionKey&gt;"},
		{within("<o:key>abc</o:key>"), nil, soap.CodeClient, `&lt;key&gt; holds "abc"`},
		{within("<o:id><b>x</b></o:id>"), nil, soap.CodeClient, "&lt;id&gt; must hold text"},
		{within(strings.Repeat("<a>", 200)), nil, soap.CodeClient, "limit of 100 levels"},
		{good + strings.Repeat(" ", soap.MaxBodySize), nil, soap.CodeClient, "limit of 16777216 bytes"},
		{compressed(t, gzip.NewWriter, good+strings.Repeat(" ", soap.MaxBodySize)), []string{"Content-Encoding", "gzip"}, soap.CodeClient, "limit of 16777216 bytes"},
		{good, []string{"Content-Encoding", "gzip"}, soap.CodeClient, "gzip"},
		{good, []string{"Content-Encoding", "br"}, soap.CodeClient, "only gzip and deflate"},
		{good, []string{"Content-Type", "text/xml; charset=klingon"}, soap.CodeClient, "klingon"},
		{good, []string{"Content-Type", mtomType}, soap.CodeClient, "multipart"},
		{envelope(`<x:lock xmlns:x="urn:x" s:mustUnderstand="true"/>`, saveContact("main")), nil, soap.CodeMustUnderstand, "{urn:x}lock"},
		{strings.Replace(good, soap.EnvelopeNamespace, "http://www.w3.org/2003/05/soap-envelope", 1), nil, soap.CodeVersionMismatch, "SOAP 1.1"},
		{envelope(`<v s:actor="ctmg.service.version">1.9</v>`, saveContact("main")), nil, soap.CodeServer, `"1.9" is not supported`},
	} {
		t.Run(tt.cause, func(t *testing.T) { post(t, w, tt.body, tt.headers...).wantFault(t, tt.code, tt.cause) })
	}
	testenv.Equal(t, "the status for SOAP 1.2", post(t, w, good, "Content-Type", "application/soap+xml").status, http.StatusUnsupportedMediaType)
	testenv.Equal(t, "the status for another site's page", post(t, w, good, "Sec-Fetch-Site", "cross-site").status, http.StatusForbidden)
	testenv.Equal(t, "the stored contacts", testenv.Must(w.Operator.Account.GetBillingContacts(t.Context()))(t), nil)
}

func TestARequestWithoutCredentialsIsChallenged(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	// Were the server to wait for the body, the client would sit out this hour.
	w.HTTP.Transport.(*http.Transport).ExpectContinueTimeout = time.Hour
	for i, expect := range []string{"", "100-continue"} {
		body := envelope("", saveContact(fmt.Sprint(i))) + strings.Repeat(" ", 1<<20)
		refused := post(t, w, body, "Authorization", "", "Expect", expect)
		testenv.Equal(t, "the status", refused.status, http.StatusUnauthorized)
		testenv.Equal(t, "the challenge", refused.header.Get("WWW-Authenticate"), `Basic realm="bss-realm"`)
		post(t, w, body, "Expect", expect).wantContact(t)
	}
}

func TestAClientThatStallsIsCutOff(t *testing.T) {
	t.Parallel()
	w := souktest.New(t, func(c *server.Config) { c.ReadTimeout = 2 * time.Second })
	head := "POST /AccountService/BASIC HTTP/1.1\r\nHost: souk\r\nAuthorization: " + newPost(t, w, nil).Header.Get("Authorization") + "\r\n"
	conn := testenv.Must(tls.Dial("tcp", strings.TrimPrefix(w.URL, "https://"), w.HTTP.Transport.(*http.Transport).TLSClientConfig))(t)
	defer conn.Close()
	testenv.Must(io.WriteString(conn, head+"Content-Length: 1000\r\n\r\n<s:Env"))(t)
	testenv.Contains(t, string(testenv.Must(io.ReadAll(conn))(t)), "S:Client", "time limit")
}
