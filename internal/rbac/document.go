package rbac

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

// Values are those of an attribute. In JSON they are a text, a number, a boolean or a list of those.
type Values []string

// MarshalJSON implements json.Marshaler.
func (v Values) MarshalJSON() ([]byte, error) {
	if len(v) == 1 {
		return []byte(marshal(v[0])), nil
	}
	return []byte(marshal([]string(v))), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *Values) UnmarshalJSON(data []byte) error {
	var items []json.RawMessage
	if json.Unmarshal(data, &items) != nil {
		items = []json.RawMessage{data}
	}
	*v = nil
	for _, item := range items {
		text := string(item)
		if strings.ContainsRune("[{n", rune(item[0])) || item[0] == '"' && json.Unmarshal(item, &text) != nil {
			return errors.New("an attribute's value must be a text, a number, a boolean or a list of those")
		}
		*v = append(*v, text)
	}
	return nil
}

// marshal is for values that always have a JSON form. It leaves < and > readable.
func marshal[T any](value T) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // Texts, numbers and a Builder cannot fail.
	return strings.TrimSuffix(text.String(), "\n")
}

// Marshal returns an entry as one line of JSON.
func Marshal(entry Entry) string { return marshal(entry) }

var decoders = map[Kind]func([]byte) (Entry, error){
	KindSettings: decode[Settings], KindResourceTypes: decode[ResourceType], KindResources: decode[Resource],
	KindRoles: decode[Role], KindGroups: decode[Group], KindContexts: decode[Context], KindBundles: decode[Bundle],
	KindPermissions: decode[Permission], KindSeparations: decode[Separation], KindDelegations: decode[Delegation],
	KindPolicies: decode[Policy], KindMembers: decode[Member], KindAssignments: decode[Assignment],
}

// Unmarshal reads what Marshal has written.
func Unmarshal(kind Kind, body []byte) (Entry, error) {
	if decoders[kind] == nil {
		return nil, fmt.Errorf("%q is no kind of entry", kind)
	}
	return decoders[kind](body)
}

func decode[E Entry](body []byte) (Entry, error) {
	entry, err := jsonfile.Decode[E](body)
	if err != nil {
		return nil, err
	}
	return entry, nil
}

// Document returns the model as JSON, with one entry on each line.
func (m *Model) Document() []byte {
	var sections []string
	for rest := m.Entries(); len(rest) > 0; {
		kind := rest[0].Key().Kind
		var lines []string
		for ; len(rest) > 0 && rest[0].Key().Kind == kind; rest = rest[1:] {
			lines = append(lines, Marshal(rest[0]))
		}
		value := lines[0]
		if kind != KindSettings {
			value = "[\n    " + strings.Join(lines, ",\n    ") + "\n  ]"
		}
		sections = append(sections, fmt.Sprintf("\n  %q: %s", kind, value))
	}
	return []byte("{" + strings.Join(sections, ",") + "\n}\n")
}

// Document is a model as it was read from JSON.
type Document struct {
	Entries []Entry
	lines   map[Key]int
}

// Locate adds the line to an *Error about one of the document's entries.
func (d *Document) Locate(err error) error {
	if refused, ok := errors.AsType[*Error](err); ok && refused.Entry != nil {
		return &Error{Entry: refused.Entry, Line: d.lines[refused.Entry.Key()], Cause: refused.Cause}
	}
	return err
}

// ParseDocument reads JSON in UTF-8, UTF-16 or UTF-32. It checks each entry by
// itself, but not how they fit together. Its errors are of the type *Error.
func ParseDocument(file []byte) (*Document, error) {
	text, err := checkedText(jsonfile.ToUTF8(file))
	if err != nil {
		return nil, err
	}
	var whole json.RawMessage
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, &whole)); ok {
		return nil, &Error{Line: xmlwire.LineAt(string(text), max(0, int(syntax.Offset)-1)), Cause: "it is not JSON: " + syntax.Error()}
	}
	if name, line := jsonfile.RepeatedField(text); line > 0 {
		return nil, &Error{Line: line, Cause: fmt.Sprintf("the field %.60q appears twice", name)}
	}
	r := &documentReader{text: text, decoder: json.NewDecoder(bytes.NewReader(text)), line: 1, document: &Document{lines: map[Key]int{}}}
	if !r.opens('{') {
		return nil, r.fail("the document must be a JSON object")
	}
	for r.decoder.More() {
		if err := r.section(); err != nil {
			return nil, err
		}
	}
	return r.document, nil
}

// checkedText takes the result of a conversion to UTF-8.
func checkedText(text []byte, err error) ([]byte, error) {
	switch {
	case err != nil:
		return nil, &Error{Line: 1, Cause: err.Error()}
	case !utf8.Valid(text):
		return nil, &Error{Line: xmlwire.LineAt(string(text), bytes.IndexRune(text, utf8.RuneError)), Cause: "it is not UTF-8; save the file in that encoding"}
	}
	return text, nil
}

// PolicyFrom returns the entry for an XACML file in any encoding.
func PolicyFrom(name, resource string, file []byte) (Policy, error) {
	text, err := checkedText(xmlwire.ToUTF8(file, ""))
	policy := Policy{Name: name, Resource: resource, Xacml: string(text)}
	if err != nil {
		return policy, refuse(policy, "%v", err)
	}
	return policy, nil
}

// documentReader walks a text that is known to be JSON.
type documentReader struct {
	text     []byte
	decoder  *json.Decoder
	document *Document
	// line is the one at offset.
	line, offset int
}

// lineAt takes offsets that never decrease.
func (r *documentReader) lineAt(offset int) int {
	r.line, r.offset = r.line+bytes.Count(r.text[r.offset:offset], []byte("\n")), offset
	return r.line
}

func (r *documentReader) fail(format string, args ...any) error {
	return &Error{Line: r.lineAt(int(r.decoder.InputOffset())), Cause: fmt.Sprintf(format, args...)}
}

func (r *documentReader) opens(delimiter json.Delim) bool {
	token, _ := r.decoder.Token()
	return token == delimiter
}

func (r *documentReader) section() error {
	token, _ := r.decoder.Token()
	name, _ := token.(string)
	i := slices.IndexFunc(kinds, func(kind Kind) bool { return strings.EqualFold(string(kind), name) })
	switch {
	case i < 0:
		return r.fail("%.60q is not a part of a model; those are %v", name, kinds)
	case kinds[i] == KindSettings:
		return r.entry(KindSettings)
	case !r.opens('['):
		return r.fail("%s must be a list", name)
	}
	for r.decoder.More() {
		if err := r.entry(kinds[i]); err != nil {
			return err
		}
	}
	_, err := r.decoder.Token()
	return err
}

func (r *documentReader) entry(kind Kind) error {
	var body json.RawMessage
	if err := r.decoder.Decode(&body); err != nil || body[0] != '{' {
		return r.fail("expected an object in %s", kind)
	}
	line := r.lineAt(int(r.decoder.InputOffset()) - len(body))
	entry, err := Unmarshal(kind, body)
	if err != nil {
		return &Error{Line: line, Cause: err.Error()}
	}
	var t tidier
	if entry = entry.tidy(&t); t.problem != "" {
		return &Error{Entry: entry, Line: line, Cause: t.problem}
	}
	r.document.Entries, r.document.lines[entry.Key()] = append(r.document.Entries, entry), line
	return nil
}
