package xmlsec

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

const (
	exclusiveC14N = "http://www.w3.org/2001/10/xml-exc-c14n#"
	inclusiveC14N = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
	xmlNamespace  = "http://www.w3.org/XML/1998/namespace"
)

var (
	textEscapes      = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#xD;")
	attributeEscapes = strings.NewReplacer("&", "&amp;", "<", "&lt;", `"`, "&quot;", "\t", "&#x9;", "\n", "&#xA;", "\r", "&#xD;")
)

// namespaces maps prefixes to namespaces; "" is the default one.
type namespaces map[string]string

// canonicalizer writes Canonical XML 1.0 without comments. Its zero value is the
// exclusive form. The canonicalizers of goxmldsig do not serve: they sort
// attributes by local name rather than namespace, and mishandle xmlns="" and #default.
type canonicalizer struct {
	inclusive bool
	// prefixes are treated inclusively in the exclusive form.
	prefixes []string
	// omit is an enveloped signature.
	omit *etree.Element
}

// Canonical returns an element in the exclusive form, which stands on its own.
func Canonical(e *etree.Element) []byte { return canonicalizer{}.bytes(e) }

// Standalone returns an element with every namespace that is in scope, so that
// prefixes in values, as in xsi:type, keep their meaning.
func Standalone(e *etree.Element) []byte { return canonicalizer{inclusive: true}.bytes(e) }

// canonicalizerFor reads a CanonicalizationMethod or Transform element.
func canonicalizerFor(method *etree.Element) (canonicalizer, error) {
	switch algorithm := Attr(method, "Algorithm"); algorithm {
	case exclusiveC14N:
		prefixes := strings.Fields(Attr(Child(method, exclusiveC14N, "InclusiveNamespaces"), "PrefixList"))
		if i := slices.Index(prefixes, "#default"); i >= 0 {
			prefixes[i] = ""
		}
		if len(prefixes) > maxPrefixes {
			return canonicalizer{}, fmt.Errorf("a prefix list has more than %d entries", maxPrefixes)
		}
		return canonicalizer{prefixes: prefixes}, nil
	case inclusiveC14N:
		return canonicalizer{inclusive: true}, nil
	default:
		return canonicalizer{}, fmt.Errorf("the transform %.100q is not supported", algorithm)
	}
}

func (c canonicalizer) bytes(e *etree.Element) []byte {
	var out bytes.Buffer
	c.write(&out, e, inScope(e.Parent()), namespaces{}, true)
	return out.Bytes()
}

func inScope(e *etree.Element) namespaces {
	if e == nil {
		return namespaces{}
	}
	scope, _ := inScope(e.Parent()).within(e)
	return scope
}

// within returns the scope inside an element and the prefixes that it declares.
func (outer namespaces) within(e *etree.Element) (scope namespaces, declared []string) {
	scope = outer
	for _, a := range e.Attr {
		if prefix, declares := declaredPrefix(a); declares {
			if declared == nil {
				scope = maps.Clone(outer)
			}
			scope[prefix], declared = a.Value, append(declared, prefix)
		}
	}
	return scope, declared
}

// declaration returns the name of the attribute that declares a prefix.
func declaration(prefix string) string { return strings.TrimSuffix("xmlns:"+prefix, ":") }

func declaredPrefix(a etree.Attr) (string, bool) {
	if a.Space == "xmlns" {
		return a.Key, true
	}
	return "", a.Space == "" && a.Key == "xmlns"
}

func (c canonicalizer) write(out *bytes.Buffer, e *etree.Element, outer, rendered namespaces, apex bool) {
	scope, declared := outer.within(e)
	if apex {
		declared = slices.Collect(maps.Keys(scope))
	}
	if !c.inclusive {
		declared = slices.DeleteFunc(declared, func(prefix string) bool { return !slices.Contains(c.prefixes, prefix) })
	}
	attributes := slices.DeleteFunc(slices.Clone(e.Attr), func(a etree.Attr) bool {
		_, declares := declaredPrefix(a)
		return declares
	})
	needed := append([]string{e.Space}, declared...)
	for _, a := range attributes {
		if a.Space != "" {
			needed = append(needed, a.Space)
		}
	}

	out.WriteString("<" + e.FullTag())
	rendered = writeDeclarations(out, needed, scope, rendered)
	writeAttributes(out, attributes, scope)
	out.WriteByte('>')
	for _, token := range e.Child {
		switch token := token.(type) {
		case *etree.Element:
			if token != c.omit {
				c.write(out, token, scope, rendered, false)
			}
		case *etree.CharData:
			out.WriteString(textEscapes.Replace(token.Data))
		case *etree.ProcInst:
			out.WriteString("<?" + strings.TrimSuffix(token.Target+" "+token.Inst, " ") + "?>")
		}
	}
	out.WriteString("</" + e.FullTag() + ">")
}

// writeDeclarations declares those of the prefixes that the output does not yet
// bind as the scope does, and returns what the output then binds.
func writeDeclarations(out *bytes.Buffer, prefixes []string, scope, rendered namespaces) namespaces {
	slices.Sort(prefixes)
	cloned := false
	for _, prefix := range prefixes {
		if prefix == "xml" || scope[prefix] == rendered[prefix] {
			continue
		}
		if !cloned {
			rendered, cloned = maps.Clone(rendered), true
		}
		rendered[prefix] = scope[prefix]
		out.WriteString(" " + declaration(prefix) + `="` + attributeEscapes.Replace(scope[prefix]) + `"`)
	}
	return rendered
}

func writeAttributes(out *bytes.Buffer, attributes []etree.Attr, scope namespaces) {
	spaceOf := func(a etree.Attr) string {
		switch a.Space {
		case "":
			return ""
		case "xml":
			return xmlNamespace
		}
		return scope[a.Space]
	}
	slices.SortFunc(attributes, func(a, b etree.Attr) int {
		return cmp.Or(cmp.Compare(spaceOf(a), spaceOf(b)), cmp.Compare(a.Key, b.Key))
	})
	for _, a := range attributes {
		out.WriteString(" " + a.FullKey() + `="` + attributeEscapes.Replace(a.Value) + `"`)
	}
}
