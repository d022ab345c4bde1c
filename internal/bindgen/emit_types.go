package bindgen

import (
	"fmt"
	"strings"
)

func (s *source) enum(e *enum) {
	constants := make([]string, len(e.values))
	s.linef("\n// %s\ntype %s string\n", sentence(e.goName+" is", e.doc), e.goName)
	s.linef("// The values of %s. The empty string stands for none.\nconst (", e.goName)
	for i, value := range e.values {
		constants[i] = e.constant(value)
		s.linef("%s %s = %q", constants[i], e.goName, value)
	}
	s.linef(")\n\nvar values%s = []%[1]s{\n%s,\n}\n", e.goName, strings.Join(constants, ",\n"))
	s.linef("// %sValues returns every %[1]s.", e.goName)
	s.linef("func %sValues() []%[1]s { return slices.Clone(values%[1]s) }\n", e.goName)
	s.linef("// Valid reports whether the contract knows v. Other values are not sent.")
	s.linef("func (v %s) Valid() bool { return slices.Contains(values%[1]s, v) }", e.goName)
	if len(e.later) == 0 {
		return
	}
	s.linef("\n// in returns what a version has in place of v.\nfunc (v %s) in(version xmlwire.Version) %[1]s {", e.goName)
	for _, later := range e.later {
		s.linef("if v == %s && !version.Has(%q) {\nreturn %q\n}", e.constant(later.value), later.since, later.before)
	}
	s.linef("return v\n}")
}

func (s *source) structure(t *structure) {
	if !t.message {
		s.linef("\n// %s", sentence(t.goName+" is", t.doc))
	}
	s.linef("type %s struct {", t.goName)
	if t.base != nil {
		s.linef("%s", t.base.goName)
	}
	for _, f := range t.fields {
		s.linef("%s %s `json:\"%s%s\"`", f.goName, f.goType(), f.name, f.jsonOptions())
	}
	if len(t.subtypes) > 0 {
		s.linef("\nwhole soap.Message // the subtype value that this one is a part of, if any")
	}
	s.linef("}")
	s.encoder(t)
	s.decoder(t)
	if !t.message {
		s.constructor(t)
		s.conversions(t)
		s.elementWriter(t)
		s.elementReader(t)
	}
}

func (f *field) jsonOptions() string {
	if f.always || f.initial != "" {
		return ""
	}
	return ",omitzero"
}

func (s *source) constructor(t *structure) {
	if !t.hasInitialValues() {
		return
	}
	s.linef("\n// New%s returns a %[1]s with the values that apply when a message leaves a field out.", t.goName)
	s.linef("func New%s() *%[1]s {\nreturn &%[1]s{", t.goName)
	if t.base != nil && t.base.hasInitialValues() {
		s.linef("%s: *New%[1]s(),", t.base.goName)
	}
	for _, f := range t.fields {
		if f.initial != "" {
			s.linef("%s: %s,", f.goName, f.initialLiteral())
		}
	}
	s.linef("}\n}")
}

func (f *field) initialLiteral() string {
	literal := f.initial
	switch {
	case f.enum != nil:
		literal = f.enum.constant(f.initial)
	case f.builtin == decimalType:
		literal = fmt.Sprintf("MustDecimal(%q)", f.initial)
	case f.isText():
		literal = fmt.Sprintf("%q", f.initial)
	}
	if f.isPointer() {
		return "new(" + f.itemType() + "(" + literal + "))"
	}
	return literal
}

// newValue is the expression for a value to decode into.
func (t *structure) newValue() string {
	if t.hasInitialValues() {
		return "New" + t.goName + "()"
	}
	return "new(" + t.goName + ")"
}

// conversions lets a subtype travel in a field of its base type.
func (s *source) conversions(t *structure) {
	for _, sub := range t.subtypes {
		s.linef("\n// To%s returns v for use as a %[1]s. It is sent with all its fields, marked by xsi:type.", t.goName)
		s.linef("func (v *%s) To%s() *%[2]s {\nv.%[2]s.whole = v\nreturn &v.%[2]s\n}", sub.goName, t.goName)
		s.linef("\n// As%s returns the %[1]s that v was received or marked as, if any.", sub.goName)
		s.linef("func (v *%s) As%s() (*%[2]s, bool) {", t.goName, sub.goName)
		s.linef("if whole, ok := v.whole.(*%s); ok && &whole.%s == v {\nreturn whole, true\n}\nreturn nil, false\n}", sub.goName, t.goName)
	}
}

func (s *source) faults(faults []*fault) {
	for _, f := range faults {
		s.linef("\n// %s\ntype %s struct {\n// Text is the fault string.\nText string\n%s\n}", sentence(f.name+" means that", f.doc), f.name, f.bean.goName)
		s.linef("\nfunc (f *%s) Error() string { return f.Text }", f.name)
		s.linef("\n// FaultName implements DeclaredFault.\nfunc (*%s) FaultName() string { return %[1]q }", f.name)
		s.linef("\n// SetText implements DeclaredFault.\nfunc (f *%s) SetText(text string) { f.Text = text }", f.name)
	}
	s.linef("\n// NewFault returns an empty declared fault by its name, or nil for an unknown name.")
	s.linef("func NewFault(name string) DeclaredFault {\nswitch name {")
	for _, f := range faults {
		s.linef("case %q:\nreturn new(%[1]s)", f.name)
	}
	s.linef("}\nreturn nil\n}")
}
