// Package xmlsec is the part of XML Signature and XML Encryption that SAML and
// WS-Security use, on etree documents that have passed xmlwire.Check.
package xmlsec

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

// The namespaces of the two standards.
const (
	SignatureNamespace  = "http://www.w3.org/2000/09/xmldsig#"
	EncryptionNamespace = "http://www.w3.org/2001/04/xmlenc#"
)

// Is reports whether an element has the given name.
func Is(e *etree.Element, space, name string) bool { return e.Tag == name && e.NamespaceURI() == space }

// Children returns the children of a name. The parent may be nil.
func Children(parent *etree.Element, space, name string) (found []*etree.Element) {
	if parent == nil {
		return nil
	}
	for child := range parent.ChildElementsSeq() {
		if Is(child, space, name) {
			found = append(found, child)
		}
	}
	return found
}

// Child follows a path of names in one namespace. It returns nil unless each
// step has exactly one match, so that a doubled element is never half checked.
func Child(parent *etree.Element, space string, path ...string) *etree.Element {
	for _, name := range path {
		found := Children(parent, space, name)
		if len(found) != 1 {
			return nil
		}
		parent = found[0]
	}
	return parent
}

// Attr returns an unqualified attribute of an element that may be nil, or "".
func Attr(e *etree.Element, name string) string {
	if e != nil {
		for _, a := range e.Attr {
			if a.Space == "" && a.Key == name {
				return a.Value
			}
		}
	}
	return ""
}

// Text returns all of the trimmed text of an element that may be nil.
func Text(e *etree.Element) string {
	var text strings.Builder
	if e != nil {
		for _, token := range e.Child {
			if data, ok := token.(*etree.CharData); ok {
				text.WriteString(data.Data)
			}
		}
	}
	return strings.TrimSpace(text.String())
}

// Bytes decodes the Base64 text of an element.
func Bytes(e *etree.Element) ([]byte, error) {
	data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(Text(e)), ""))
	if err != nil || len(data) == 0 {
		return nil, fmt.Errorf("a Base64 value is missing or malformed: %.20q", Text(e))
	}
	return data, nil
}

// Add appends an element with pairs of attribute names and values.
func Add(parent *etree.Element, tag string, attributes ...string) *etree.Element {
	child := parent.CreateElement(tag)
	for pair := range slices.Chunk(attributes, 2) {
		child.CreateAttr(pair[0], pair[1])
	}
	return child
}

// AddBytes appends an element that holds Base64.
func AddBytes(parent *etree.Element, tag string, data []byte) *etree.Element {
	child := parent.CreateElement(tag)
	child.SetText(base64.StdEncoding.EncodeToString(data))
	return child
}

// IDs holds a document's elements by ID.
type IDs map[string]*etree.Element

// IndexIDs finds the elements with an ID attribute of any of the usual names.
// It refuses an ID that occurs twice: a reference must have one meaning.
func IndexIDs(root *etree.Element) (IDs, error) {
	ids := IDs{}
	return ids, ids.add(root)
}

func (ids IDs) add(e *etree.Element) error {
	for _, a := range e.Attr {
		if a.Space == "xmlns" || a.Key != "Id" && a.Key != "ID" && a.Key != "ResponseID" && a.Key != "AssertionID" {
			continue
		}
		if other := ids[a.Value]; other != nil && other != e {
			return fmt.Errorf("two elements have the ID %.40q", a.Value)
		}
		ids[a.Value] = e
	}
	for child := range e.ChildElementsSeq() {
		if err := ids.add(child); err != nil {
			return err
		}
	}
	return nil
}

// Resolve returns the element that a URI of the form #id names.
func (ids IDs) Resolve(uri string) (*etree.Element, error) {
	if id, local := strings.CutPrefix(uri, "#"); local && ids[id] != nil {
		return ids[id], nil
	}
	return nil, fmt.Errorf("the reference %.40q names no element of the document", uri)
}
