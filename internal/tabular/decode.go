package tabular

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

const (
	saveAsUTF8 = `save the file as "CSV UTF-8"`
	// westernSigns are the characters beyond ASCII, other than letters, that Western text commonly has.
	westernSigns = "\u00a0‘’‚“”„–—…€£°·´«»§"
	// longestAccentRun is how many such characters stand in a row in Western words.
	longestAccentRun = 3
)

var (
	utf16LE = utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	utf16BE = utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)

	marks = []struct {
		mark     string
		encoding encoding.Encoding
	}{
		{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"\xff\xfe", utf16LE},
		{"\xfe\xff", utf16BE},
		{"\xef\xbb\xbf", utf16.UTF8},
	}

	// Joined files have a byte order mark in the middle, and DOS ends a file with ^Z.
	tidy = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\uFEFF", "", "\u200b", "", "\x1a", "")
)

// decode returns a file's text, composed and with \n for every line end.
func decode(file []byte) (string, error) {
	if bytes.HasPrefix(file, []byte("PK\x03\x04")) || bytes.HasPrefix(file, []byte("\xd0\xcf\x11\xe0")) {
		return "", &Error{Line: 1, Problem: "this is a workbook or an archive, not text; " + saveAsUTF8}
	}
	charset := detect(file)
	decoded, err := charset.NewDecoder().Bytes(file)
	if err != nil {
		return "", &Error{Line: 1, Problem: "the text cannot be decoded; " + saveAsUTF8}
	}
	text := norm.NFC.String(tidy.Replace(string(decoded)))
	for i, line := range strings.Split(text, "\n") {
		switch {
		case charset == charmap.Windows1252 && !looksWestern(line):
			return "", &Error{Line: i + 1, Problem: "the encoding is neither Unicode nor Windows-1252; " + saveAsUTF8}
		case strings.ContainsFunc(line, isBroken):
			return "", &Error{Line: i + 1, Problem: "it holds bytes that are no text in the file's encoding; " + saveAsUTF8}
		}
	}
	return text, nil
}

func detect(file []byte) encoding.Encoding {
	for _, m := range marks {
		if bytes.HasPrefix(file, []byte(m.mark)) {
			return m.encoding
		}
	}
	// Without a mark, UTF-16 shows in the zero half of each ASCII character.
	var zeros [2]int
	for i, b := range file {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > max(zeros[0], len(file)/8):
		return utf16LE
	case zeros[0] > len(file)/8:
		return utf16BE
	case utf8.Valid(file):
		return utf16.UTF8
	}
	return charmap.Windows1252
}

func isBroken(c rune) bool { return c == utf8.RuneError || c != '\t' && unicode.IsControl(c) }

// looksWestern tells Windows-1252 from what other code pages, or UTF-8 with a
// damaged byte, turn into when they are read as that.
func looksWestern(line string) bool {
	run, previous := 0, ' '
	for _, c := range line {
		if run++; c < utf8.RuneSelf {
			run = 0
		} else if run > longestAccentRun || !isWestern(previous, c) {
			return false
		}
		previous = c
	}
	return true
}

func isWestern(previous, c rune) bool {
	switch {
	case strings.ContainsRune("ƒˆŸªºµ", c):
		return false
	case strings.ContainsRune("‚„“”…", c):
		return !unicode.IsLetter(previous) || c == '”' || c == '“'
	case unicode.IsUpper(c):
		return !unicode.IsLower(previous)
	}
	return unicode.IsLetter(c) || strings.ContainsRune(westernSigns, c)
}
