package wssec

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/saml"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/xmlsec"
)

const (
	trustNamespace = "http://docs.oasis-open.org/ws-sx/ws-trust/200512"
	symmetricKey   = trustNamespace + "/SymmetricKey"
	bearerKey      = trustNamespace + "/Bearer"
)

// TokenRequest is a WS-Trust 1.3 request to issue a token.
type TokenRequest struct {
	// User and Password come from a UsernameToken, if there is one.
	User, Password string

	keyType            string
	keySize            int // in bytes
	entropy            xmlsec.Secret
	context, messageID string
	appliesTo          *etree.Element
}

// ReadTokenRequest decodes a request. Its errors name the cause and hold no secret.
func ReadTokenRequest(xml []byte) (*TokenRequest, error) {
	e, err := parseEnvelope(xml)
	if err != nil {
		return nil, err
	}
	rst := xmlsec.Child(e.body, trustNamespace, "RequestSecurityToken")
	parameter := func(name string) string {
		// Clients copy the policy's template into SecondaryParameters.
		return xmlsec.Text(cmp.Or(xmlsec.Child(rst, trustNamespace, name), xmlsec.Child(rst, trustNamespace, "SecondaryParameters", name)))
	}
	login := xmlsec.Child(e.security, securityNamespace, "UsernameToken")
	r := &TokenRequest{
		User: xmlsec.Text(xmlsec.Child(login, securityNamespace, "Username")), keyType: cmp.Or(parameter("KeyType"), symmetricKey),
		context: xmlsec.Attr(rst, "Context"), messageID: e.addressing("MessageID"),
	}
	password := xmlsec.Child(login, securityNamespace, "Password")
	bits, _ := strconv.Atoi(cmp.Or(parameter("KeySize"), "128")) // Anything else is refused below.
	switch tokenType := cmp.Or(parameter("TokenType"), saml.Namespace); {
	case parameter("RequestType") != trustNamespace+"/Issue":
		return nil, errors.New("the Body must hold a WS-Trust 1.3 RequestSecurityToken of the type Issue")
	case tokenType != saml.Namespace && tokenType != samlProfile+"SAMLV2.0":
		return nil, fmt.Errorf("the token type %.100q is not SAML 2.0", tokenType)
	case r.keyType != symmetricKey && r.keyType != bearerKey:
		return nil, fmt.Errorf("the key type %.100q is neither SymmetricKey nor Bearer", r.keyType)
	case r.keyType == symmetricKey && bits != 128 && bits != 192 && bits != 256:
		return nil, errors.New("the key size must be 128, 192 or 256")
	case strings.HasSuffix(xmlsec.Attr(password, "Type"), "#PasswordDigest"):
		return nil, errors.New("the password must be sent as PasswordText")
	}
	if password != nil {
		r.Password = password.Text()
	}
	r.keySize, r.appliesTo = bits/8, rst.SelectElement("AppliesTo")
	if entropy := xmlsec.Child(rst, trustNamespace, "Entropy", "BinarySecret"); entropy != nil {
		r.entropy, err = xmlsec.Bytes(entropy)
	}
	return r, err
}

// Answer returns the envelope that carries a new assertion.
func (r *TokenRequest) Answer(authority saml.Authority, claims saml.Claims) ([]byte, error) {
	e := &envelope{root: xmlsec.Add(&etree.NewDocument().Element, "S:Envelope", "xmlns:S", soap.EnvelopeNamespace)}
	e.body = xmlsec.Add(e.root, "S:Body")
	e.addReplyHeaders(trustNamespace+"/RSTRC/IssueFinal", r.messageID, claims.Issued)
	e.security.RemoveAttr("S:mustUnderstand") // A plain SOAP client may ask for a token too.
	response := xmlsec.Add(xmlsec.Add(e.body, "wst:RequestSecurityTokenResponseCollection", "xmlns:wst", trustNamespace), "wst:RequestSecurityTokenResponse")
	if r.context != "" {
		response.CreateAttr("Context", r.context)
	}
	xmlsec.Add(response, "wst:TokenType").SetText(saml.Namespace)
	xmlsec.Add(response, "wst:KeyType").SetText(r.keyType)
	if r.keyType == symmetricKey {
		claims.ProofKey = r.agreeOnKey(response)
	}
	id, err := authority.Assert(xmlsec.Add(response, "wst:RequestedSecurityToken"), claims)
	if err != nil {
		return nil, err
	}
	referTo(xmlsec.Add(response, "wst:RequestedAttachedReference"), id, false)
	referTo(xmlsec.Add(response, "wst:RequestedUnattachedReference"), id, false)
	if r.appliesTo != nil && r.appliesTo.NamespaceURI() != "" { // The answer repeats the client's version of WS-Policy.
		reference := xmlsec.Add(xmlsec.Add(response, "wsp:AppliesTo", "xmlns:wsp", r.appliesTo.NamespaceURI()), "wsa:EndpointReference", "xmlns:wsa", addressingNamespace)
		xmlsec.Add(reference, "wsa:Address").SetText(xmlsec.Text(r.appliesTo.FindElement("EndpointReference/Address")))
	}
	lifetime := xmlsec.Add(response, "wst:Lifetime")
	xmlsec.Add(lifetime, "wsu:Created").SetText(saml.FormatTime(claims.From))
	xmlsec.Add(lifetime, "wsu:Expires").SetText(saml.FormatTime(claims.Until))
	return xmlsec.Standalone(e.root), nil
}

// agreeOnKey makes the proof key and tells the client: as a share of it if the
// client has sent a share of its own, and else whole.
func (r *TokenRequest) agreeOnKey(response *etree.Element) xmlsec.Secret {
	own := make(xmlsec.Secret, r.keySize)
	rand.Read(own)
	xmlsec.Add(response, "wst:KeySize").SetText(strconv.Itoa(8 * r.keySize))
	proof := xmlsec.Add(response, "wst:RequestedProofToken")
	if r.entropy == nil {
		xmlsec.AddBytes(proof, "wst:BinarySecret", own)
		return own
	}
	xmlsec.Add(proof, "wst:ComputedKey").SetText(trustNamespace + "/CK/PSHA1")
	xmlsec.AddBytes(xmlsec.Add(response, "wst:Entropy"), "wst:BinarySecret", own).CreateAttr("Type", trustNamespace+"/Nonce")
	return r.entropy.Derive(own, r.keySize)
}
