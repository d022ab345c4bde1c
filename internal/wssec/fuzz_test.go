package wssec

import (
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlsec"
	"github.com/souk-project/souk/internal/xmlwire"
)

// splice replaces some bytes. Each fuzzing process signs with a key of its own,
// so an input is an edit of a good message and not a message.
func splice(message []byte, at int, cut uint8, text string) []byte {
	start := max(at, 0) % len(message)
	return []byte(string(message[:start]) + text + string(message[min(start+int(cut), len(message)):]))
}

func FuzzNoEditChangesWhatAMessageVouchesFor(f *testing.F) {
	d := newDraft(f, now)
	d.body.ChildElements()[0].Child = nil
	message := d.bytes(f)
	body := func(t testing.TB, m *Message) string {
		return string(xmlsec.Canonical(testenv.Must(parseEnvelope(m.Envelope))(t).body))
	}
	want := body(f, testenv.Must(receiver().Open(message))(f))
	for at := range message {
		if message[at] == '<' && message[at+1] != '/' {
			f.Add(at, uint8(0), `<x xmlns="urn:x" Id="a"/>`)
		}
	}
	f.Add(strings.Index(string(message), ">buyer")+3, uint8(0), "<!---->")
	f.Fuzz(func(t *testing.T, at int, cut uint8, text string) {
		m, err := receiver().Open(splice(message, at, cut, text))
		if err != nil {
			return
		}
		testenv.Equal(t, "the user and tenant", m.Assertion.UserID+" "+m.Assertion.TenantID, "buyer t")
		testenv.Equal(t, "the body", body(t, m), want)
	})
}

func FuzzATokenRequestIsRefusedOrAnswered(f *testing.F) {
	f.Add([]byte(`<S:Envelope xmlns:S="` + soap.EnvelopeNamespace + `" xmlns:s="` + securityNamespace + `" xmlns:a="` + addressingNamespace + `"><S:Header>` +
		`<a:MessageID>1</a:MessageID><s:Security><s:UsernameToken><s:Username>buyer</s:Username><s:Password>word</s:Password></s:UsernameToken></s:Security></S:Header>` +
		`<S:Body><RequestSecurityToken xmlns="` + trustNamespace + `" Context="c"><RequestType>` + trustNamespace + `/Issue</RequestType><KeySize>256</KeySize>` +
		`<p:AppliesTo xmlns:p="urn:p"><a:EndpointReference><a:Address>https://shop/</a:Address></a:EndpointReference></p:AppliesTo>` +
		`<Entropy><BinarySecret>AAAA</BinarySecret></Entropy></RequestSecurityToken></S:Body></S:Envelope>`))
	f.Add([]byte(`<Envelope xmlns="` + soap.EnvelopeNamespace + `"><Body><t:RequestSecurityToken xmlns:t="` + trustNamespace + `">` +
		`<t:RequestType>` + trustNamespace + `/Issue</t:RequestType><AppliesTo xmlns=""/></t:RequestSecurityToken></Body></Envelope>`))
	f.Fuzz(func(t *testing.T, envelope []byte) {
		if request, err := ReadTokenRequest(envelope); err == nil {
			claims := saml.Claims{UserID: request.User, TenantID: "t", Issued: now, From: now, Until: now.Add(time.Hour)}
			testenv.Check(t, xmlwire.Check(testenv.Must(request.Answer(authority(), claims))(t)))
		}
	})
}
