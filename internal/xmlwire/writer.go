package xmlwire

import (
	"encoding/base64"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/shopspring/decimal"
)

// Writer appends XML to a buffer. Tags are trusted; values are escaped.
type Writer struct {
	Buf []byte
	// Version makes encoders leave out what it lacks.
	Version Version
}

// Raw appends markup as it is.
func (w *Writer) Raw(markup string) { w.Buf = append(w.Buf, markup...) }

// Open appends a start tag.
func (w *Writer) Open(tag string) {
	w.Buf = append(append(append(w.Buf, '<'), tag...), '>')
}

// OpenAs appends a start tag with an xsi:type.
func (w *Writer) OpenAs(tag, typeName string) {
	w.Raw("<" + tag + ` xmlns:xsi="` + InstanceNamespace + `" xsi:type="` + typeName + `">`)
}

// Close appends an end tag.
func (w *Writer) Close(tag string) {
	w.Buf = append(append(append(w.Buf, '<', '/'), tag...), '>')
}

// Nil appends an element marked xsi:nil.
func (w *Writer) Nil(tag string) {
	w.Raw("<" + tag + ` xmlns:xsi="` + InstanceNamespace + `" xsi:nil="true"/>`)
}

// String appends an element that holds text.
func (w *Writer) String(tag, value string) {
	w.Open(tag)
	w.Buf = AppendText(w.Buf, value)
	w.Close(tag)
}

// AnyString appends text as the value of an xs:anyType.
func (w *Writer) AnyString(tag, value string) {
	w.Raw("<" + tag + ` xmlns:xsi="` + InstanceNamespace + `" xmlns:xs="` + SchemaNamespace + `" xsi:type="xs:string">`)
	w.Buf = AppendText(w.Buf, value)
	w.Close(tag)
}

// Int64 appends an xs:long.
func (w *Writer) Int64(tag string, value int64) {
	w.Open(tag)
	w.Buf = strconv.AppendInt(w.Buf, value, 10)
	w.Close(tag)
}

// Int appends an xs:int.
func (w *Writer) Int(tag string, value int) { w.Int64(tag, int64(value)) }

// Bool appends an xs:boolean.
func (w *Writer) Bool(tag string, value bool) {
	w.Open(tag)
	w.Buf = strconv.AppendBool(w.Buf, value)
	w.Close(tag)
}

// Decimal appends an xs:decimal with its scale.
func (w *Writer) Decimal(tag string, value decimal.Decimal) { w.String(tag, FormatDecimal(value)) }

// FormatDecimal prints a decimal without exponent. Unlike its String method,
// it keeps trailing zeros.
func FormatDecimal(value decimal.Decimal) string {
	return value.StringFixed(max(0, -value.Exponent()))
}

// Time appends an xs:dateTime.
func (w *Writer) Time(tag string, value time.Time) { w.String(tag, value.Format(time.RFC3339Nano)) }

// Bytes appends xs:base64Binary on one line.
func (w *Writer) Bytes(tag string, value []byte) {
	w.Open(tag)
	w.Buf = base64.StdEncoding.AppendEncode(w.Buf, value)
	w.Close(tag)
}

// AppendText escapes s for use as element content. Characters that XML cannot
// carry become U+FFFD.
func AppendText(buf []byte, s string) []byte { return appendEscaped(buf, s, false) }

// AppendAttr escapes s for use between an attribute's double quotes.
func AppendAttr(buf []byte, s string) []byte { return appendEscaped(buf, s, true) }

func appendEscaped(buf []byte, s string, inAttribute bool) []byte {
	copied := 0
	for i := 0; i < len(s); {
		c, size := rune(s[i]), 1
		if c >= utf8.RuneSelf {
			c, size = utf8.DecodeRuneInString(s[i:])
		}
		if escaped := escape(c, inAttribute); escaped != "" {
			buf = append(append(buf, s[copied:i]...), escaped...)
			copied = i + size
		}
		i += size
	}
	return append(buf, s[copied:]...)
}

func escape(c rune, inAttribute bool) string {
	switch {
	case c > '>' && c < 0xD800:
		return ""
	case c == '&':
		return "&amp;"
	case c == '<':
		return "&lt;"
	case c == '>':
		return "&gt;"
	case c == '\r':
		return "&#13;"
	case inAttribute && c == '"':
		return "&quot;"
	case inAttribute && c == '\n':
		return "&#10;"
	case inAttribute && c == '\t':
		return "&#9;"
	case c == utf8.RuneError || !isChar(c):
		return string(utf8.RuneError)
	}
	return ""
}
