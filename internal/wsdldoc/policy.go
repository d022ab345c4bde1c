package wsdldoc

import (
	"crypto/x509"
	_ "embed"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/xmlsec"
	"github.com/souk-project/souk/internal/xmlwire"
)

//go:embed policy.xml
var policyFile []byte

// TokenService tells the clients of an STS endpoint where to get a token.
type TokenService struct {
	Address, MetadataAddress string
	KeySize                  string
	// Recipient is the certificate for which proof keys must be encrypted.
	Recipient *x509.Certificate
}

func (t *TokenService) addPolicy(root *etree.Element) error {
	doc, err := xmlwire.ParseTree(policyFile)
	if err != nil {
		return err
	}
	parts := doc.Root()
	root.Attr = append(root.Attr, parts.Attr...)
	issuer := parts.FindElement(".//sp:Issuer")
	issuer.SelectElement("Address").SetText(t.Address)
	issuer.FindElement(".//MetadataReference/Address").SetText(t.MetadataAddress)
	if t.MetadataAddress == "" {
		issuer.RemoveChild(issuer.SelectElement("Metadata"))
	}
	parts.FindElement(".//KeySize").SetText(t.KeySize)

	port, endpoint := root.FindElement("service/port"), parts.SelectElement("EndpointReference")
	endpoint.SelectElement("Address").SetText(port.SelectElement("address").SelectAttrValue("location", ""))
	xmlsec.AddCertificate(endpoint.FindElement(".//KeyInfo"), t.Recipient)
	port.AddChild(endpoint)

	for _, policy := range parts.SelectElements("Policy") {
		root.InsertChildAt(root.SelectElement("types").Index(), policy)
	}
	refer := func(path, id string) {
		for _, node := range root.FindElements(path) {
			reference := etree.NewElement("wsp:PolicyReference")
			reference.CreateAttr("URI", "#"+id)
			node.InsertChildAt(0, reference)
		}
	}
	refer("binding", "BindingPolicy")
	refer("binding/operation/input", "MessagePolicy")
	refer("binding/operation/output", "MessagePolicy")
	refer("binding/operation/fault", "MessagePolicy")
	return nil
}
