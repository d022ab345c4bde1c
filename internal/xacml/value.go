package xacml

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// DataType identifies the type of a value.
type DataType string

// The standard data types. Values of any other type are carried as text, and no function takes them.
const (
	TypeString            DataType = xsd + "string"
	TypeBoolean           DataType = xsd + "boolean"
	TypeInteger           DataType = xsd + "integer"
	TypeDouble            DataType = xsd + "double"
	TypeTime              DataType = xsd + "time"
	TypeDate              DataType = xsd + "date"
	TypeDateTime          DataType = xsd + "dateTime"
	TypeDayTimeDuration   DataType = xsd + "dayTimeDuration"
	TypeYearMonthDuration DataType = xsd + "yearMonthDuration"
	TypeAnyURI            DataType = xsd + "anyURI"
	TypeHexBinary         DataType = xsd + "hexBinary"
	TypeBase64Binary      DataType = xsd + "base64Binary"
	TypeRFC822Name        DataType = urn + "1.0:data-type:rfc822Name"
	TypeX500Name          DataType = urn + "1.0:data-type:x500Name"
	TypeIPAddress         DataType = urn + "2.0:data-type:ipAddress"
	TypeDNSName           DataType = urn + "2.0:data-type:dnsName"

	typeXPath DataType = urn + "3.0:data-type:xpathExpression"
)

const (
	xsd = "http://www.w3.org/2001/XMLSchema#"
	// xquery is where XACML 1.0 and 2.0 found the durations.
	xquery = "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#"
)

// parsers read text that has no blanks around it. They leave the type and the text of the value unset.
var parsers = map[DataType]func(string) (Value, error){
	TypeString: parseText, TypeBoolean: parseBoolean, TypeInteger: parseInteger, TypeDouble: parseDouble,
	TypeTime: parseTime, TypeDate: parseDate, TypeDateTime: parseDateTime,
	TypeDayTimeDuration: parseDayTimeDuration, TypeYearMonthDuration: parseYearMonthDuration,
	TypeAnyURI: parseURI, TypeHexBinary: parseHex, TypeBase64Binary: parseBase64,
	TypeRFC822Name: parseMailbox, TypeX500Name: parseX500Name, TypeIPAddress: parseIPAddress, TypeDNSName: parseDNSName,
}

// DataTypeNamed returns the standard type with a short name, such as "integer", or an identifier.
func DataTypeNamed(name string) (DataType, bool) {
	if t := DataType(name).current(); parsers[t] != nil {
		return t, true
	}
	for t := range parsers {
		if t.Name() == name {
			return t, true
		}
	}
	return "", false
}

// Name returns the short name of a standard type, and the identifier of any other.
func (t DataType) Name() string {
	if parsers[t] == nil {
		return string(t)
	}
	return string(t[strings.LastIndexAny(string(t), "#:")+1:])
}

// current replaces a deprecated identifier.
func (t DataType) current() DataType {
	switch t {
	case xquery + "dayTimeDuration", urn + "2.0:data-type:dayTimeDuration":
		return TypeDayTimeDuration
	case xquery + "yearMonthDuration", urn + "2.0:data-type:yearMonthDuration":
		return TypeYearMonthDuration
	default:
		return t
	}
}

// checkSpelling refuses a near miss of a standard type. As a type of its own, it would silently match no designator.
func (t DataType) checkSpelling() error {
	if parsers[t.current()] != nil {
		return nil
	}
	name := string(t[strings.LastIndexAny(string(t), "#:")+1:])
	for standard := range parsers {
		if strings.EqualFold(name, standard.Name()) {
			return fmt.Errorf("the data type %s must be written %s", quote(string(t)), standard)
		}
	}
	return nil
}

// Value is an immutable value of some data type. The zero Value has no type and is not valid.
type Value struct {
	typ  DataType
	text string // as it was written; "" if it was computed

	// Within a type, values are equal if and only if these three are.
	s     string // text in its normal form, bytes, or the digits of an integer beyond int64
	n     int64  // a boolean, an integer, the bits of a double, months, or seconds
	nanos int32

	zone  int16 // minutes east of UTC
	zoned bool
}

// identity is the part of a value that equality looks at.
type identity struct {
	s     string
	n     int64
	nanos int32
}

func (v *Value) identity() identity { return identity{v.s, v.n, v.nanos} }

func (v *Value) same(w *Value) bool { return v.n == w.n && v.nanos == w.nanos && v.s == w.s }

// String returns a string value.
func String(s string) Value { return Value{typ: TypeString, s: s} }

// Boolean returns a boolean value.
func Boolean(b bool) Value {
	if b {
		return Value{typ: TypeBoolean, n: 1}
	}
	return Value{typ: TypeBoolean}
}

// Integer returns an integer value.
func Integer(n int64) Value { return Value{typ: TypeInteger, n: n} }

// Double returns a double value. As in XML Schema, there is one zero, and one NaN, which equals itself.
func Double(f float64) Value {
	switch {
	case f == 0:
		f = 0
	case math.IsNaN(f):
		f = math.NaN()
	}
	return Value{typ: TypeDouble, n: int64(math.Float64bits(f))} //nolint:gosec // Only the bits matter.
}

func (v *Value) float() float64 { return math.Float64frombits(uint64(v.n)) } //nolint:gosec // Only the bits matter.

func bigInteger(n *big.Int) Value {
	if n.IsInt64() {
		return Integer(n.Int64())
	}
	return Value{typ: TypeInteger, s: n.String()}
}

func (v *Value) big() *big.Int {
	n := big.NewInt(v.n)
	if v.s != "" {
		n.SetString(v.s, 10)
	}
	return n
}

// ParseValue reads a value as XML writes it. Blanks around it count only in a string.
func ParseValue(t DataType, text string) (Value, error) {
	switch t = t.current(); t {
	case TypeString:
		return String(text), nil
	case "":
		return Value{}, errors.New("a value needs a data type")
	}
	parse := parsers[t]
	if parse == nil {
		parse = parseText
	}
	text = trim(text)
	v, err := parse(text)
	if err != nil {
		return Value{}, fmt.Errorf("%s is not a valid %s: %w", quote(text), t.Name(), err)
	}
	v.typ, v.text = t, text
	return v.selectingIn(""), nil
}

// selectingIn gives an XPath expression its category. Such a value is only carried, never evaluated.
func (v Value) selectingIn(category string) Value {
	if v.typ == typeXPath && v.text != "" {
		v.s = category
	}
	return v
}

// Type returns the value's data type.
func (v Value) Type() DataType { return v.typ }

// Equal reports whether the values have one type and are equal by its rules.
func (v Value) Equal(w Value) bool { return v.typ == w.typ && v.same(&w) }

// String returns the value as it was written, or else in its canonical form.
func (v Value) String() string {
	if v.text != "" {
		return v.text
	}
	return v.canonical()
}

func (v *Value) canonical() string {
	switch v.typ {
	case TypeBoolean:
		return strconv.FormatBool(v.n != 0)
	case TypeInteger:
		return cmp.Or(v.s, strconv.FormatInt(v.n, 10))
	case TypeDouble:
		return formatDouble(v.float())
	case TypeTime, TypeDate, TypeDateTime:
		return v.formatMoment()
	case TypeDayTimeDuration:
		return formatDayTimeDuration(v.n, v.nanos)
	case TypeYearMonthDuration:
		return formatYearMonthDuration(v.n)
	default:
		return cmp.Or(v.text, v.s)
	}
}

const blanks = " \t\r\n"

func trim(s string) string { return strings.Trim(s, blanks) }

func words(s string) []string {
	return strings.FieldsFunc(s, func(c rune) bool { return strings.ContainsRune(blanks, c) })
}

// quote shows users' text in a message, cut short if need be.
func quote(s string) string {
	const most = 160
	if utf8.RuneCountInString(s) > most {
		return fmt.Sprintf("%.*q…", most, s)
	}
	return strconv.Quote(s)
}

func parseText(text string) (Value, error) { return Value{s: text}, nil }

func parseURI(text string) (Value, error) { return Value{s: strings.Join(words(text), " ")}, nil }

func parseBoolean(text string) (Value, error) {
	switch text {
	case "true", "1":
		return Boolean(true), nil
	case "false", "0":
		return Boolean(false), nil
	}
	return Value{}, errors.New("write true or false")
}

func parseInteger(text string) (Value, error) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return Integer(n), nil
	}
	if len(text) > maxDigits {
		return Value{}, errTooManyDigits
	}
	n, ok := new(big.Int).SetString(text, 10)
	if !ok {
		return Value{}, errors.New("write digits, as in -1200")
	}
	return bigInteger(n), nil
}

var (
	errTooManyDigits = fmt.Errorf("an integer may have at most %d digits", maxDigits)
	doubleSyntax     = lazyRegexp(`^([+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?INF|NaN)$`)
)

func parseDouble(text string) (Value, error) {
	if !doubleSyntax().MatchString(text) {
		return Value{}, errors.New("write a number such as 1200.5, 1.2E3, INF or NaN")
	}
	f, _ := strconv.ParseFloat(text, 64) // What is out of range becomes infinite, as XML Schema asks.
	return Double(f), nil
}

func formatDouble(f float64) string {
	switch {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "INF"
	case math.IsInf(f, -1):
		return "-INF"
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'E', -1, 64), "E")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	power, _ := strconv.Atoi(exponent)
	return mantissa + "E" + strconv.Itoa(power)
}

func parseHex(text string) (Value, error) {
	data, err := hex.DecodeString(text)
	if err != nil {
		return Value{}, errors.New("write pairs of hexadecimal digits")
	}
	return Value{s: string(data)}, nil
}

func parseBase64(text string) (Value, error) {
	data, err := base64.StdEncoding.DecodeString(strings.Join(words(text), ""))
	return Value{s: string(data)}, err
}

// lazyRegexp puts off the compilation, so that a program that decides nothing starts no slower.
func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
