package saml

import (
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"time"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/xmlsec"
	"github.com/souk-project/souk/internal/xmlwire"
)

const (
	assertion11Namespace = "urn:oasis:names:tc:SAML:1.0:assertion"
	protocol11Namespace  = "urn:oasis:names:tc:SAML:1.0:protocol"
	unspecifiedName      = "urn:oasis:names:tc:SAML:1.1:nameid-format:unspecified"
)

// Authority signs assertions. Proof keys are encrypted for its own certificate.
type Authority struct {
	Name        string
	Key         *rsa.PrivateKey
	Certificate *x509.Certificate
}

// Claims is what an assertion says.
type Claims struct {
	UserID, TenantID, Audience string
	Issued, From, Until        time.Time
	// ProofKey makes a SAML 2.0 assertion holder-of-key.
	ProofKey xmlsec.Secret
}

// NewID returns a random ID for an element.
func NewID() string { return "_" + rand.Text() }

// Assert appends a signed SAML 2.0 assertion to parent and returns its ID.
func (a Authority) Assert(parent *etree.Element, claims Claims) (id string, err error) {
	id = NewID()
	assertion := xmlsec.Add(parent, "saml2:Assertion", "xmlns:saml2", Namespace, "ID", id, "IssueInstant", FormatTime(claims.Issued), "Version", "2.0")
	xmlsec.Add(assertion, "saml2:Issuer").SetText(a.Name)

	subject := xmlsec.Add(assertion, "saml2:Subject")
	xmlsec.Add(subject, "saml2:NameID", "Format", unspecifiedName).SetText(claims.UserID)
	if claims.ProofKey == nil {
		xmlsec.Add(subject, "saml2:SubjectConfirmation", "Method", bearerMethod)
	} else {
		data := xmlsec.Add(xmlsec.Add(subject, "saml2:SubjectConfirmation", "Method", holderOfKeyMethod), "saml2:SubjectConfirmationData",
			"xmlns:xsi", xmlwire.InstanceNamespace, "xsi:type", "saml2:KeyInfoConfirmationDataType")
		if err := xmlsec.WrapKey(xmlsec.Add(data, "ds:KeyInfo", "xmlns:ds", xmlsec.SignatureNamespace), claims.ProofKey, a.Certificate); err != nil {
			return "", err
		}
	}

	conditions := xmlsec.Add(assertion, "saml2:Conditions", "NotBefore", FormatTime(claims.From), "NotOnOrAfter", FormatTime(claims.Until))
	xmlsec.Add(xmlsec.Add(conditions, "saml2:AudienceRestriction"), "saml2:Audience").SetText(claims.Audience)
	statement := xmlsec.Add(assertion, "saml2:AttributeStatement")
	xmlsec.Add(xmlsec.Add(statement, "saml2:Attribute", "Name", "userid"), "saml2:AttributeValue").SetText(claims.UserID)
	xmlsec.Add(xmlsec.Add(statement, "saml2:Attribute", "Name", "tenantID"), "saml2:AttributeValue").SetText(claims.TenantID)
	return id, a.sign(assertion, id, 1, crypto.SHA256)
}

// Respond11 returns a SAML 1.1 response with one bearer assertion. As with
// OSCM, whose applications read it, the response is what is signed.
func (a Authority) Respond11(requestID string, claims Claims, hash crypto.Hash) ([]byte, error) {
	id, issued := NewID(), FormatTime(claims.Issued)
	response := xmlsec.Add(&etree.NewDocument().Element, "samlp:Response", "xmlns:samlp", protocol11Namespace,
		"ResponseID", id, "IssueInstant", issued, "MajorVersion", "1", "MinorVersion", "1")
	if requestID != "" {
		response.CreateAttr("InResponseTo", requestID)
	}
	xmlsec.Add(xmlsec.Add(response, "samlp:Status"), "samlp:StatusCode", "Value", "samlp:Success")

	assertion := xmlsec.Add(response, "saml:Assertion", "xmlns:saml", assertion11Namespace,
		"AssertionID", NewID(), "Issuer", a.Name, "IssueInstant", issued, "MajorVersion", "1", "MinorVersion", "1")
	xmlsec.Add(assertion, "saml:Conditions", "NotBefore", FormatTime(claims.From), "NotOnOrAfter", FormatTime(claims.Until))
	subject := xmlsec.Add(xmlsec.Add(assertion, "saml:AuthenticationStatement",
		"AuthenticationInstant", issued, "AuthenticationMethod", "urn:oasis:names:tc:SAML:1.0:am:password"), "saml:Subject")
	xmlsec.Add(subject, "saml:NameIdentifier", "Format", unspecifiedName).SetText(claims.UserID)
	xmlsec.Add(xmlsec.Add(subject, "saml:SubjectConfirmation"), "saml:ConfirmationMethod").SetText("urn:oasis:names:tc:SAML:1.0:cm:bearer")

	if err := a.sign(response, id, 0, hash); err != nil {
		return nil, err
	}
	return xmlsec.Canonical(response), nil
}

func (a Authority) sign(element *etree.Element, id string, index int, hash crypto.Hash) error {
	keyInfo, err := xmlsec.Sign(element, index, xmlsec.PrivateKey{Key: a.Key}, hash, xmlsec.Target{ID: id, Element: element})
	if err == nil {
		xmlsec.AddCertificate(keyInfo, a.Certificate)
	}
	return err
}
