package wsdldoc

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/xmlwire"
)

// extractSchemas returns a WSDL's inline schema together with the shared
// declarations that it needs. These join it if it is in their namespace, and
// form a second schema otherwise.
func extractSchemas(root, inline *etree.Element, version xmlwire.Version) ([]*etree.Element, error) {
	shared, err := sharedDeclarations(inline, version)
	if err != nil {
		return nil, err
	}
	shared = usedBy(root, shared)

	namespace := inline.SelectAttrValue("targetNamespace", "")
	own := newSchema(namespace)
	for _, node := range inline.ChildElements() {
		if node.SelectAttr("name") != nil {
			own.AddChild(node)
		}
	}
	schemas := []*etree.Element{own}
	if namespace != soap.OSCMNamespace {
		own.CreateAttr("xmlns:oscm", soap.OSCMNamespace)
		schemas = append(schemas, newSchema(soap.OSCMNamespace))
	}
	for _, node := range shared {
		schemas[len(schemas)-1].AddChild(node)
	}
	return schemas, nil
}

func newSchema(namespace string) *etree.Element {
	schema := etree.NewElement("xs:schema")
	schema.CreateAttr("xmlns:xs", xmlwire.SchemaNamespace)
	schema.CreateAttr("xmlns:tns", namespace)
	schema.CreateAttr("targetNamespace", namespace)
	return schema
}

// sharedDeclarations returns what a schema includes or imports, directly or not.
// Each field states its form, since it moves to a schema with another default.
func sharedDeclarations(schema *etree.Element, version xmlwire.Version) ([]*etree.Element, error) {
	var declarations []*etree.Element
	for _, reference := range schema.FindElements("*[@schemaLocation]") {
		doc, err := load(reference.SelectAttrValue("schemaLocation", ""), version)
		if err != nil {
			return nil, err
		}
		form := doc.Root().SelectAttrValue("elementFormDefault", "unqualified")
		for _, field := range doc.FindElements("//sequence/element") {
			field.CreateAttr("form", field.SelectAttrValue("form", form))
		}
		deeper, err := sharedDeclarations(doc.Root(), version)
		if err != nil {
			return nil, err
		}
		declarations = slices.Concat(declarations, doc.Root().FindElements("*[@name]"), deeper)
	}
	return declarations, nil
}

// usedBy keeps the declarations that root refers to, directly or not, and the
// subtypes that may stand in for them.
func usedBy(root *etree.Element, declarations []*etree.Element) []*etree.Element {
	referenced := map[string]bool{}
	noteReferences(root, referenced)
	kept := map[string]*etree.Element{}
	for grew := true; grew; {
		grew = false
		for _, node := range declarations {
			name := node.SelectAttrValue("name", "")
			if kept[name] == nil && (referenced[name] || extendsObject(node, kept)) {
				kept[name], grew = node, true
				noteReferences(node, referenced)
			}
		}
	}
	return slices.DeleteFunc(declarations, func(node *etree.Element) bool { return kept[node.SelectAttrValue("name", "")] == nil })
}

// extendsObject leaves out abstract bases and fault details: no field has such a
// type, so their subtypes never appear unannounced.
func extendsObject(node *etree.Element, kept map[string]*etree.Element) bool {
	extension := node.FindElement("complexContent/extension")
	if extension == nil {
		return false
	}
	name := localPart(extension.SelectAttrValue("base", ""))
	return kept[name] != nil && kept[name].SelectAttr("abstract") == nil && !strings.HasSuffix(name, "ExceptionBean")
}

func noteReferences(node *etree.Element, referenced map[string]bool) {
	for _, a := range node.Attr {
		if a.Key == "type" || a.Key == "base" || a.Key == "element" {
			referenced[localPart(a.Value)] = true
		}
	}
	for child := range node.ChildElementsSeq() {
		noteReferences(child, referenced)
	}
}

func localPart(name string) string { return name[strings.IndexByte(name, ':')+1:] }
