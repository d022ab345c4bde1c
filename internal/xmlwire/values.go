package xmlwire

import (
	"encoding/base64"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"
)

const xopNamespace = "http://www.w3.org/2004/08/xop/include"

// maxDecimalDigits bounds the length and exponent of a decimal: 1E999999999
// would otherwise take gigabytes to print.
const maxDecimalDigits = 200

// The methods that return a value and a bool consume the current element. The
// bool is false for no value: the element is empty or nil, or the reader has
// failed because the text does not parse.

// Nil reports whether the element just entered is marked xsi:nil.
func (r *Reader) Nil() bool {
	return len(r.attrs) > 0 && IsTrue(r.Attr(InstanceNamespace, "nil"))
}

// IsTrue reports whether an attribute holds the xs:boolean true.
func IsTrue(value string) bool {
	value = strings.Trim(value, blanks)
	return value == "true" || value == "1"
}

// Type returns the local part of the xsi:type of the element just entered, or "".
func (r *Reader) Type() string {
	written := strings.Trim(r.Attr(InstanceNamespace, "type"), blanks)
	return written[strings.IndexByte(written, ':')+1:]
}

// Int64 reads an xs:long.
func (r *Reader) Int64() (int64, bool) {
	return parse(r, "a whole number of at most 64 bits", func(s string) (int64, bool) {
		n, err := strconv.ParseInt(s, 10, 64)
		return n, err == nil
	})
}

// Int reads an xs:int.
func (r *Reader) Int() (int, bool) {
	return parse(r, "a whole number of at most 32 bits", func(s string) (int, bool) {
		n, err := strconv.ParseInt(s, 10, 32)
		return int(n), err == nil
	})
}

// Bool reads an xs:boolean in any letter case.
func (r *Reader) Bool() (bool, bool) {
	return parse(r, "true or false", func(s string) (bool, bool) {
		yes := s == "1" || strings.EqualFold(s, "true")
		return yes, yes || s == "0" || strings.EqualFold(s, "false")
	})
}

// Decimal reads an xs:decimal and keeps its scale. It accepts an exponent too.
func (r *Reader) Decimal() (decimal.Decimal, bool) {
	return parse(r, "a decimal number such as 1.50", ParseDecimal)
}

// ParseDecimal reads a decimal of bounded size.
func ParseDecimal(s string) (decimal.Decimal, bool) {
	// The library would read ".-5" as -0.05.
	if len(s) > maxDecimalDigits || strings.Contains(s, ".-") || strings.Contains(s, ".+") {
		return decimal.Zero, false
	}
	d, err := decimal.NewFromString(s)
	return d, err == nil && d.Exponent() >= -maxDecimalDigits && d.Exponent() <= maxDecimalDigits
}

// Time reads an xs:dateTime. Without an offset it counts as UTC.
func (r *Reader) Time() (time.Time, bool) {
	return parse(r, "a time such as 2026-03-01T00:00:00Z", func(s string) (time.Time, bool) {
		t, err := time.Parse(time.RFC3339, s)
		if err != nil {
			t, err = time.Parse("2006-01-02T15:04:05", s)
		}
		return t, err == nil
	})
}

// Enum reads one of the given values.
func Enum[T ~string](r *Reader, values []T) (T, bool) {
	name, text := r.Name(), strings.Trim(r.Text(), blanks)
	if i := slices.Index(values, T(text)); i >= 0 {
		return values[i], true
	}
	if text != "" {
		r.Failf("element <%s> holds %s, which is not one of %v", name, quote(text), values)
	}
	return "", false
}

func parse[T any](r *Reader, expected string, convert func(string) (T, bool)) (value T, ok bool) {
	name, text := r.Name(), strings.Trim(r.Text(), blanks)
	if text == "" {
		return value, false
	}
	if value, ok = convert(text); !ok {
		r.Failf("element <%s> holds %s, which is not %s", name, quote(text), expected)
	}
	return value, ok
}

// Bytes reads xs:base64Binary, inline or as an MTOM attachment. An empty
// element is a value: no bytes.
func (r *Reader) Bytes() ([]byte, bool) {
	name, isNil := r.Name(), r.Nil()
	text, child := r.textUntilTag()
	if child {
		return r.attachment(name)
	}
	packed := strings.TrimRight(strings.Join(strings.Fields(text), ""), "=")
	data, err := base64.RawStdEncoding.DecodeString(packed)
	if err != nil {
		r.Failf("element <%s> holds %s, which is not Base64", name, quote(text))
	}
	return data, err == nil && !isNil
}

func (r *Reader) attachment(parent string) ([]byte, bool) {
	if r.Space() != xopNamespace || r.Name() != "Include" {
		r.Failf("element <%s> must hold Base64, but holds the element <%s>", parent, r.Name())
		return nil, false
	}
	id := strings.TrimPrefix(r.Attr("", "href"), "cid:")
	data, found := r.Attachments[id]
	if unescaped, err := url.PathUnescape(id); !found && err == nil {
		data, found = r.Attachments[unescaped]
	}
	if !found {
		r.Failf("element <%s> refers to the attachment %s, which the message lacks", parent, quote(id))
	}
	r.Skip() // the Include
	r.Skip() // its parent
	return data, found
}
