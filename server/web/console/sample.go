package console

import (
	"cmp"
	"strings"
	"sync"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/wsdl"
)

// sampleDepth is the request and the objects that are its arguments. Deeper ones would fill pages.
const sampleDepth = 2

var sampleValues = map[string]string{
	"string": "?", "long": "0", "int": "0", "decimal": "0.00", "boolean": "false",
	"dateTime": "2026-01-01T00:00:00Z", "base64Binary": "Pw==",
}

// referenceTexts are a service's description, and its sample requests by operation.
type referenceTexts struct {
	doc     string
	samples map[string]string
}

// references holds the texts by service. Anyone can ask for them, and making them parses the schemas.
var references sync.Map

func referenceOf(service *soap.Service) (*referenceTexts, error) {
	if known, found := references.Load(service.Name); found {
		return known.(*referenceTexts), nil
	}
	declared, err := readContract(service.Name)
	if err != nil {
		return nil, err
	}
	texts := &referenceTexts{declared.doc, map[string]string{}}
	for _, method := range service.Methods {
		if texts.samples[method.Name], err = declared.sample(method.Operation); err != nil {
			return nil, err
		}
	}
	references.Store(service.Name, texts)
	return texts, nil
}

// contract is what a service's WSDL and the shared schemas declare.
type contract struct {
	doc             string
	elements, types map[string]*etree.Element
}

func readContract(service string) (*contract, error) {
	c := &contract{elements: map[string]*etree.Element{}, types: map[string]*etree.Element{}}
	for _, name := range []string{"enums.xsd", "objects.xsd", service + ".wsdl"} {
		content, err := wsdl.Files.ReadFile(name)
		if err != nil {
			return nil, err
		}
		file := etree.NewDocument()
		if err := file.ReadFromBytes(content); err != nil {
			return nil, err
		}
		for _, declared := range file.FindElements("//schema/*[@name]") {
			if declared.Tag == "element" {
				c.elements[attribute(declared, "name")] = declared
			} else {
				c.types[attribute(declared, "name")] = declared
			}
		}
		if doc := file.FindElement("//portType/documentation"); doc != nil {
			c.doc = doc.Text()
		}
	}
	return c, nil
}

// attribute returns a value without the prefix that a type's name has.
func attribute(e *etree.Element, name string) string {
	value := e.SelectAttrValue(name, "")
	return value[strings.IndexByte(value, ':')+1:]
}

// sample returns a request that the server can decode, with ? for each text.
func (c *contract) sample(op *soap.Operation) (string, error) {
	doc := etree.NewDocument()
	envelope := doc.CreateElement("S:Envelope")
	envelope.CreateAttr("xmlns:S", "http://schemas.xmlsoap.org/soap/envelope/")
	request := envelope.CreateElement("S:Body").CreateElement("api:" + op.Name)
	request.CreateAttr("xmlns:api", op.Namespace)
	declared := c.elements[op.Name]
	c.fill(request, cmp.Or(c.types[attribute(declared, "type")], declared), sampleDepth)
	doc.Indent(2)
	return doc.WriteToString()
}

func (c *contract) fill(into, complexType *etree.Element, depth int) {
	if extension := complexType.FindElement(".//extension"); extension != nil {
		c.fill(into, c.types[attribute(extension, "base")], depth)
	}
	for _, member := range complexType.FindElements(".//sequence/element") {
		name, typeName := attribute(member, "name"), attribute(member, "type")
		switch declared := c.types[typeName]; {
		case declared == nil:
			into.CreateElement(name).SetText(sampleValues[typeName])
		case declared.Tag == "simpleType":
			into.CreateElement(name).SetText(attribute(declared.FindElement(".//enumeration"), "value"))
		case depth > 1:
			c.fill(into.CreateElement(name), declared, depth-1)
		}
	}
}
