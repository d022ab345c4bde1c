package xacml

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/souk-project/souk/internal/xmlwire"
)

// reader walks XACML's elements. It keeps its first error, after which it finds no more of them.
// What it does not know it refuses: to pass over a misspelt Condition would widen a rule.
type reader struct {
	xml  *xmlwire.Reader
	doc  []byte
	at   Position // of the last start tag
	seen int      // the offset of that
	err  *Error
}

// readXML hands the root element to read, if the document passes xmlwire's checks.
func readXML(file string, doc []byte, maxSize int, read func(r *reader)) error {
	refuse := func(line int, cause string) error {
		return &Error{Position: Position{file, line}, Cause: cause, Code: StatusSyntaxError}
	}
	if len(doc) > maxSize {
		return refuse(0, tooLarge(maxSize))
	}
	doc, err := xmlwire.ToUTF8(doc, "")
	if err != nil {
		return refuse(1, err.Error())
	}
	r := &reader{xml: xmlwire.NewReader(doc), doc: doc, at: Position{file, 1}}
	if r.next() {
		read(r)
	}
	if malformed, ok := errors.AsType[*xmlwire.Error](r.xml.Finish()); ok {
		return refuse(malformed.Line, malformed.Cause)
	}
	if r.err != nil {
		return r.err
	}
	return nil
}

func tooLarge(maxSize int) string {
	return fmt.Sprintf("the document is larger than %d MiB", maxSize>>20)
}

func (r *reader) failf(format string, args ...any) { r.failAt(r.at, format, args...) }

func (r *reader) failAt(at Position, format string, args ...any) {
	if r.err == nil {
		r.err = &Error{Position: at, Cause: fmt.Sprintf(format, args...), Code: StatusSyntaxError}
	}
}

// next enters the next child of the current element, or leaves that and returns false.
func (r *reader) next() bool {
	if r.err != nil || !r.xml.Next() {
		return false
	}
	start := bytes.LastIndexByte(r.doc[:r.xml.Offset()], '<')
	r.at.Line, r.seen = r.at.Line+bytes.Count(r.doc[r.seen:start], []byte("\n")), start
	if space := r.xml.Space(); space != Namespace {
		r.failf("<%s> is in the namespace %s, but XACML 3.0 is %q", r.xml.Name(), quote(space), Namespace)
	}
	return r.err == nil
}

// children yields the name of each child, which the loop must consume. Those named in once may not repeat.
func (r *reader) children(once ...string) iter.Seq[string] {
	return func(yield func(string) bool) {
		var seen uint
		for r.next() {
			if i := slices.Index(once, r.xml.Name()); i >= 0 {
				if seen&(1<<i) != 0 {
					r.failf("<%s> appears twice", r.xml.Name())
				}
				seen |= 1 << i
			}
			if !yield(r.xml.Name()) {
				return
			}
		}
	}
}

// list reads children that all have one name. There must be at least so many.
func list[T any](r *reader, name string, least int, read func() T) (items []T) {
	at, owner := r.at, r.xml.Name()
	for child := range r.children() {
		if child != name {
			r.unexpected()
		}
		items = append(items, read())
	}
	if len(items) < least {
		r.failAt(at, "<%s> holds no <%s>", owner, name)
	}
	return items
}

func (r *reader) unexpected() {
	switch name := r.xml.Name(); name {
	case "AttributeSelector":
		r.failf("<AttributeSelector> is not supported; pass the value as an attribute")
	case "PolicyIssuer":
		r.failf("<PolicyIssuer> is not supported")
	default:
		r.failf("<%s> does not belong here", name)
	}
}

// end consumes an element that has no children.
func (r *reader) end() {
	if r.next() {
		r.unexpected()
	}
}

// allow refuses all other attributes without a namespace.
func (r *reader) allow(names ...string) {
	for _, a := range r.xml.Attrs() {
		if a.Space == "" && !slices.Contains(names, a.Name) {
			r.failf("<%s> has no attribute %s", r.xml.Name(), a.Name)
		}
	}
}

func (r *reader) optional(name string) string { return trim(r.xml.Attr("", name)) }

// issuer is a string, so its blanks count.
func (r *reader) issuer() string { return r.xml.Attr("", "Issuer") }

func (r *reader) required(name string) string {
	value := r.optional(name)
	if value == "" {
		r.failf("<%s> lacks the attribute %s", r.xml.Name(), name)
	}
	return value
}

func (r *reader) flag(name string) bool {
	text := r.optional(name)
	v, err := parseBoolean(strings.ToLower(text))
	if err != nil && text != "" {
		r.failf("%s must be true or false, not %s", name, quote(text))
	}
	return v.n != 0
}

func (r *reader) effect(name string) Decision {
	text := r.required(name)
	d, _ := decisionNamed(text)
	if d != Permit && d != Deny {
		r.failf("%s must be Permit or Deny, not %s", name, quote(text))
	}
	return d
}

func decisionNamed(name string) (Decision, bool) {
	for _, d := range []Decision{Permit, Deny, NotApplicable, Indeterminate} {
		if strings.EqualFold(name, d.String()) {
			return d, true
		}
	}
	return Indeterminate, false
}

// value reads an AttributeValue, or an element that extends it.
func (r *reader) value() Value {
	t, category := DataType(r.required("DataType")), r.optional("XPathCategory")
	r.checkType(t)
	v, err := ParseValue(t, r.xml.Text())
	if err != nil {
		r.failf("%v", err)
	}
	return v.selectingIn(category)
}

func (r *reader) checkType(t DataType) {
	if err := t.checkSpelling(); err != nil {
		r.failf("%v", err)
	}
}

func (r *reader) designator() Designator {
	d := Designator{
		Category: r.required("Category"), ID: r.required("AttributeId"), Type: DataType(r.required("DataType")).current(),
		Issuer: r.issuer(), MustBePresent: r.flag("MustBePresent"),
	}
	r.checkType(d.Type)
	return d
}

func (r *reader) reference() *Reference {
	r.allow("Version", "EarliestVersion", "LatestVersion")
	reference := &Reference{
		Set: r.xml.Name() == "PolicySetIdReference", Position: r.at,
		Version: r.optional("Version"), EarliestVersion: r.optional("EarliestVersion"), LatestVersion: r.optional("LatestVersion"),
	}
	if reference.ID = trim(r.xml.Text()); reference.ID == "" {
		r.failf("the reference names no ID")
	}
	return reference
}
