package scenario

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/internal/xmlwire"
)

// node is a JSON value that knows its place in the file. Reading one that is
// absent or wrong gives a zero value; the first problem is kept for the end.
type node struct {
	path    string
	raw     json.RawMessage
	problem *error
}

// member is a node within an object.
type member struct {
	name string
	node
}

// parseJSON returns the root of a file in UTF-8, UTF-16, UTF-32 or the named encoding.
func parseJSON(file []byte, encoding string) (node, error) {
	file, err := xmlwire.ToUTF8(withByteOrderMark(file), encoding)
	if err != nil {
		return node{}, err
	}
	if !utf8.Valid(file) {
		at := bytes.IndexRune(file, utf8.RuneError)
		return node{}, fmt.Errorf("line %d is not UTF-8; name the file's encoding, as in --encoding windows-1252", xmlwire.LineAt(string(file), at))
	}
	root := node{problem: new(error)}
	err = json.Unmarshal(file, &root.raw)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return node{}, fmt.Errorf("line %d is not JSON: %w", xmlwire.LineAt(string(file), max(0, int(syntax.Offset)-1)), err)
	}
	return root, err
}

// withByteOrderMark marks a wide encoding by the zero bytes of the first character, which in JSON is ASCII.
func withByteOrderMark(file []byte) []byte {
	if len(file) < 4 {
		return file
	}
	marks := map[[4]bool]string{
		{false, true, true, true}: "\xFF\xFE\x00\x00", {true, true, true, false}: "\x00\x00\xFE\xFF",
		{false, true, false, true}: "\xFF\xFE", {true, false, true, false}: "\xFE\xFF",
	}
	return append([]byte(marks[[4]bool{file[0] == 0, file[1] == 0, file[2] == 0, file[3] == 0}]), file...)
}

func (n node) fail(format string, args ...any) {
	if *n.problem == nil {
		*n.problem = fmt.Errorf("%s: %s", cmp.Or(n.path, "the scenario"), fmt.Sprintf(format, args...))
	}
}

func (n node) present() bool { return n.raw != nil && string(n.raw) != "null" }
func (n node) isList() bool  { return n.present() && n.raw[0] == '[' }

func (n node) required() node {
	if !n.present() {
		n.fail("is required")
	}
	return n
}

func (n node) child(name string, raw json.RawMessage) node {
	return node{strings.TrimPrefix(n.path+"."+name, "."), raw, n.problem}
}

// members returns the members of an object by name, since their order has no meaning.
func (n node) members() (members []member) {
	if !n.present() {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(n.raw))
	if token, _ := decoder.Token(); token != json.Delim('{') {
		n.fail("must be an object")
		return nil
	}
	seen := map[string]bool{}
	for decoder.More() {
		token, _ := decoder.Token()
		name, _ := token.(string)
		m := member{name, n.child(name, nil)}
		if err := decoder.Decode(&m.raw); err != nil || seen[name] {
			m.fail("appears twice") // The file as a whole has been found to be JSON.
			return nil
		}
		members, seen[name] = append(members, m), true
	}
	slices.SortFunc(members, func(a, b member) int { return cmp.Compare(a.name, b.name) })
	return members
}

// object gives the fields of an object by their names.
type object struct {
	node
	fields []member
}

// object reads a node whose fields have fixed names, in any letter case.
func (n node) object(known ...string) object {
	o := object{n, n.members()}
	o.allow(known...)
	return o
}

func (o object) allow(known ...string) {
	for _, field := range o.fields {
		if !slices.ContainsFunc(known, func(name string) bool { return strings.EqualFold(name, field.name) }) {
			field.fail("is not a field here; the fields are %s", strings.Join(known, ", "))
		} else if o.field(field.name).path != field.path {
			field.fail("appears twice")
		}
	}
}

func (o object) field(name string) node {
	for _, field := range o.fields {
		if strings.EqualFold(field.name, name) {
			return field.node
		}
	}
	return o.child(name, nil)
}

func (n node) items() (items []node) {
	var raws []json.RawMessage
	if n.present() && json.Unmarshal(n.raw, &raws) != nil {
		n.fail("must be a list")
	}
	for i, raw := range raws {
		items = append(items, node{fmt.Sprintf("%s[%d]", n.path, i), raw, n.problem})
	}
	return items
}

// text returns a string without the blanks around it, or a number or boolean as written.
func (n node) text() (text string) {
	switch {
	case !n.present():
	case n.raw[0] == '{' || n.raw[0] == '[':
		n.fail("must be a single value")
	case json.Unmarshal(n.raw, &text) != nil:
		text = string(n.raw)
	}
	return strings.TrimSpace(text)
}

// name returns a text that must not be empty.
func (n node) name() string {
	text := n.text()
	if text == "" {
		n.fail("is required")
	}
	return text
}

func (n node) integer(absent, least, most int64) int64 {
	if !n.present() {
		return absent
	}
	number, ok := parseDecimal(n.text())
	if !ok || !number.IsInteger() || number.LessThan(decimal.NewFromInt(least)) || number.GreaterThan(decimal.NewFromInt(most)) {
		n.fail("%s is not a whole number from %d to %d", n.raw, least, most)
		return absent
	}
	return number.IntPart()
}

var decimalNumber = regexp.MustCompile(`^[-+]?(\d{1,100}(\.\d{0,100})?|\.\d{1,100})([eE][-+]?\d{1,2})?$`)

func parseDecimal(text string) (decimal.Decimal, bool) {
	if !decimalNumber.MatchString(text) {
		return decimal.Decimal{}, false
	}
	number, err := decimal.NewFromString(text)
	return number, err == nil
}

func (n node) amount() decimal.Decimal {
	if !n.present() {
		return decimal.Decimal{}
	}
	amount, ok := parseDecimal(n.text())
	switch {
	case !ok:
		n.fail(`%s is not a number such as "1234.50"`, n.raw)
	case amount.IsNegative():
		n.fail("%s is negative", n.raw)
	case -amount.Exponent() > billing.MaxDecimals:
		n.fail("has more than %d decimals", billing.MaxDecimals)
	}
	return amount
}

func (n node) percent() decimal.Decimal {
	percent := n.amount()
	if percent.GreaterThan(decimal.NewFromInt(100)) {
		n.fail("%s is more than 100 percent", n.raw)
	}
	return percent
}

// oneOf reads a required choice in any letter case.
func oneOf[T ~string](n node, choices ...T) T {
	text := n.name()
	for _, choice := range choices {
		if strings.EqualFold(string(choice), text) {
			return choice
		}
	}
	n.fail("%s is not one of %v", strconv.Quote(text), choices)
	return ""
}
