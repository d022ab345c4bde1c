package xmlwire

import (
	"slices"
	"strings"
)

// maxNameLength keeps names short enough to repeat in an error.
const maxNameLength = 512

var attributeBlanks = strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ", "\t", " ")

func (r *Reader) scanStartTag() {
	r.pos++
	opened := element{tag: r.scanName(), bindings: len(r.bindings)}
	r.elements++
	switch {
	case len(r.open) == 0 && r.elements > 1:
		r.Failf("<%s> is a second root element", opened.tag)
	case len(r.open) == MaxDepth:
		r.Failf("<%s> is nested deeper than the limit of %d levels", opened.tag, MaxDepth)
	case r.elements > MaxElements:
		r.Failf("the document has more elements than the limit of %d", MaxElements)
	}
	r.scanAttributes(opened)
	opened.space, opened.name = r.resolve(opened.tag, true)
	for i := range r.attrs {
		a := &r.attrs[i]
		a.Space, a.Name = r.resolve(a.Name, false)
		if slices.ContainsFunc(r.attrs[:i], func(b Attr) bool { return b.Name == a.Name && b.Space == a.Space }) {
			r.Failf("<%s> has the attribute %s twice", opened.tag, a.Name)
		}
	}
	r.open = append(r.open, opened)
}

func (r *Reader) scanAttributes(owner element) {
	r.attrs = r.attrs[:0]
	for r.err == nil {
		separated := r.skipBlanks()
		if r.accept(">") {
			return
		}
		if r.empty = r.accept("/>"); r.empty {
			return
		}
		if !separated {
			r.Failf("the start tag of <%s> is malformed", owner.tag)
		}
		name := r.scanName()
		value := r.scanAttributeValue(name)
		switch prefix, declares := strings.CutPrefix(name, "xmlns:"); {
		case declares:
			r.bind(owner, prefix, value)
		case name == "xmlns":
			r.bind(owner, "", value)
		case len(r.attrs) == MaxAttributes:
			r.Failf("<%s> has more attributes than the limit of %d", owner.tag, MaxAttributes)
		default:
			r.attrs = append(r.attrs, Attr{Name: name, Value: value})
		}
	}
}

func (r *Reader) scanAttributeValue(name string) string {
	r.skipBlanks()
	assigned := r.accept("=")
	r.skipBlanks()
	if !assigned || r.pos == len(r.src) || r.src[r.pos] != '"' && r.src[r.pos] != '\'' {
		r.Failf("the attribute %s has no quoted value", name)
		return ""
	}
	mark := r.src[r.pos : r.pos+1]
	raw := r.scanBetween(mark, mark)
	if strings.Contains(raw, "<") {
		r.Failf("the attribute %s holds a <; write it as &lt;", name)
	}
	if strings.ContainsAny(raw, "\t\r\n") {
		raw = attributeBlanks.Replace(raw)
	}
	return r.expandReferences(raw)
}

func (r *Reader) bind(owner element, prefix, space string) {
	switch {
	case len(r.bindings) == MaxNamespaces:
		r.Failf("<%s> has more namespace declarations in scope than the limit of %d", owner.tag, MaxNamespaces)
	case prefix != "" && space == "":
		r.Failf("the prefix %s is bound to an empty namespace", prefix)
	case slices.ContainsFunc(r.bindings[owner.bindings:], func(b binding) bool { return b.prefix == prefix }):
		r.Failf("<%s> declares the prefix %q twice", owner.tag, prefix)
	}
	r.bindings = append(r.bindings, binding{prefix, space})
}

// resolve splits a name as written. The default namespace applies to elements only.
func (r *Reader) resolve(written string, isElement bool) (space, name string) {
	prefix, name, prefixed := strings.Cut(written, ":")
	if !prefixed {
		prefix, name = "", written
		if !isElement {
			return "", name
		}
	} else if name == "" || strings.Contains(name, ":") {
		r.Failf("%s is not a valid name", written)
	}
	for _, b := range slices.Backward(r.bindings) {
		if b.prefix == prefix {
			return b.space, name
		}
	}
	if prefix == "xml" {
		return xmlNamespace, name
	}
	if prefixed {
		r.Failf("the prefix of %s is not declared", written)
	}
	return "", name
}

func (r *Reader) scanEndTag() {
	r.pos += len("</")
	tag := r.scanName()
	r.skipBlanks()
	switch {
	case !r.accept(">"):
		r.Failf("the end tag of <%s> is malformed", tag)
	case len(r.open) == 0:
		r.Failf("</%s> closes nothing", tag)
	case tag != r.current().tag:
		r.Failf("<%s> is closed by </%s>", r.current().tag, tag)
	case r.err == nil:
		r.leave()
	}
}

func (r *Reader) leave() {
	r.bindings = r.bindings[:r.current().bindings]
	r.open = r.open[:len(r.open)-1]
}

func (r *Reader) scanName() string {
	start, end := r.pos, r.pos
	for end < len(r.src) && (startsName(r.src[end]) || end > start && continuesName(r.src[end])) {
		end++
	}
	r.pos = end
	switch {
	case end == start:
		r.Failf("a name is expected at %s", quote(r.src[start:]))
	case end-start > maxNameLength:
		r.Failf("a name is longer than the limit of %d bytes", maxNameLength)
	}
	return r.src[start:end]
}

func startsName(b byte) bool {
	return b >= 'a' && b <= 'z' || b >= 'A' && b <= 'Z' || b == '_' || b >= 0x80
}

func continuesName(b byte) bool { return b >= '0' && b <= ':' || b == '-' || b == '.' }

func (r *Reader) skipBlanks() bool {
	start := r.pos
	// Other control characters were refused before scanning began.
	for r.pos < len(r.src) && r.src[r.pos] <= ' ' {
		r.pos++
	}
	return r.pos > start
}

func (r *Reader) accept(literal string) bool {
	found := strings.HasPrefix(r.src[r.pos:], literal)
	if found {
		r.pos += len(literal)
	}
	return found
}
