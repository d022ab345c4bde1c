package xmlwire

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// signatures are the first bytes that settle the encoding, whatever the labels
// say: byte order marks, and a "<" in a wide encoding. Longer ones come first.
var signatures = []struct {
	prefix   string
	encoding encoding.Encoding
}{
	{"\xFF\xFE\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
	{"\x00\x00\xFE\xFF", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
	{"<\x00\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\x00<", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xFF\xFE", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
	{"\xFE\xFF", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
	{"<\x00", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\x00<", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([^"'>]+)["']`)

// ToUTF8 returns doc in UTF-8 without a byte order mark; its XML declaration
// stays as it was. The encoding is taken from the first bytes, else from
// charset (the transport's label, or ""), else from the declaration. A label
// that the bytes disprove is passed over.
func ToUTF8(doc []byte, charset string) ([]byte, error) {
	if rest, marked := bytes.CutPrefix(doc, []byte("\xEF\xBB\xBF")); marked {
		return rest, nil
	}
	for _, s := range signatures {
		if bytes.HasPrefix(doc, []byte(s.prefix)) {
			return s.encoding.NewDecoder().Bytes(doc)
		}
	}
	if charset != "" && !isUnicode(charset) {
		return decode(doc, charset)
	}
	if charset != "" && utf8.Valid(doc) {
		return doc, nil
	}
	if m := declaredEncoding.FindSubmatch(doc); m != nil && !isUnicode(string(m[1])) {
		return decode(doc, string(m[1]))
	}
	return doc, nil
}

// isUnicode counts UTF-16 as UTF-8: real UTF-16 has a signature, and .NET
// labels strings as UTF-16 whatever they are saved as. ASCII is a part of UTF-8.
func isUnicode(label string) bool {
	label = strings.ToLower(label)
	return label == "utf8" || label == "us-ascii" || label == "ascii" ||
		strings.HasPrefix(label, "utf-") && label != "utf-7"
}

func decode(doc []byte, label string) ([]byte, error) {
	enc, err := htmlindex.Get(label)
	if err != nil || enc == encoding.Replacement {
		enc, err = ianaindex.IANA.Encoding(label)
	}
	if err != nil || enc == nil {
		return nil, fmt.Errorf("the encoding %s is not supported", quote(label))
	}
	decoded, err := enc.NewDecoder().Bytes(doc)
	if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
		return nil, fmt.Errorf("the document holds bytes that are not valid %s", label)
	}
	return decoded, nil
}
