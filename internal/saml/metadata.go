package saml

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/xmlsec"
	"github.com/souk-project/souk/internal/xmlwire"
)

const metadataNamespace = "urn:oasis:names:tc:SAML:2.0:metadata"

// Metadata is what Souk takes from an identity provider's description of itself.
type Metadata struct {
	EntityID     string
	Certificates []*x509.Certificate // for signing
	// SignOnMethod is GET or POST.
	SignOnURL, SignOnMethod, LogoutURL string
	// These two come from WS-Federation's extension.
	TokenServiceURL, TokenServiceMetadataURL string
}

// ReadMetadata reads a file, in any encoding, that describes one identity provider.
func ReadMetadata(file []byte) (*Metadata, error) {
	file, err := xmlwire.ToUTF8(file, "")
	if err != nil {
		return nil, err
	}
	tree, err := xmlwire.ParseTree(file)
	if err != nil {
		return nil, err
	}
	entities := slices.DeleteFunc(tree.FindElements("//EntityDescriptor"), func(e *etree.Element) bool { return len(issuingRoles(e)) == 0 })
	if len(entities) != 1 {
		return nil, fmt.Errorf("it describes %d identity providers, not one", len(entities))
	}
	m := &Metadata{EntityID: strings.TrimSpace(xmlsec.Attr(entities[0], "entityID"))}
	for _, role := range issuingRoles(entities[0]) {
		if err := m.readCertificates(role); err != nil {
			return nil, err
		}
		m.readAddresses(role)
	}
	if m.EntityID == "" || len(m.Certificates) == 0 {
		return nil, errors.New("it lacks an entityID or a signing certificate")
	}
	return m, nil
}

func issuingRoles(entity *etree.Element) []*etree.Element {
	tokenServices := slices.DeleteFunc(xmlsec.Children(entity, metadataNamespace, "RoleDescriptor"), func(role *etree.Element) bool {
		return !strings.HasSuffix(role.SelectAttrValue("type", ""), "SecurityTokenServiceType")
	})
	return slices.Concat(xmlsec.Children(entity, metadataNamespace, "IDPSSODescriptor"), tokenServices)
}

func (m *Metadata) readCertificates(role *etree.Element) error {
	for _, key := range xmlsec.Children(role, metadataNamespace, "KeyDescriptor") {
		// Further certificates of one key are its chain, which must not sign assertions.
		node := key.FindElement("KeyInfo/X509Data/X509Certificate")
		if node == nil || xmlsec.Attr(key, "use") == "encryption" {
			continue
		}
		der, err := xmlsec.Bytes(node)
		if err != nil {
			return err
		}
		certificate, err := x509.ParseCertificate(der)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(m.Certificates, func(c *x509.Certificate) bool { return bytes.Equal(c.Raw, der) }) {
			m.Certificates = append(m.Certificates, certificate)
		}
	}
	return nil
}

func (m *Metadata) readAddresses(role *etree.Element) {
	location := func(service, binding string) string {
		return xmlsec.Attr(role.FindElement(service+"[@Binding='urn:oasis:names:tc:SAML:2.0:bindings:HTTP-"+binding+"']"), "Location")
	}
	if redirect := location("SingleSignOnService", "Redirect"); redirect != "" {
		m.SignOnURL, m.SignOnMethod = redirect, "GET"
	} else if post := location("SingleSignOnService", "POST"); post != "" {
		m.SignOnURL, m.SignOnMethod = post, "POST"
	}
	m.LogoutURL = cmp.Or(m.LogoutURL, location("SingleLogoutService", "Redirect"), location("SingleLogoutService", "POST"))
	if endpoint := role.FindElement("SecurityTokenServiceEndpoint/EndpointReference"); endpoint != nil {
		m.TokenServiceURL = xmlsec.Text(endpoint.SelectElement("Address"))
		m.TokenServiceMetadataURL = xmlsec.Text(endpoint.FindElement(".//MetadataReference/Address"))
	}
}
