// Package wsdldoc turns the embedded contracts into the documents that clients
// download: a WSDL with the real address, and one schema per namespace that
// holds only what the service uses.
package wsdldoc

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/wsdl"
)

// Publication says where and as what a service is offered.
type Publication struct {
	Service string
	// Kind, such as BASIC, is appended to the names of the port and binding.
	Kind string
	// Address is the URL that takes calls.
	Address string
	// Location is the URL under which the documents are read, without a query.
	Location string
	// Version leaves out what came later.
	Version xmlwire.Version
	// TokenService, if set, adds the policy of the STS endpoints.
	TokenService *TokenService
}

// Documents returns the WSDL followed by its schemas, which it imports as
// ?xsd=1, ?xsd=2 and so on.
func (p Publication) Documents() ([]*etree.Document, error) {
	doc, err := load(p.Service+".wsdl", p.Version)
	if err != nil {
		return nil, err
	}
	root := doc.Root()
	if err := restrict(root, p.Version); err != nil {
		return nil, err
	}
	inline := root.FindElement("types/schema")
	schemas, err := extractSchemas(root, inline, p.Version)
	if err != nil {
		return nil, err
	}
	documents := []*etree.Document{doc}
	inline.Child, inline.Attr = nil, nil
	for i, schema := range schemas {
		reference := etree.NewElement("xs:import")
		reference.CreateAttr("namespace", schema.SelectAttrValue("targetNamespace", ""))
		reference.CreateAttr("schemaLocation", p.Location+"?xsd="+strconv.Itoa(i+1))
		if i > 0 {
			schemas[0].InsertChildAt(0, reference.Copy())
		}
		inline.AddChild(reference)
		documents = append(documents, newDocument(schema))
	}
	p.setPort(root)
	if p.TokenService != nil {
		if err := p.TokenService.addPolicy(root); err != nil {
			return nil, err
		}
	}
	for _, d := range documents {
		removeMarks(d.Root())
		d.Indent(2)
	}
	return documents, nil
}

func (p Publication) setPort(root *etree.Element) {
	port := root.FindElement("service/port")
	name := port.SelectAttrValue("name", "") + p.Kind
	port.CreateAttr("name", name)
	port.CreateAttr("binding", "tns:"+name+"Binding")
	port.SelectElement("address").CreateAttr("location", p.Address)
	root.SelectElement("binding").CreateAttr("name", name+"Binding")
}

// ServeHTTP answers ?wsdl with the WSDL and ?xsd=N with a schema. The first
// query parameter decides, in any letter case; without one it is the WSDL.
func (p Publication) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	documents, err := p.Documents()
	if err != nil {
		http.Error(w, err.Error(), http.StatusNotFound)
		return
	}
	index := documentIndex(r.URL.RawQuery)
	if index < 0 || index >= len(documents) {
		http.Error(w, "no such document; ask for ?wsdl or ?xsd=1", http.StatusNotFound)
		return
	}
	w.Header().Set("Content-Type", soap.ContentType)
	_, _ = documents[index].WriteTo(w) // The client has gone, so nobody is left to tell.
}

func documentIndex(query string) int {
	first, _, _ := strings.Cut(strings.ToLower(query), "&")
	switch name, value, _ := strings.Cut(first, "="); {
	case name == "" || name == "wsdl":
		return 0
	case name == "xsd" && value == "":
		return 1
	case name == "xsd":
		if n, err := strconv.Atoi(value); err == nil && n > 0 {
			return n
		}
	}
	return -1
}

// Describe answers GET with a service's documents, at whatever address the
// request names, and passes all else to calls.
func Describe(service string, calls http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet {
			calls.ServeHTTP(w, r)
			return
		}
		scheme := "http://"
		if r.TLS != nil {
			scheme = "https://"
		}
		address := scheme + r.Host + r.URL.EscapedPath()
		Publication{Service: service, Address: address, Location: address}.ServeHTTP(w, r)
	})
}

// load reads an embedded file without the items that a version lacks.
func load(file string, version xmlwire.Version) (*etree.Document, error) {
	data, err := wsdl.Files.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("no contract named %s", file)
	}
	doc, err := xmlwire.ParseTree(data)
	if err != nil {
		return nil, err
	}
	for _, node := range doc.FindElements("//*[@mark:since]") {
		if !version.Has(xmlwire.Version(node.SelectAttrValue("mark:since", ""))) {
			node.Parent().RemoveChild(node)
		}
	}
	return doc, nil
}

func newDocument(root *etree.Element) *etree.Document {
	doc := etree.NewDocument()
	doc.CreateProcInst("xml", `version="1.0" encoding="UTF-8"`)
	doc.SetRoot(root)
	return doc
}

// removeMarks drops the attributes that are meant for the generator.
func removeMarks(node *etree.Element) {
	node.Attr = slices.DeleteFunc(node.Attr, func(a etree.Attr) bool {
		return a.Space == "mark" || a.FullKey() == "xmlns:mark"
	})
	for child := range node.ChildElementsSeq() {
		removeMarks(child)
	}
}
