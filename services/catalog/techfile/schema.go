package techfile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/xsd"
)

// rootType holds the rules of the published schema, so that they are written
// once. It understands only the constructs that this schema uses.
var rootType = sync.OnceValues(func() (*elementType, error) {
	document := etree.NewDocument()
	source, err := xsd.Files.ReadFile("TechnicalServices.xsd")
	if err == nil {
		err = document.ReadFromBytes(source)
	}
	if err != nil {
		return nil, err
	}
	s := schema{document.Root()}
	return s.elementType(s.global("element", rootName)), nil
})

const rootName = "TechnicalServices"

// elementType is a sequence of children, or text if there are none.
type elementType struct {
	attributes []attributeRule
	children   []childRule
}

func (t *elementType) childNames() string {
	names := make([]string, len(t.children))
	for i, child := range t.children {
		names[i] = child.name
	}
	return strings.Join(names, ", ")
}

type childRule struct {
	space, name          string
	required, repeatable bool
	*elementType
}

type attributeRule struct {
	name, base string
	required   bool
	choices    []string
	maxLength  int
	pattern    *regexp.Regexp
}

// check returns what is wrong with a value, or "". It never repeats free text, which may be a password.
func (r attributeRule) check(value string) string {
	switch {
	case r.base == "xs:boolean" && !slices.Contains([]string{"true", "false", "1", "0"}, strings.TrimSpace(value)):
		return fmt.Sprintf("%.40q is neither true nor false", value)
	case r.base == "xs:long" && parseLong(value) == nil:
		return fmt.Sprintf("%.40q is not a whole number", value)
	case r.choices != nil && !slices.Contains(r.choices, value):
		return fmt.Sprintf("%.40q is not one of %s", value, strings.Join(r.choices, ", "))
	case r.maxLength > 0 && utf8.RuneCountInString(value) > r.maxLength:
		return fmt.Sprintf("is longer than %d characters", r.maxLength)
	case r.pattern != nil && !r.pattern.MatchString(value):
		return fmt.Sprintf("%q must consist of letters, digits, inner spaces and ( ) - . @ [ ] _", value)
	}
	return ""
}

func parseLong(value string) *int64 {
	number, err := strconv.ParseInt(strings.TrimSpace(value), 10, 64)
	if err != nil {
		return nil
	}
	return &number
}

type schema struct{ root *etree.Element }

func (s schema) global(kind, name string) *etree.Element {
	return s.root.FindElement(kind + "[@name='" + strings.TrimPrefix(name, "tns:") + "']")
}

// typeOf returns the named or inline type of a declaration, or nil for a built-in one.
func (s schema) typeOf(declaration *etree.Element, kind string) *etree.Element {
	if name := declaration.SelectAttrValue("type", ""); name != "" {
		return s.global(kind, name)
	}
	return declaration.SelectElement(kind)
}

func (s schema) elementType(declaration *etree.Element) *elementType {
	definition, t := s.typeOf(declaration, "complexType"), new(elementType)
	for _, child := range definition.FindElements("sequence/element") {
		rule := childRule{required: child.SelectAttrValue("minOccurs", "1") != "0", repeatable: child.SelectAttr("maxOccurs") != nil}
		if ref := child.SelectAttrValue("ref", ""); ref != "" {
			child, rule.space = s.global("element", ref), namespace
		}
		rule.name, rule.elementType = child.SelectAttrValue("name", ""), s.elementType(child)
		t.children = append(t.children, rule)
	}
	for _, attribute := range definition.FindElements(".//attribute") {
		t.attributes = append(t.attributes, s.attributeRule(attribute))
	}
	return t
}

func (s schema) attributeRule(declaration *etree.Element) attributeRule {
	rule := attributeRule{
		name: declaration.SelectAttrValue("name", ""), base: declaration.SelectAttrValue("type", ""),
		required: declaration.SelectAttrValue("use", "") == "required",
	}
	definition := s.typeOf(declaration, "simpleType")
	if definition == nil {
		return rule
	}
	for _, facet := range definition.FindElements("restriction/*") {
		switch value := facet.SelectAttrValue("value", ""); facet.Tag {
		case "enumeration":
			rule.choices = append(rule.choices, value)
		case "maxLength":
			rule.maxLength = int(*parseLong(value))
		case "pattern":
			rule.pattern = regexp.MustCompile("^(?:" + value + ")$")
		}
	}
	return rule
}
