package bindgen

import "fmt"

func (s *source) encoder(t *structure) {
	s.linef("\n// EncodeXML writes the fields of v as elements.\nfunc (v *%s) EncodeXML(w *xmlwire.Writer) {", t.goName)
	if t.base != nil {
		s.linef("v.%s.EncodeXML(w)", t.base.goName)
	}
	for _, f := range t.fields {
		if f.since != "" {
			s.linef("if w.Version.Has(%q) {", f.since)
		}
		if f.list {
			s.linef("for _, item := range v.%s {", f.goName)
			s.encodeItem(f)
			s.linef("}")
		} else {
			s.encodeSingle(f)
		}
		if f.since != "" {
			s.linef("}")
		}
	}
	s.linef("}")
}

func (f *field) write(value string) string {
	switch {
	case f.object != nil:
		return fmt.Sprintf("write%s(w, %q, %s)", f.object.goName, f.tag, value)
	case f.enum != nil:
		return fmt.Sprintf("w.String(%q, string(%s))", f.tag, value)
	}
	return fmt.Sprintf("w.%s(%q, %s)", f.builtin.write, f.tag, value)
}

func (s *source) encodeItem(f *field) {
	switch {
	case f.enum != nil:
		s.encodeEnum(f, "item")
	case f.object != nil:
		s.encodeUnlessNil(f, "item", "item")
	default:
		s.linef("%s", f.write("item"))
	}
}

func (s *source) encodeSingle(f *field) {
	switch value := "v." + f.goName; {
	case f.enum != nil:
		s.encodeEnum(f, value)
	case f.isPointer():
		s.encodeUnlessNil(f, value, "*"+value)
	case f.zero() == "nil":
		s.encodeUnlessNil(f, value, value)
	case f.isText() && !f.always:
		s.linef("if %s != \"\" {\n%s\n}", value, f.write(value))
	default:
		s.linef("%s", f.write(value))
	}
}

func (s *source) encodeEnum(f *field, value string) {
	if len(f.enum.later) > 0 {
		value += ".in(w.Version)"
	}
	s.linef("if %s.Valid() {\n%s\n}", value, f.write(value))
}

func (s *source) encodeUnlessNil(f *field, pointer, value string) {
	s.linef("if %s != nil {\n%s", pointer, f.write(value))
	// Leaving out a field that has an initial value would send that value.
	if f.nillable || f.initial != "" {
		s.linef("} else {\nw.Nil(%q)", f.tag)
	}
	s.linef("}")
}

func (s *source) elementWriter(t *structure) {
	s.linef("\nfunc write%s(w *xmlwire.Writer, tag string, v *%[1]s) {", t.goName)
	for _, sub := range t.subtypes {
		s.linef("if whole, ok := v.As%s(); ok {", sub.goName)
		s.linef("w.OpenAs(tag, %q)\nwhole.EncodeXML(w)\nw.Close(tag)\nreturn\n}", prefixes[sub.space]+":"+sub.name)
	}
	s.linef("w.Open(tag)\nv.EncodeXML(w)\nw.Close(tag)\n}")
}

// decoder matches children by local name and in any order, and passes over unknown ones.
func (s *source) decoder(t *structure) {
	s.linef("\n// DecodeXML fills v from the element that r has entered.\nfunc (v *%s) DecodeXML(r *xmlwire.Reader) {", t.goName)
	s.linef("for r.Next() {\nv.decodeField(r)\n}\n}")
	s.linef("\nfunc (v *%s) decodeField(r *xmlwire.Reader) {\nswitch r.Name() {", t.goName)
	for _, f := range t.fields {
		s.linef("case %q:", f.name)
		if f.since != "" {
			s.linef("if !r.Version.Has(%q) {\nr.Skip()\nreturn\n}", f.since)
		}
		s.decodeField(f)
	}
	if t.base != nil {
		s.linef("default:\nv.%s.decodeField(r)", t.base.goName)
	} else {
		s.linef("default:\nr.Skip()")
	}
	s.linef("}\n}")
}

func (s *source) decodeField(f *field) {
	assign := func(value string) string {
		switch {
		case f.list:
			return fmt.Sprintf("v.%s = append(v.%[1]s, %s)", f.goName, value)
		case f.isPointer():
			return fmt.Sprintf("v.%s = new(%s)", f.goName, value)
		}
		return fmt.Sprintf("v.%s = %s", f.goName, value)
	}
	var read string
	switch {
	case f.isText() && f.required:
		s.linef("if r.Nil() {\nr.Skip()\n} else {\n%s\n}", assign("r.Text()"))
		return
	case f.isText():
		s.linef("%s", assign("r.Text()"))
		return
	case f.object != nil:
		read = "read" + f.object.goName + "(r)"
	case f.enum != nil:
		read = "xmlwire.Enum(r, values" + f.enum.goName + ")"
	default:
		read = "r." + f.builtin.read + "()"
	}
	s.linef("if value, ok := %s; ok {\n%s", read, assign("value"))
	if f.isPointer() && f.initial != "" {
		s.linef("} else {\nv.%s = nil", f.goName)
	}
	s.linef("}")
}

func (s *source) elementReader(t *structure) {
	s.linef("\nfunc read%s(r *xmlwire.Reader) (*%[1]s, bool) {\nif r.Nil() {\nr.Skip()\nreturn nil, false\n}", t.goName)
	if len(t.subtypes) > 0 {
		s.linef("switch r.Type() {")
		for _, sub := range t.subtypes {
			s.linef("case %q:\nv := %s\nv.DecodeXML(r)\nreturn v.To%s(), true", sub.name, sub.newValue(), t.goName)
		}
		s.linef("}")
	}
	s.linef("v := %s\nv.DecodeXML(r)\nreturn v, true\n}", t.newValue())
}
