package mail

import (
	"encoding/base64"
	"errors"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
)

// Charset is the MIME name of a mail's encoding. The empty one is UTF-8.
type Charset string

// UTF8 can carry every mail.
const UTF8 Charset = "UTF-8"

// subjectChunk is how many characters go into one encoded word, of which a header line takes one.
const subjectChunk = 12

var legacyCharsets = map[Charset]encoding.Encoding{
	"ISO-2022-JP": japanese.ISO2022JP,
	"Shift_JIS":   japanese.ShiftJIS,
	"EUC-JP":      japanese.EUCJP,
}

// ParseCharset finds a charset by its name, in any letter case.
func ParseCharset(name string) (Charset, error) {
	if strings.EqualFold(name, string(UTF8)) {
		return UTF8, nil
	}
	for charset := range legacyCharsets {
		if strings.EqualFold(name, string(charset)) {
			return charset, nil
		}
	}
	return "", errors.New("it must be UTF-8, ISO-2022-JP, Shift_JIS or EUC-JP")
}

// encode converts a one-line subject and a body, and returns the charset that
// it has used. That is UTF-8 if c lacks one of their characters, since a name or
// password with a substitute in it would be wrong.
func (c Charset) encode(subject, body string) (used Charset, encodedSubject, encodedBody string) {
	legacy := legacyCharsets[c]
	if legacy == nil {
		return UTF8, subject, body
	}
	encodedBody, err := legacy.NewEncoder().String(body)
	if err != nil {
		return UTF8, subject, body
	}
	var words []string
	for chunk := range slices.Chunk([]rune(subject), subjectChunk) {
		encoded, err := legacy.NewEncoder().Bytes([]byte(string(chunk)))
		if err != nil {
			return UTF8, subject, body
		}
		words = append(words, "=?"+string(c)+"?B?"+base64.StdEncoding.EncodeToString(encoded)+"?=")
	}
	return c, strings.Join(words, " "), encodedBody
}
