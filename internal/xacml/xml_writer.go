package xacml

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/souk-project/souk/internal/xmlwire"
)

// writer writes indented XML. Attributes come as names and values in turn, and empty ones are left out.
type writer struct {
	buf   []byte
	depth int
	err   error // why the document would not be read back as it is meant
}

func newWriter() *writer { return &writer{buf: []byte(`<?xml version="1.0" encoding="UTF-8"?>`)} }

func (w *writer) bytes() []byte { return append(w.buf, '\n') }

func (w *writer) newLine() {
	w.buf = append(w.buf, '\n')
	for range w.depth {
		w.buf = append(w.buf, "  "...)
	}
}

func (w *writer) start(name string, attributes []string) {
	w.newLine()
	w.buf = append(append(w.buf, '<'), name...)
	if w.depth == 0 {
		w.buf = append(w.buf, ` xmlns="`+Namespace+`"`...)
	}
	for i := 0; i < len(attributes); i += 2 {
		if value := attributes[i+1]; value != "" {
			w.buf = append(append(append(w.buf, ' '), attributes[i]...), `="`...)
			w.buf = append(xmlwire.AppendAttr(w.buf, w.checked(value)), '"')
		}
	}
	w.buf = append(w.buf, '>')
}

func (w *writer) checked(text string) string {
	unfit := func(c rune) bool { return c < ' ' && !strings.ContainsRune(blanks, c) || c == 0xFFFE || c == 0xFFFF }
	if w.err == nil && (!utf8.ValidString(text) || strings.ContainsFunc(text, unfit)) {
		w.err = fmt.Errorf("XML cannot carry %s", quote(text))
	}
	return text
}

func (w *writer) end(name string) { w.buf = append(append(append(w.buf, "</"...), name...), '>') }

// element writes an element with what content writes, which may be nil.
func (w *writer) element(name string, attributes []string, content func()) {
	if w.depth >= xmlwire.MaxDepth {
		w.err = cmp.Or(w.err, fmt.Errorf("the policy is nested more than %d elements deep", xmlwire.MaxDepth))
		return
	}
	w.start(name, attributes)
	before := len(w.buf)
	if content != nil {
		w.depth++
		content()
		w.depth--
	}
	if len(w.buf) == before {
		w.buf = append(w.buf[:before-1], "/>"...)
		return
	}
	w.newLine()
	w.end(name)
}

func (w *writer) text(name, text string, attributes ...string) {
	w.start(name, attributes)
	w.buf = xmlwire.AppendText(w.buf, w.checked(text))
	w.end(name)
}

func (w *writer) value(name string, v Value, attributes ...string) {
	if attributes = append(attributes, "DataType", string(v.typ)); v.typ == typeXPath {
		attributes = append(attributes, "XPathCategory", v.s)
	}
	w.text(name, v.String(), attributes...)
}

// each writes an element around the items, unless there are none.
func each[T any](w *writer, name string, items []T, write func(T)) {
	if len(items) > 0 {
		w.element(name, nil, func() {
			for _, item := range items {
				write(item)
			}
		})
	}
}

// MarshalPolicy writes a policy or policy set that Compile accepts as XML.
// It fails rather than change text that XML cannot carry.
func MarshalPolicy(n Node) ([]byte, error) {
	w := newWriter()
	if _, ok := headOf(n); !ok {
		return nil, errors.New("only a policy or a policy set can be written")
	}
	if w.node(n); w.err != nil {
		return nil, w.err
	}
	return w.bytes(), nil
}

func (w *writer) node(n Node) {
	if r, ok := n.(*Reference); ok && r != nil {
		w.reference(*r)
		return
	}
	h, ok := headOf(n)
	if !ok {
		w.err = cmp.Or(w.err, errors.New("a policy is missing"))
	}
	if w.err != nil {
		return
	}
	name, algorithm := "Policy", "RuleCombiningAlgId"
	if h.kind == KindPolicySet {
		name, algorithm = "PolicySet", "PolicyCombiningAlgId"
	}
	w.element(name, []string{name + "Id", h.id, "Version", h.version, algorithm, h.algorithm.id(h.kind.combines())}, func() {
		w.description(h.description)
		if w.target(h.target); len(h.target) == 0 {
			w.element("Target", nil, nil)
		}
		switch n := n.(type) {
		case *PolicySet:
			for _, child := range n.Children {
				w.node(child)
			}
		case *Policy:
			for _, v := range n.Variables {
				w.element("VariableDefinition", []string{"VariableId", v.ID}, func() { w.expression(v.Expression) })
			}
			for i := range n.Rules {
				w.rule(&n.Rules[i], i)
			}
		}
		w.directiveExpressions(obligationNames, h.obligations)
		w.directiveExpressions(adviceNames, h.advice)
	})
}

func (w *writer) reference(r Reference) {
	name := "PolicyIdReference"
	if r.Set {
		name = "PolicySetIdReference"
	}
	w.text(name, r.ID, "Version", r.Version, "EarliestVersion", r.EarliestVersion, "LatestVersion", r.LatestVersion)
}

func (w *writer) description(text string) {
	if text != "" {
		w.text("Description", text)
	}
}

func (w *writer) rule(r *Rule, position int) {
	w.element("Rule", []string{"RuleId", cmp.Or(r.ID, "rule-"+strconv.Itoa(position+1)), "Effect", r.Effect.String()}, func() {
		w.description(r.Description)
		w.target(r.Target)
		if r.Condition != nil {
			w.element("Condition", nil, func() { w.expression(r.Condition) })
		}
		w.directiveExpressions(obligationNames, r.Obligations)
		w.directiveExpressions(adviceNames, r.Advice)
	})
}

func (w *writer) target(target Target) {
	each(w, "Target", target, func(alternatives AnyOf) {
		if len(alternatives) == 0 || slices.ContainsFunc(alternatives, func(all AllOf) bool { return len(all) == 0 }) {
			w.err = cmp.Or(w.err, errors.New("an AnyOf or AllOf is empty"))
		}
		each(w, "AnyOf", alternatives, func(all AllOf) {
			each(w, "AllOf", all, func(m Match) {
				w.element("Match", []string{"MatchId", m.Function}, func() {
					w.expression(m.Value)
					w.expression(m.Designator)
				})
			})
		})
	})
}

func (d Designator) attributes() []string {
	return []string{"Category", d.Category, "AttributeId", d.ID, "DataType", string(d.Type), "Issuer", d.Issuer}
}

func (w *writer) expression(x Expression) {
	if w.err != nil {
		return
	}
	switch x := x.(type) {
	case Value:
		w.value("AttributeValue", x)
	case Designator:
		w.element("AttributeDesignator", append(x.attributes(), "MustBePresent", strconv.FormatBool(x.MustBePresent)), nil)
	case VariableReference:
		w.element("VariableReference", []string{"VariableId", x.ID}, nil)
	case Function:
		w.element("Function", []string{"FunctionId", string(x)}, nil)
	case Apply:
		w.element("Apply", []string{"FunctionId", x.Function}, func() {
			w.description(x.Description)
			for _, argument := range x.Arguments {
				w.expression(argument)
			}
		})
	default:
		w.err = errors.New("an expression is missing")
	}
}

func (w *writer) directiveExpressions(names directiveNames, directives []DirectiveExpression) {
	each(w, names.element+"Expressions", directives, func(d DirectiveExpression) {
		w.element(names.element+"Expression", []string{names.id, d.ID, names.on, d.On.String()}, func() {
			for _, a := range d.Assignments {
				attributes := []string{"AttributeId", a.ID, "Category", a.Category, "Issuer", a.Issuer}
				w.element("AttributeAssignmentExpression", attributes, func() { w.expression(a.Expression) })
			}
		})
	})
}
