package wssec

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlsec"
)

var (
	now   = time.Date(2026, time.March, 1, 0, 0, 0, 0, time.UTC)
	proof = xmlsec.Secret("sixteen byte key")

	authority = sync.OnceValue(func() saml.Authority {
		key, _ := rsa.GenerateKey(rand.Reader, 2048)
		return saml.Authority{Name: "idp", Key: key, Certificate: &x509.Certificate{Raw: []byte{0}, PublicKey: &key.PublicKey, NotAfter: now.Add(time.Hour)}}
	})
)

func receiver() Receiver {
	return Receiver{Key: authority().Key, Checker: saml.Checker{
		Now:         now,
		IsRecipient: func(address string) bool { return address == addressingNamespace+"/anonymous" },
		Issuers: func(string) ([]saml.Issuer, error) {
			return []saml.Issuer{{Name: "idp", Audience: "https://shop/", Certificate: authority().Certificate}}, nil
		},
	}}
}

// draft is a request of the symmetric binding before it is signed and encrypted.
type draft struct {
	*envelope
	signed                  []xmlsec.Target
	signWith, encryptWith   xmlsec.Secret
	cipher                  string
	derivedFrom             string
	afterSigning, afterward func()
}

func newDraft(t testing.TB, created time.Time) *draft {
	t.Helper()
	e := testenv.Must(parseEnvelope([]byte(`<S:Envelope xmlns:S="` + soap.EnvelopeNamespace + `"><S:Body><pay>` + strings.Repeat("<cent/>", 2000) + `</pay></S:Body></S:Envelope>`)))(t)
	d := &draft{envelope: e, signWith: proof, encryptWith: proof, cipher: xmlsec.EncryptionNamespace + "aes128-cbc", afterSigning: func() {}, afterward: func() {}}
	d.signed = append(e.addReplyHeaders("urn:pay", "", created), identify(e.body))
	testenv.Must(authority().Assert(e.security, saml.Claims{
		UserID: "buyer", TenantID: "t", Audience: "https://shop/EventService/STS", Issued: now, From: now, Until: now.Add(time.Hour), ProofKey: proof,
	}))(t)
	return d
}

func (d *draft) bytes(t testing.TB) []byte {
	t.Helper()
	keyInfos := []*etree.Element{testenv.Must(xmlsec.Sign(d.security, len(d.security.Child), d.signWith, crypto.SHA1, d.signed...))(t)}
	d.afterSigning()
	if d.encryptWith != nil {
		keyInfos = append(keyInfos, testenv.Must(d.encryptWith.EncryptContent(d.body, "content", d.cipher))(t))
	}
	for _, keyInfo := range keyInfos {
		xmlsec.Add(xmlsec.Add(keyInfo, "wsse:SecurityTokenReference", "xmlns:wsse", securityNamespace), "wsse:Reference", "URI", "#"+d.derivedFrom)
	}
	d.afterward()
	return xmlsec.Standalone(d.root)
}

func TestVariantsOfTheSymmetricBindingOpen(t *testing.T) {
	for name, vary := range map[string]func(*draft){
		"plain":   func(*draft) {},
		"AES-GCM": func(d *draft) { d.cipher = "http://www.w3.org/2009/xmlenc11#aes128-gcm" },
		"derived keys": func(d *draft) {
			token := xmlsec.Add(d.security, "DerivedKeyToken", "wsu:Id", "derived")
			xmlsec.Add(token, "Length").SetText("16")
			xmlsec.AddBytes(token, "Nonce", []byte("nonce"))
			key := proof.Derive([]byte(derivationLabel+"nonce"), 16)
			d.signWith, d.encryptWith, d.derivedFrom = key, key, "derived"
		},
		"an encrypted assertion": func(d *draft) {
			wrapper, key := xmlsec.Add(d.security, "saml2:EncryptedAssertion", "xmlns:saml2", saml.Namespace), xmlsec.Secret("another 16 bytes")
			wrapper.AddChild(d.security.SelectElement("Assertion"))
			testenv.Check(t, xmlsec.WrapKey(testenv.Must(key.EncryptContent(wrapper, "token", d.cipher))(t), key, authority().Certificate))
		},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDraft(t, now)
			vary(d)
			m := testenv.Must(receiver().Open(d.bytes(t)))(t)
			testenv.Equal(t, "the user", m.Assertion.UserID, "buyer")
			testenv.Equal(t, "the decrypted elements", strings.Count(string(m.Envelope), "<cent>"), 2000)
			testenv.Equal(t, "the end of the replay window", m.Nonces[0].Until, now.Add(messageLifetime+saml.ClockSkew))
		})
	}
}

func TestTheSymmetricBindingRefusesWhatItsKeyDoesNotVouchFor(t *testing.T) {
	other := xmlsec.Secret("not the true key")
	without := func(i int) func(*draft) {
		return func(d *draft) { d.signed = append(d.signed[:i], d.signed[i+1:]...) }
	}
	for i, tt := range []struct {
		cause string
		spoil func(*draft)
	}{
		{"signature does not match", func(d *draft) { d.signWith = other }},
		{"decrypt", func(d *draft) { d.encryptWith = other }},
		{"Body is not encrypted", func(d *draft) { d.encryptWith = nil }},
		{"<Body> has changed", func(d *draft) { d.afterSigning = func() { xmlsec.Add(d.body.SelectElement("pay"), "cent") } }},
		{"<Action> has changed", func(d *draft) { d.afterward = func() { d.header.SelectElement("Action").SetText("urn:refund") } }},
		{"<To> is not signed", without(0)},
		{"<Timestamp> is not signed", without(3)},
		{"<Body> is not signed", without(4)},
		{"<Body> is not signed", func(d *draft) {
			d.afterSigning = func() {
				xmlsec.Add(d.header, "aside").AddChild(d.body)
				d.body = xmlsec.Add(d.root, "S:Body")
				xmlsec.Add(d.body, "refund")
			}
		}},
		{"addressed to", func(d *draft) { d.header.SelectElement("To").SetText("https://other.example") }},
		{"MessageID", func(d *draft) { d.header.SelectElement("MessageID").SetText("") }},
		{"not exactly one signature", func(d *draft) { d.afterward = func() { d.security.RemoveChild(d.security.SelectElement("Signature")) } }},
		{"not current", func(d *draft) { *d = *newDraft(t, now.Add(-10*time.Minute)) }},
		{"not current", func(d *draft) { *d = *newDraft(t, now.Add(10*time.Minute)) }},
	} {
		t.Run(fmt.Sprint(i, " ", tt.cause), func(t *testing.T) {
			d := newDraft(t, now)
			tt.spoil(d)
			testenv.ErrorContains(t, testenv.ErrorOf(receiver().Open(d.bytes(t))), tt.cause)
		})
	}
}

func TestTheTokenServiceIssuesBothForms(t *testing.T) {
	read := func(parameters string) (*TokenRequest, error) {
		return ReadTokenRequest([]byte(`<Envelope xmlns="` + soap.EnvelopeNamespace + `"><Body><RequestSecurityToken xmlns="` + trustNamespace + `">` +
			`<RequestType>` + trustNamespace + `/Issue</RequestType>` + parameters + `</RequestSecurityToken></Body></Envelope>`))
	}
	issue := func(parameters string) (*etree.Element, *saml.Assertion) {
		claims := saml.Claims{UserID: "buyer", TenantID: "t", Audience: "https://shop/", Issued: now, From: now, Until: now.Add(time.Hour)}
		body := testenv.Must(parseEnvelope(testenv.Must(testenv.Must(read(parameters))(t).Answer(authority(), claims))(t)))(t).body
		return body, testenv.Must(receiver().Check(body.FindElement(".//Assertion"), testenv.Must(xmlsec.IndexIDs(body))(t)))(t)
	}
	if _, bearer := issue(`<KeyType>` + bearerKey + `</KeyType>`); bearer.ProofKey != nil {
		t.Error("a bearer assertion has a proof key")
	}
	body, held := issue(`<SecondaryParameters><KeySize>256</KeySize></SecondaryParameters>`)
	told := testenv.Must(xmlsec.Bytes(body.FindElement(".//RequestedProofToken/BinarySecret")))(t)
	testenv.Equal(t, "the key in the assertion", []byte(testenv.Must(xmlsec.UnwrapKey(held.ProofKey, authority().Key))(t)), told)
	testenv.Equal(t, "its size", len(told), 32)
	testenv.ErrorContains(t, testenv.ErrorOf(read(`<KeySize>64</KeySize>`)), "key size")
	testenv.ErrorContains(t, testenv.ErrorOf(read(`<KeyType>`+trustNamespace+`/PublicKey</KeyType>`)), "key type")
}
