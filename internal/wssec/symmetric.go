package wssec

import (
	"cmp"
	"crypto"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/xmlsec"
)

const (
	minKeySize       = 16
	maxDerivedSize   = 256
	maxEncryptedData = 16
	derivationLabel  = "WS-SecureConversationWS-SecureConversation"
)

// openSymmetric decrypts a request and checks that the holder of the proof key
// has signed all that matters. Signing comes before encryption.
func (r Receiver) openSymmetric(e *envelope, m *Message) (err error) {
	if m.proof, err = xmlsec.UnwrapKey(m.Assertion.ProofKey, r.Key); err != nil {
		return err
	}
	if len(m.proof) < minKeySize {
		return errors.New("the proof key has fewer than 128 bits")
	}
	if err := m.decrypt(e); err != nil {
		return err
	}
	ids, err := xmlsec.IndexIDs(e.root)
	if err != nil {
		return err
	}
	signature := xmlsec.Child(e.security, xmlsec.SignatureNamespace, "Signature")
	key, err := m.keyFor(signature, ids)
	if err != nil {
		return err
	}
	m.signedDirectly = m.namesAssertion(signature)
	signed, err := xmlsec.Verify(signature, ids, key, true) // The suite Basic128 means SHA-1.
	if err != nil {
		return fmt.Errorf("the message's signature: %w", err)
	}
	timestamp := xmlsec.Child(e.security, utilityNamespace, "Timestamp")
	if err := checkCoverage(e, timestamp, signed); err != nil {
		return err
	}
	if err := r.checkAddressing(e); err != nil {
		return err
	}
	stale, err := checkTimestamp(timestamp, r.Now)
	if err != nil {
		return err
	}
	value, err := xmlsec.Bytes(xmlsec.Child(signature, xmlsec.SignatureNamespace, "SignatureValue"))
	m.Nonces, m.messageID = append(m.Nonces, newNonce(value, stale)), e.addressing("MessageID")
	return err
}

func (m *Message) decrypt(e *envelope) error {
	content := xmlsec.Child(e.body, xmlsec.EncryptionNamespace, "EncryptedData")
	if content == nil || len(e.body.ChildElements()) != 1 {
		return errors.New("the Body is not encrypted")
	}
	m.cipher, m.encryptedDirectly = xmlsec.Cipher(content), m.namesAssertion(content)
	ids, err := xmlsec.IndexIDs(e.root)
	if err != nil {
		return err
	}
	parts := append(xmlsec.Children(e.security, xmlsec.EncryptionNamespace, "EncryptedData"), content)
	if len(parts) > maxEncryptedData {
		return fmt.Errorf("the message has more than %d encrypted parts", maxEncryptedData)
	}
	for _, encrypted := range parts {
		key, err := m.keyFor(encrypted, ids)
		if err == nil {
			err = key.Decrypt(encrypted)
		}
		if err != nil {
			return fmt.Errorf("decrypting: %w", err)
		}
	}
	return nil
}

// keyURI returns the direct reference by which a Signature or EncryptedData names its key, or "".
func keyURI(user *etree.Element) string {
	return xmlsec.Attr(xmlsec.Child(xmlsec.Child(user, xmlsec.SignatureNamespace, "KeyInfo"), securityNamespace, "SecurityTokenReference", "Reference"), "URI")
}

func (m *Message) namesAssertion(user *etree.Element) bool { return keyURI(user) == "#"+m.Assertion.ID }

// keyFor returns the key of a Signature or EncryptedData: one derived from the
// proof key if it refers to a DerivedKeyToken, and else the proof key, since no
// other could prove anything.
func (m *Message) keyFor(user *etree.Element, ids xmlsec.IDs) (xmlsec.Secret, error) {
	token, _ := ids.Resolve(keyURI(user)) // Other kinds of reference mean the assertion.
	if token == nil || token.Tag != "DerivedKeyToken" {
		return m.proof, nil
	}
	text := func(name, otherwise string) string { return cmp.Or(xmlsec.Text(token.SelectElement(name)), otherwise) }
	nonce, nonceErr := xmlsec.Bytes(token.SelectElement("Nonce"))
	offset, offsetErr := strconv.ParseUint(text("Offset", "0"), 10, 8)
	length, lengthErr := strconv.ParseUint(text("Length", "32"), 10, 8)
	if errors.Join(nonceErr, offsetErr, lengthErr) != nil || length < minKeySize || offset+length > maxDerivedSize {
		return nil, errors.New("a DerivedKeyToken has an unusable nonce, offset or length")
	}
	return m.proof.Derive(append([]byte(text("Label", derivationLabel)), nonce...), int(offset+length))[offset:], nil
}

// checkCoverage compares elements, not names or IDs, so a signed part cannot be
// moved aside for a forged one.
func checkCoverage(e *envelope, timestamp *etree.Element, signed xmlsec.Signed) error {
	if timestamp == nil {
		return errors.New("the message has not exactly one timestamp")
	}
	protected := slices.DeleteFunc(e.header.ChildElements(), func(header *etree.Element) bool {
		return !slices.Contains(protectedNamespaces, header.NamespaceURI())
	})
	for _, element := range append(protected, timestamp, e.body) {
		if signed[element] == nil {
			return fmt.Errorf("<%s> is not signed", element.Tag)
		}
	}
	return nil
}

func (r Receiver) checkAddressing(e *envelope) error {
	if e.addressing("Action") == "" || e.addressing("MessageID") == "" {
		return errors.New("the message lacks wsa:Action or wsa:MessageID")
	}
	if to := e.addressing("To"); to != "" && !r.IsRecipient(to) {
		return fmt.Errorf("the message is addressed to %.200q", to)
	}
	return nil
}

// Protect signs and encrypts the answer to a message of the symmetric binding,
// and returns any other as it is.
func (m *Message) Protect(answer []byte, action string, now time.Time) ([]byte, error) {
	if m.proof == nil {
		return answer, nil
	}
	e, err := parseOwnEnvelope(answer)
	if err != nil {
		return nil, err
	}
	targets := append(e.addReplyHeaders(action, m.messageID, now), identify(e.body))
	contentID := saml.NewID()
	xmlsec.Add(xmlsec.Add(e.security, "xenc:ReferenceList", "xmlns:xenc", xmlsec.EncryptionNamespace), "xenc:DataReference", "URI", "#"+contentID)
	signedWith, err := xmlsec.Sign(e.security, len(e.security.Child), m.proof, crypto.SHA1, targets...)
	if err != nil {
		return nil, err
	}
	encryptedWith, err := m.proof.EncryptContent(e.body, contentID, m.cipher)
	if err != nil {
		return nil, err
	}
	referTo(signedWith, m.Assertion.ID, m.signedDirectly)
	referTo(encryptedWith, m.Assertion.ID, m.encryptedDirectly)
	return xmlsec.Standalone(e.root), nil
}
