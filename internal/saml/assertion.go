// Package saml checks and issues SAML assertions, and reads identity providers' metadata.
package saml

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/xmlsec"
	"github.com/souk-project/souk/internal/xmlwire"
)

// Namespace is that of SAML 2.0 assertions, and their token type.
const Namespace = "urn:oasis:names:tc:SAML:2.0:assertion"

// ClockSkew is how far an issuer's or client's clock may be off.
const ClockSkew = 2 * time.Minute

const (
	bearerMethod      = "urn:oasis:names:tc:SAML:2.0:cm:bearer" //nolint:gosec // It names a method, and is no credential.
	holderOfKeyMethod = "urn:oasis:names:tc:SAML:2.0:cm:holder-of-key"
)

// Issuer is a trusted source of assertions.
type Issuer struct {
	Name        string
	Certificate *x509.Certificate
	// Audience is what its assertions must name. One that ends in a slash also
	// covers the addresses below it.
	Audience  string
	AllowSHA1 bool
}

// Assertion is what a verified assertion says.
type Assertion struct {
	ID, UserID, TenantID string
	Expires              time.Time
	OneTimeUse           bool
	// ProofKey is the EncryptedKey of a holder-of-key assertion, and nil for a bearer one.
	ProofKey *etree.Element
}

// Checker decides whether an assertion is good for one request.
type Checker struct {
	Now time.Time
	// Issuers returns those that may vouch for a tenant's users.
	Issuers func(tenantID string) ([]Issuer, error)
	// IsRecipient reports whether an address is one at which the request was received.
	IsRecipient func(address string) bool
}

// Check verifies an Assertion element. The unverified tenant and issuer only
// pick the keys to try; the result is read from the bytes that were signed.
func (c Checker) Check(element *etree.Element, ids xmlsec.IDs) (*Assertion, error) {
	tenantID, name := attribute(element, "tenantID"), xmlsec.Text(xmlsec.Child(element, Namespace, "Issuer"))
	if tenantID == "" {
		return nil, errors.New("the assertion has not exactly one tenantID")
	}
	issuers, err := c.Issuers(tenantID)
	if err != nil {
		return nil, err
	}
	err = fmt.Errorf("the issuer %.100q is not trusted for the tenant %.40q", name, tenantID)
	for _, issuer := range issuers {
		if issuer.Name != name {
			continue
		}
		var assertion *Assertion
		if assertion, err = c.checkWith(issuer, element, ids); err == nil && assertion.TenantID == tenantID {
			return assertion, nil
		}
	}
	return nil, cmp.Or(err, errors.New("the signed tenantID is another"))
}

func (c Checker) checkWith(issuer Issuer, element *etree.Element, ids xmlsec.IDs) (*Assertion, error) {
	if c.Now.After(issuer.Certificate.NotAfter) {
		return nil, fmt.Errorf("the certificate of the issuer %q has expired", issuer.Name)
	}
	signature := xmlsec.Child(element, xmlsec.SignatureNamespace, "Signature")
	signed, err := xmlsec.Verify(signature, ids, xmlsec.PublicKey{Key: issuer.Certificate.PublicKey}, issuer.AllowSHA1)
	if err != nil {
		return nil, fmt.Errorf("the assertion's signature: %w", err)
	}
	if signed[element] == nil {
		return nil, errors.New("the signature does not cover the assertion")
	}
	tree, err := xmlwire.ParseTree(signed[element])
	if err != nil {
		return nil, err
	}
	verified := tree.Root()
	assertion := &Assertion{
		ID: xmlsec.Attr(verified, "ID"), TenantID: attribute(verified, "tenantID"),
		UserID: cmp.Or(attribute(verified, "userid"), attribute(verified, "name")),
	}
	if err := c.checkConditions(assertion, xmlsec.Child(verified, Namespace, "Conditions"), issuer.Audience); err != nil {
		return nil, err
	}
	if err := c.confirm(assertion, xmlsec.Child(verified, Namespace, "Subject")); err != nil {
		return nil, err
	}
	switch {
	case assertion.Expires.IsZero():
		return nil, errors.New("the assertion never expires")
	case assertion.UserID == "":
		return nil, errors.New("the assertion has not exactly one userid or name")
	}
	return assertion, nil
}

// attribute returns an attribute's value, or "" unless it has exactly one.
func attribute(assertion *etree.Element, name string) string {
	var values []string
	for _, statement := range xmlsec.Children(assertion, Namespace, "AttributeStatement") {
		for _, a := range xmlsec.Children(statement, Namespace, "Attribute") {
			if cmp.Or(xmlsec.Attr(a, "Name"), xmlsec.Attr(a, "AttributeName")) != name {
				continue
			}
			for _, value := range xmlsec.Children(a, Namespace, "AttributeValue") {
				values = append(values, xmlsec.Text(value))
			}
		}
	}
	if values = slices.Compact(values); len(values) != 1 {
		return ""
	}
	return values[0]
}

func (c Checker) checkConditions(assertion *Assertion, conditions *etree.Element, audience string) error {
	if len(xmlsec.Children(conditions, Namespace, "AudienceRestriction")) == 0 {
		return errors.New("the assertion names no audience")
	}
	isOurs := func(named *etree.Element) bool {
		text := xmlsec.Text(named)
		return text == audience || strings.HasSuffix(audience, "/") && strings.HasPrefix(text, audience)
	}
	for _, condition := range conditions.ChildElements() {
		switch condition.Tag {
		case "AudienceRestriction":
			if !slices.ContainsFunc(xmlsec.Children(condition, Namespace, "Audience"), isOurs) {
				return fmt.Errorf("the assertion is not for the audience %q", audience)
			}
		case "OneTimeUse":
			assertion.OneTimeUse = true
		case "ProxyRestriction": // Souk issues no assertion on the strength of another.
		default:
			return fmt.Errorf("the condition <%s> is not understood", condition.Tag)
		}
	}
	return c.checkValidity(assertion, conditions)
}

// checkValidity reads NotBefore and NotOnOrAfter, and narrows the assertion's expiry.
func (c Checker) checkValidity(assertion *Assertion, element *etree.Element) error {
	from, fromErr := ParseTime(xmlsec.Attr(element, "NotBefore"))
	until, untilErr := ParseTime(xmlsec.Attr(element, "NotOnOrAfter"))
	switch {
	case fromErr != nil || untilErr != nil:
		return errors.Join(fromErr, untilErr)
	case from.After(c.Now.Add(ClockSkew)):
		return fmt.Errorf("the assertion is not valid before %s", from.Format(time.RFC3339))
	case until.IsZero():
	case !until.After(c.Now.Add(-ClockSkew)):
		return fmt.Errorf("the assertion expired at %s", until.Format(time.RFC3339))
	case assertion.Expires.IsZero() || until.Before(assertion.Expires):
		assertion.Expires = until
	}
	return nil
}

// confirm accepts the first subject confirmation that holds.
func (c Checker) confirm(assertion *Assertion, subject *etree.Element) error {
	err := errors.New("the assertion has no bearer or holder-of-key confirmation")
	for _, confirmation := range xmlsec.Children(subject, Namespace, "SubjectConfirmation") {
		method := xmlsec.Attr(confirmation, "Method")
		if method != bearerMethod && method != holderOfKeyMethod {
			continue
		}
		data := xmlsec.Child(confirmation, Namespace, "SubjectConfirmationData")
		proofKey := xmlsec.Child(xmlsec.Child(data, xmlsec.SignatureNamespace, "KeyInfo"), xmlsec.EncryptionNamespace, "EncryptedKey")
		switch recipient := xmlsec.Attr(data, "Recipient"); {
		case recipient != "" && !c.IsRecipient(recipient):
			err = fmt.Errorf("the assertion is for the recipient %.200q", recipient)
		case method == holderOfKeyMethod && proofKey == nil:
			err = errors.New("the holder-of-key confirmation has no encrypted symmetric key")
		default:
			if err = c.checkValidity(assertion, data); err != nil {
				continue
			}
			if method == holderOfKeyMethod {
				assertion.ProofKey = proofKey
			}
			return nil
		}
	}
	return err
}

// ParseTime reads an xs:dateTime. The empty text is the zero time.
func ParseTime(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	t, err := time.Parse(time.RFC3339, strings.TrimSpace(text))
	if err != nil || t.IsZero() {
		return t, fmt.Errorf("%.40q is not a time with a zone", text)
	}
	return t, nil
}

// FormatTime writes an xs:dateTime as SAML and WS-Security want it.
func FormatTime(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }
