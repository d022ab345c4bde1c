// Package wssec is WS-Security as the STS endpoints speak it: a SAML 2.0 bearer
// assertion, or the symmetric binding with a holder-of-key assertion, and the
// WS-Trust exchange that issues either.
package wssec

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/xmlsec"
	"github.com/souk-project/souk/internal/xmlwire"
)

const (
	securityNamespace   = soap.SecurityNamespace
	security11Namespace = "http://docs.oasis-open.org/wss/oasis-wss-wssecurity-secext-1.1.xsd"
	utilityNamespace    = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-utility-1.0.xsd"
	addressingNamespace = "http://www.w3.org/2005/08/addressing"
	samlProfile         = "http://docs.oasis-open.org/wss/oasis-wss-saml-token-profile-1.1#"

	// messageLifetime is the longest that a signed message counts as fresh.
	messageLifetime = 5 * time.Minute
)

// protectedNamespaces are those of the headers that must be signed if present:
// WS-Addressing and WS-ReliableMessaging.
var protectedNamespaces = []string{
	addressingNamespace, "http://docs.oasis-open.org/ws-rx/wsrm/200702", "http://schemas.xmlsoap.org/ws/2005/02/rm",
}

// envelope is a parsed SOAP 1.1 message. Header and security may be nil.
type envelope struct {
	root, header, security, body *etree.Element
}

func parseEnvelope(xml []byte) (*envelope, error) {
	tree, err := xmlwire.ParseTree(xml)
	if err != nil {
		return nil, err
	}
	return envelopeOf(tree)
}

// parseOwnEnvelope is for answers, which may exceed the limits on requests.
func parseOwnEnvelope(xml []byte) (*envelope, error) {
	tree := etree.NewDocument()
	if err := tree.ReadFromBytes(xml); err != nil {
		return nil, err
	}
	return envelopeOf(tree)
}

func envelopeOf(tree *etree.Document) (*envelope, error) {
	e := &envelope{root: tree.Root()}
	e.header, e.body = xmlsec.Child(e.root, soap.EnvelopeNamespace, "Header"), xmlsec.Child(e.root, soap.EnvelopeNamespace, "Body")
	parts := slices.DeleteFunc([]*etree.Element{e.header, e.body}, func(part *etree.Element) bool { return part == nil })
	if !xmlsec.Is(e.root, soap.EnvelopeNamespace, "Envelope") || e.body == nil || !slices.Equal(e.root.ChildElements(), parts) {
		return nil, errors.New("the message is not a SOAP 1.1 envelope with one Header and one Body")
	}
	e.security = xmlsec.Child(e.header, securityNamespace, "Security")
	return e, nil
}

func (e *envelope) addressing(name string) string {
	return xmlsec.Text(xmlsec.Child(e.header, addressingNamespace, name))
}

// checkTimestamp returns the time from which a message with this Timestamp is stale.
func checkTimestamp(timestamp *etree.Element, now time.Time) (time.Time, error) {
	created, createdErr := saml.ParseTime(xmlsec.Text(xmlsec.Child(timestamp, utilityNamespace, "Created")))
	expires, expiresErr := saml.ParseTime(xmlsec.Text(xmlsec.Child(timestamp, utilityNamespace, "Expires")))
	if latest := created.Add(messageLifetime); expires.IsZero() || expires.After(latest) {
		expires = latest
	}
	switch stale := expires.Add(saml.ClockSkew); {
	case createdErr != nil || expiresErr != nil:
		return stale, errors.Join(createdErr, expiresErr)
	case created.After(now.Add(saml.ClockSkew)) || !now.Before(stale):
		return stale, fmt.Errorf("the message's timestamp, %s to %s, is not current", saml.FormatTime(created), saml.FormatTime(expires))
	default:
		return stale, nil
	}
}

// addReplyHeaders gives an answer its Header with addressing and a timestamp,
// and returns what there is to sign in it.
func (e *envelope) addReplyHeaders(action, relatesTo string, now time.Time) (targets []xmlsec.Target) {
	e.root.CreateAttr("xmlns:wsu", utilityNamespace)
	e.header = etree.NewElement("S:Header")
	e.header.CreateAttr("xmlns:wsa", addressingNamespace)
	e.root.InsertChildAt(0, e.header)
	for _, header := range [][2]string{{"To", addressingNamespace + "/anonymous"}, {"Action", action}, {"MessageID", "urn:souk:message:" + saml.NewID()}, {"RelatesTo", relatesTo}} {
		if header[1] != "" {
			element := xmlsec.Add(e.header, "wsa:"+header[0])
			element.SetText(header[1])
			targets = append(targets, identify(element))
		}
	}
	e.security = xmlsec.Add(e.header, "wsse:Security", "xmlns:wsse", securityNamespace, "S:mustUnderstand", "1")
	timestamp := xmlsec.Add(e.security, "wsu:Timestamp")
	xmlsec.Add(timestamp, "wsu:Created").SetText(saml.FormatTime(now))
	xmlsec.Add(timestamp, "wsu:Expires").SetText(saml.FormatTime(now.Add(messageLifetime)))
	return append(targets, identify(timestamp))
}

func identify(element *etree.Element) xmlsec.Target {
	target := xmlsec.Target{ID: saml.NewID(), Element: element}
	element.CreateAttr("wsu:Id", target.ID)
	return target
}

// referTo appends a reference to an assertion, and so to its proof key: a
// direct one, or else a key identifier.
func referTo(parent *etree.Element, assertionID string, directly bool) {
	reference := xmlsec.Add(parent, "wsse:SecurityTokenReference",
		"xmlns:wsse", securityNamespace, "xmlns:wsse11", security11Namespace, "wsse11:TokenType", samlProfile+"SAMLV2.0")
	if directly {
		xmlsec.Add(reference, "wsse:Reference", "URI", "#"+assertionID, "ValueType", samlProfile+"SAMLID")
	} else {
		xmlsec.Add(reference, "wsse:KeyIdentifier", "ValueType", samlProfile+"SAMLID").SetText(assertionID)
	}
}
