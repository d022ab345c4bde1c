// Package xmlwire reads and writes XML without reflection. The reader is
// stricter than encoding/xml: it refuses document type declarations, duplicate
// attributes, unbound prefixes, a second root and documents beyond its limits.
package xmlwire

import (
	"fmt"
	"strings"
)

// Limits on one document. Real messages stay far below them.
const (
	MaxDepth      = 100
	MaxElements   = 500_000
	MaxAttributes = 64  // on one element
	MaxNamespaces = 256 // declarations in scope at once
)

// Namespaces with a fixed meaning.
const (
	InstanceNamespace = "http://www.w3.org/2001/XMLSchema-instance"
	SchemaNamespace   = "http://www.w3.org/2001/XMLSchema"
	xmlNamespace      = "http://www.w3.org/XML/1998/namespace"
)

// Error says what is wrong with a document, and where.
type Error struct {
	Line  int
	Cause string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Attr is an attribute other than a namespace declaration.
type Attr struct{ Space, Name, Value string }

type element struct {
	tag         string // as written, with its prefix
	space, name string
	bindings    int // declarations in scope outside this element
}

type binding struct{ prefix, space string }

// Reader walks a UTF-8 document from element to element. After Next has
// entered an element, the caller consumes it with Skip, with a method that
// reads its text, or by calling Next until that returns false.
//
// The first error sticks: from then on Next returns false, and Err reports it.
type Reader struct {
	src      string
	pos      int
	open     []element
	attrs    []Attr
	bindings []binding
	empty    bool // the current element was written as <name/>
	elements int
	err      *Error

	// Version makes decoders pass over what it lacks.
	Version Version
	// Attachments holds the MIME parts, by content ID, to which xop:Include may refer.
	Attachments map[string][]byte
}

// NewReader returns a reader that stands before the root element of doc.
func NewReader(doc []byte) *Reader {
	r := &Reader{src: string(doc), open: make([]element, 0, 8), bindings: make([]binding, 0, 8)}
	r.checkCharacters()
	return r
}

// Check reports whether doc is well-formed and within the limits. Run it before
// handing a stranger's document to a more tolerant parser.
func Check(doc []byte) error {
	return NewReader(doc).Finish()
}

// Err returns the first error, an *Error.
func (r *Reader) Err() error {
	if r.err == nil {
		return nil
	}
	return r.err
}

// Failf stops the reader with an error at its present line.
func (r *Reader) Failf(format string, args ...any) {
	if r.err == nil {
		r.err = &Error{Line: r.Line(), Cause: fmt.Sprintf(format, args...)}
	}
}

// Line returns the line that the reader has reached. It counts from the start
// of the document each time.
func (r *Reader) Line() int { return LineAt(r.src, r.pos) }

// Offset returns how many bytes the reader has consumed.
func (r *Reader) Offset() int { return r.pos }

// LineAt returns the number of the line that holds a byte offset.
func LineAt(doc string, offset int) int { return 1 + strings.Count(doc[:offset], "\n") }

// Name returns the local name of the current element.
func (r *Reader) Name() string { return r.current().name }

// Space returns the namespace of the current element.
func (r *Reader) Space() string { return r.current().space }

func (r *Reader) current() element {
	if len(r.open) == 0 {
		return element{}
	}
	return r.open[len(r.open)-1]
}

// Attrs returns the attributes of the element just entered. They are valid
// until the reader moves.
func (r *Reader) Attrs() []Attr { return r.attrs }

// Attr returns one attribute of the element just entered, or "".
func (r *Reader) Attr(space, name string) string {
	for _, a := range r.attrs {
		if a.Name == name && a.Space == space {
			return a.Value
		}
	}
	return ""
}

// Next enters the next child of the current element, passing over text. When
// there is none it leaves the current element and returns false.
func (r *Reader) Next() bool {
	for {
		switch kind, _ := r.scan(); kind {
		case startTag:
			return true
		case endTag, endOfInput:
			return false
		case characters:
		}
	}
}

// Skip consumes the rest of the current element.
func (r *Reader) Skip() {
	for r.Next() {
		r.Skip()
	}
}

// Finish consumes the rest of the document and returns the first error.
func (r *Reader) Finish() error {
	for r.err == nil && (len(r.open) > 0 || r.elements == 0 || r.pos < len(r.src)) {
		r.scan()
	}
	return r.Err()
}

// Text consumes the current element, which must have no children, and returns
// its content.
func (r *Reader) Text() string {
	name := r.Name()
	text, child := r.textUntilTag()
	if child {
		r.Failf("element <%s> must hold text, but holds the element <%s>", name, r.Name())
	}
	return text
}

// textUntilTag joins text up to the next tag, and tells whether that tag opens a child.
func (r *Reader) textUntilTag() (text string, child bool) {
	var joined strings.Builder
	for {
		kind, piece := r.scan()
		switch {
		case kind != characters && joined.Len() > 0:
			return joined.String(), kind == startTag
		case kind != characters:
			return text, kind == startTag
		case text == "" && joined.Len() == 0:
			text = piece
		default:
			joined.WriteString(text)
			joined.WriteString(piece)
			text = ""
		}
	}
}
