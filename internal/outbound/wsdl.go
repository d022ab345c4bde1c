package outbound

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/xmlwire"
)

const (
	soapBindingNamespace = "http://schemas.xmlsoap.org/wsdl/soap/"
	maxImports           = 8
)

// description is all that Souk takes from a partner's WSDL. Messages follow
// Souk's own contract.
type description struct {
	address, version, namespace string
	read                        time.Time
}

func (c *Client) describe(ctx context.Context, partner Partner) (description, error) {
	location, err := url.Parse(partner.WSDL)
	if err != nil || location.Scheme != "http" && location.Scheme != "https" {
		return description{}, fmt.Errorf("%q is not an http or https URL", partner.WSDL)
	}
	root, err := c.fetch(ctx, partner, location)
	if err != nil {
		return description{}, err
	}
	d := description{namespace: root.SelectAttrValue("targetNamespace", ""), address: soapAddress(root, location), read: time.Now()}
	for _, note := range root.SelectElements("documentation") {
		d.version = strings.TrimSpace(note.Text())
	}
	imports := root.SelectElements("import")
	for _, reference := range imports[:min(len(imports), maxImports)] {
		imported, err := location.Parse(reference.SelectAttrValue("location", ""))
		if d.address != "" || err != nil {
			break
		}
		part, err := c.fetch(ctx, partner, imported)
		if err != nil {
			return description{}, err
		}
		d.address = soapAddress(part, imported)
	}
	if d.address == "" {
		return description{}, fmt.Errorf("the WSDL at %s has no SOAP 1.1 address", location.Redacted())
	}
	return d, nil
}

// soapAddress returns the last SOAP 1.1 address of a WSDL, or "".
func soapAddress(root *etree.Element, base *url.URL) (address string) {
	for _, node := range root.FindElements("service/port/address") {
		if resolved, err := base.Parse(node.SelectAttrValue("location", "")); err == nil && node.NamespaceURI() == soapBindingNamespace {
			address = resolved.String()
		}
	}
	return address
}

func (c *Client) fetch(ctx context.Context, partner Partner, location *url.URL) (*etree.Element, error) {
	root, err := c.download(ctx, partner, location.String())
	if err != nil {
		return nil, fmt.Errorf("reading the WSDL at %s: %w", location.Redacted(), err)
	}
	return root, nil
}

func (c *Client) download(ctx context.Context, partner Partner, location string) (*etree.Element, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, location, http.NoBody)
	if err != nil {
		return nil, err
	}
	if partner.User != "" {
		request.SetBasicAuth(partner.User, partner.Password)
	}
	response, err := c.httpFor(partner).Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, &soap.StatusError{Code: response.StatusCode}
	}
	// File servers label WSDLs in many ways, so only the charset counts.
	_, parameters, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	doc, err := soap.ReadDocument(http.Header{"Content-Type": {"text/xml;" + parameters}}, response.Body, MaxReplySize)
	if err != nil {
		return nil, err
	}
	tree, err := xmlwire.ParseTree(doc.XML)
	if err != nil {
		return nil, err
	}
	return tree.Root(), nil
}
