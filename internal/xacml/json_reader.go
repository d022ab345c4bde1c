package xacml

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/souk-project/souk/internal/jsonfile"
	"github.com/souk-project/souk/internal/xmlwire"
)

// jsonReader walks a document that is known to be JSON. It keeps its first
// error, after which it finds nothing more. Unlike encoding/json, it refuses
// repeated and unknown members, and says on which line.
type jsonReader struct {
	doc []byte
	pos int
	err *Error
}

func readJSON(doc []byte, maxSize int, read func(r *jsonReader)) error {
	if len(doc) > maxSize {
		return &Error{Cause: tooLarge(maxSize), Code: StatusSyntaxError}
	}
	doc, err := jsonfile.ToUTF8(doc)
	r := &jsonReader{doc: doc}
	switch {
	case err != nil:
		r.failf("%v", err)
	case !utf8.Valid(doc):
		r.pos = bytes.IndexRune(doc, utf8.RuneError)
		r.failf("JSON must be in UTF-8")
	case !json.Valid(doc):
		err := json.Unmarshal(doc, new(json.RawMessage))
		if invalid, ok := errors.AsType[*json.SyntaxError](err); ok {
			r.pos = max(0, int(invalid.Offset)-1)
		}
		r.failf("this is not JSON: %v", err)
	default:
		read(r)
	}
	if r.err != nil {
		return r.err
	}
	return nil
}

func (r *jsonReader) failf(format string, args ...any) {
	if r.err == nil {
		r.err = &Error{Position: Position{Line: xmlwire.LineAt(string(r.doc), r.pos)}, Cause: fmt.Sprintf(format, args...), Code: StatusSyntaxError}
	}
}

// peek returns the first byte of the next value, name or closing bracket, or 0 after an error.
func (r *jsonReader) peek() byte {
	for ; r.err == nil && r.pos < len(r.doc); r.pos++ {
		if c := r.doc[r.pos]; c > ' ' && c != ',' && c != ':' {
			return c
		}
	}
	return 0
}

// token consumes a string, a number, a literal or a bracket.
func (r *jsonReader) token() []byte {
	first, start := r.peek(), r.pos
	switch first {
	case 0:
	case '{', '}', '[', ']':
		r.pos++
	case '"':
		for r.pos++; r.doc[r.pos] != '"'; r.pos++ {
			if r.doc[r.pos] == '\\' {
				r.pos++
			}
		}
		r.pos++
	default:
		for r.pos < len(r.doc) && strings.IndexByte(",]}"+blanks, r.doc[r.pos]) < 0 {
			r.pos++
		}
	}
	return r.doc[start:r.pos]
}

// more reports whether the open object or array goes on, and else closes it.
func (r *jsonReader) more() bool {
	if c := r.peek(); c != '}' && c != ']' {
		return c != 0
	}
	r.pos++
	return false
}

func (r *jsonReader) skip() {
	if c := r.peek(); len(r.token()) > 0 && (c == '{' || c == '[') {
		for r.more() {
			r.skip()
		}
	}
}

// object hands member each of the names that the object has, in any letter case and not null.
func (r *jsonReader) object(what string, names []string, member func(name string)) {
	if r.peek() != '{' {
		r.failf("%s must be an object", what)
	}
	r.token()
	var seen uint
	for r.more() {
		written := r.string("a name")
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, written) })
		switch {
		case i < 0:
			r.failf("%s has no member %s; it has %s", what, quote(written), strings.Join(names, ", "))
			return
		case seen&(1<<i) != 0:
			r.failf("%s appears twice", names[i])
		case r.peek() == 'n':
			r.token()
		default:
			member(names[i])
		}
		seen |= 1 << i
	}
}

// items calls read for each item of an array, or once for anything else, as version 1.0 of the profile allows.
func (r *jsonReader) items(read func()) {
	if r.peek() != '[' {
		read()
		return
	}
	for r.token(); r.more(); {
		read()
	}
}

func (r *jsonReader) string(what string) (s string) {
	if r.peek() != '"' {
		r.failf("%s must be a string", what)
		return ""
	}
	token := r.token()
	if bytes.IndexByte(token, '\\') < 0 {
		return string(token[1 : len(token)-1])
	}
	if err := json.Unmarshal(token, &s); err != nil {
		r.failf("%v", err)
	}
	return s
}

func (r *jsonReader) identifier(what string) string { return trim(r.string(what)) }

func (r *jsonReader) boolean(what string) bool {
	c := r.peek()
	if c != 't' && c != 'f' {
		r.failf("%s must be true or false", what)
	}
	r.token()
	return c == 't'
}

// require reports a missing member at the start of its object.
func (r *jsonReader) require(start int, present bool, what, member string) {
	if !present && r.err == nil {
		r.pos = start
		r.failf("%s lacks %s", what, member)
	}
}

// here returns where the next value starts.
func (r *jsonReader) here() int {
	r.peek()
	return r.pos
}
