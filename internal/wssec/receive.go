package wssec

import (
	"crypto/rsa"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/xmlsec"
)

// Receiver checks the security of requests.
type Receiver struct {
	saml.Checker
	// Key opens proof keys and encrypted assertions.
	Key *rsa.PrivateKey
}

// Message is a request whose security has been verified.
type Message struct {
	Assertion *saml.Assertion
	// Envelope is in clear, without the headers that have been dealt with.
	Envelope []byte
	// Nonces must never be accepted again. Remembering them is up to the caller.
	Nonces []Nonce

	// These are set by the symmetric binding, and shape the answer.
	proof             xmlsec.Secret
	cipher, messageID string
	// Some clients understand only the kind of reference that they send.
	signedDirectly, encryptedDirectly bool
}

// Nonce identifies something that may be used once, and is refused anyway after Until.
type Nonce struct {
	Value string
	Until time.Time
}

func newNonce(value []byte, until time.Time) Nonce {
	sum := sha256.Sum256(value)
	return Nonce{Value: hex.EncodeToString(sum[:]), Until: until}
}

// Open verifies and decrypts a request. Its errors are for the log alone.
func (r Receiver) Open(request []byte) (*Message, error) {
	e, err := parseEnvelope(request)
	if err != nil {
		return nil, err
	}
	m := new(Message)
	if m.Assertion, err = r.checkAssertion(e); err != nil {
		return nil, err
	}
	if m.Assertion.OneTimeUse {
		m.Nonces = append(m.Nonces, newNonce([]byte(m.Assertion.TenantID+" "+m.Assertion.ID), m.Assertion.Expires.Add(saml.ClockSkew)))
	}
	if m.Assertion.ProofKey != nil {
		err = r.openSymmetric(e, m)
	} else if timestamp := xmlsec.Child(e.security, utilityNamespace, "Timestamp"); timestamp != nil {
		_, err = checkTimestamp(timestamp, r.Now)
	}
	if err != nil {
		return nil, err
	}
	for _, header := range e.header.ChildElements() {
		if header == e.security || header.NamespaceURI() == addressingNamespace {
			e.header.RemoveChild(header)
		}
	}
	m.Envelope = xmlsec.Standalone(e.root)
	return m, nil
}

func (r Receiver) checkAssertion(e *envelope) (*saml.Assertion, error) {
	if e.security == nil {
		return nil, errors.New("the request has not exactly one wsse:Security header")
	}
	if err := r.decryptAssertion(e.security); err != nil {
		return nil, err
	}
	assertions := e.header.FindElements(".//Assertion")
	if len(assertions) != 1 || assertions[0].Parent() != e.security || assertions[0].NamespaceURI() != saml.Namespace {
		return nil, fmt.Errorf("the Security header must hold one SAML 2.0 assertion, and the headers hold %d of any kind", len(assertions))
	}
	ids, err := xmlsec.IndexIDs(e.root)
	if err != nil {
		return nil, err
	}
	return r.Check(assertions[0], ids)
}

// decryptAssertion opens a token that its issuer has encrypted for this server,
// bare or in an EncryptedAssertion.
func (r Receiver) decryptAssertion(security *etree.Element) error {
	holder := security
	if wrapper := xmlsec.Child(security, saml.Namespace, "EncryptedAssertion"); wrapper != nil {
		holder = wrapper
	}
	for _, encrypted := range xmlsec.Children(holder, xmlsec.EncryptionNamespace, "EncryptedData") {
		wrapped := xmlsec.Child(xmlsec.Child(encrypted, xmlsec.SignatureNamespace, "KeyInfo"), xmlsec.EncryptionNamespace, "EncryptedKey")
		if wrapped == nil && holder != security {
			wrapped = xmlsec.Child(holder, xmlsec.EncryptionNamespace, "EncryptedKey")
		}
		if wrapped == nil {
			continue
		}
		secret, err := xmlsec.UnwrapKey(wrapped, r.Key)
		if err == nil {
			err = secret.Decrypt(encrypted)
		}
		if assertion := xmlsec.Child(holder, saml.Namespace, "Assertion"); assertion != nil && holder != security {
			assertion.Attr = append(assertion.Attr, slices.DeleteFunc(holder.Attr, func(a etree.Attr) bool { return assertion.SelectAttr(a.FullKey()) != nil })...)
			security.AddChild(assertion)
		}
		return err // One RSA operation is all that a stranger gets.
	}
	return nil
}
