package bindgen

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/xmlwire"
)

var prefixes = map[string]string{soap.OSCMNamespace: soap.OSCMPrefix, soap.SoukNamespace: soap.SoukPrefix}

// declaration is a node together with where it stands.
type declaration struct {
	*etree.Element
	file   string
	schema *etree.Element
}

func (d declaration) at(node *etree.Element) declaration { return declaration{node, d.file, d.schema} }

func (d declaration) attr(name string) string { return d.SelectAttrValue(name, "") }

func (d declaration) namespace() string { return d.schema.SelectAttrValue("targetNamespace", "") }

// doc returns the documentation of a schema or WSDL node.
func (d declaration) doc() string {
	if node := cmp.Or(d.FindElement("annotation/documentation"), d.SelectElement("documentation")); node != nil {
		return strings.Join(strings.Fields(node.Text()), " ")
	}
	return ""
}

// reference resolves an attribute whose value is a prefixed name.
func (d declaration) reference(attribute string) qname {
	prefix, name, _ := strings.Cut(d.attr(attribute), ":")
	for node := d.Element; node != nil; node = node.Parent() {
		if space := node.SelectAttrValue("xmlns:"+prefix, ""); space != "" {
			return qname{space, name}
		}
	}
	return qname{"", name}
}

// parser collects its errors, so that one run reports all of them.
type parser struct {
	contracts
	declared     map[qname]declaration
	enumByName   map[qname]*enum
	structByName map[qname]*structure
	errs         []error
}

// parse reads every WSDL and schema in a folder.
func parse(dir fs.FS) (*contracts, error) {
	p := &parser{declared: map[qname]declaration{}, enumByName: map[qname]*enum{}, structByName: map[qname]*structure{}}
	documents, err := readDocuments(dir)
	if err != nil {
		return nil, err
	}
	var named []qname
	for _, doc := range documents {
		named = append(named, p.declareTypes(doc)...)
	}
	for _, name := range named {
		if p.enumByName[name] == nil {
			p.namedStruct(p.declared[name], name)
		}
	}
	for _, doc := range documents {
		if doc.Tag == "definitions" {
			p.readService(doc)
		} else {
			p.readFaults(doc)
		}
	}
	return &p.contracts, errors.Join(p.errs...)
}

func readDocuments(dir fs.FS) ([]declaration, error) {
	files, err := fs.Glob(dir, "*.*sd*")
	if err != nil {
		return nil, err
	}
	var documents []declaration
	for _, file := range files {
		data, err := fs.ReadFile(dir, file)
		if err != nil {
			return nil, err
		}
		tree, err := xmlwire.ParseTree(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		root := tree.Root()
		documents = append(documents, declaration{root, file, cmp.Or(root.FindElement("types/schema"), root)})
	}
	return documents, nil
}

func (p *parser) failf(d declaration, format string, args ...any) {
	p.errs = append(p.errs, fmt.Errorf("%s: %s: %s", d.file, cmp.Or(d.attr("name"), d.Tag), fmt.Sprintf(format, args...)))
}

// documented returns a declaration's documentation, which it must have.
func (p *parser) documented(d declaration) string {
	if d.doc() == "" {
		p.failf(d, "has no documentation")
	}
	return cmp.Or(d.doc(), "?")
}

func (p *parser) declareTypes(doc declaration) (names []qname) {
	for _, node := range doc.schema.ChildElements() {
		d := doc.at(node)
		if node.Tag != "simpleType" && node.Tag != "complexType" {
			continue
		}
		name := qname{d.namespace(), d.attr("name")}
		if earlier, twice := p.declared[name]; twice {
			p.failf(d, "is already declared in %s", earlier.file)
		}
		p.declared[name] = d
		names = append(names, name)
		if node.Tag == "simpleType" {
			p.enumByName[name] = p.readEnum(d)
		}
	}
	return names
}

func (p *parser) readEnum(d declaration) *enum {
	e := &enum{goName: exported(d.attr("name")), doc: p.documented(d), file: d.file}
	for _, node := range d.FindElements("restriction/enumeration") {
		value := d.at(node)
		e.values = append(e.values, value.attr("value"))
		if since := value.attr("mark:since"); since != "" {
			e.later = append(e.later, laterValue{value.attr("value"), since, value.attr("mark:before")})
		}
	}
	if len(e.values) == 0 {
		p.failf(d, "only enumerations are supported as simple types")
	}
	p.enums = append(p.enums, e)
	return e
}

// namedStruct returns the complex type to which from refers, reading it on first use.
func (p *parser) namedStruct(from declaration, name qname) *structure {
	if s := p.structByName[name]; s != nil {
		return s
	}
	s := &structure{qname: name, goName: exported(name.name)}
	d, found := p.declared[name]
	if !found {
		p.failf(from, "the type %s is not declared", name.name)
		return s
	}
	s.doc, s.abstract = p.documented(d), xmlwire.IsTrue(d.attr("abstract"))
	p.structByName[name] = s
	p.readStruct(d, s)
	return s
}

func (p *parser) readStruct(d declaration, s *structure) {
	s.file = d.file
	content := d
	if extension := d.FindElement("complexContent/extension"); extension != nil {
		content = d.at(extension)
		if base := p.namedStruct(d, content.reference("base")); base.abstract {
			s.fields = slices.Clone(base.fields)
		} else {
			s.base = base
		}
	}
	for base := s.base; base != nil; base = base.base {
		base.subtypes = append(base.subtypes, s)
	}
	for _, node := range append(content.ChildElements(), content.FindElements("sequence/*")...) {
		switch node.Tag {
		case "element":
			s.fields = append(s.fields, p.readField(d.at(node), s))
		case "annotation", "sequence":
		default:
			p.failf(d, "xs:%s is not supported", node.Tag)
		}
	}
	if !s.abstract && !s.message {
		p.structs = append(p.structs, s)
	}
}

func (p *parser) readField(d declaration, owner *structure) *field {
	f := &field{
		name:         d.attr("name"),
		goName:       exported(d.attr("name")),
		tag:          d.attr("name"),
		list:         d.attr("maxOccurs") == "unbounded",
		nillable:     xmlwire.IsTrue(d.attr("nillable")),
		always:       d.attr("minOccurs") != "0",
		distinctNull: d.attr("mark:null") == "distinct",
		initial:      d.attr("mark:initial"),
		since:        d.attr("mark:since"),
	}
	if cmp.Or(d.attr("mark:wire"), d.attr("form"), d.schema.SelectAttrValue("elementFormDefault", "")) == "qualified" {
		f.tag = prefixes[d.namespace()] + ":" + f.name
	}
	switch name, inline := d.reference("type"), d.SelectElement("complexType"); {
	case inline != nil:
		f.object = &structure{goName: f.goName, doc: "The content of the element " + f.name + "."}
		if !owner.message {
			f.object.goName = owner.goName + f.goName
		}
		p.readStruct(d.at(inline), f.object)
	case name.space == xmlwire.SchemaNamespace:
		if f.builtin = builtins[name.name]; f.builtin == nil {
			p.failf(d, "xs:%s is not supported", name.name)
		}
	case p.enumByName[name] != nil:
		f.enum = p.enumByName[name]
	default:
		f.object = p.namedStruct(d, name)
	}
	return f
}
