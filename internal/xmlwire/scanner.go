package xmlwire

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

type token int

const (
	endOfInput token = iota // also after an error
	startTag
	endTag
	characters
)

const blanks = " \t\r\n"

func isChar(c rune) bool {
	return c >= 0x20 && c <= 0xD7FF || c == '\n' || c == '\t' || c == '\r' ||
		c >= 0xE000 && c <= 0xFFFD || c >= 0x10000 && c <= utf8.MaxRune
}

// checkCharacters vets the whole document once, so that scanning need not.
func (r *Reader) checkCharacters() {
	for i := 0; i < len(r.src); {
		if b := r.src[i]; b >= 0x20 && b < utf8.RuneSelf {
			i++
			continue
		}
		c, size := utf8.DecodeRuneInString(r.src[i:])
		switch {
		case c == utf8.RuneError && size == 1:
			r.pos = i
			r.Failf("byte 0x%02X is not valid UTF-8; declare the encoding that the document uses", r.src[i])
			return
		case !isChar(c):
			r.pos = i
			r.Failf("character %U is not allowed in XML", c)
			return
		}
		i += size
	}
}

// scan consumes one tag or run of text. It passes over comments and processing instructions.
func (r *Reader) scan() (token, string) {
	if r.empty && r.err == nil {
		r.empty = false
		r.leave()
		return endTag, ""
	}
	for r.err == nil {
		switch rest := r.src[r.pos:]; {
		case rest == "":
			r.checkEnd()
			return endOfInput, ""
		case rest[0] != '<':
			text := r.scanText(rest)
			return r.unlessFailed(characters), text
		case strings.HasPrefix(rest, "</"):
			r.scanEndTag()
			return r.unlessFailed(endTag), ""
		case strings.HasPrefix(rest, "<?"):
			r.scanBetween("<?", "?>")
		case !strings.HasPrefix(rest, "<!"):
			r.scanStartTag()
			return r.unlessFailed(startTag), ""
		case strings.HasPrefix(rest, "<!--"):
			r.scanBetween("<!--", "-->")
		case strings.HasPrefix(rest, "<![CDATA[") && len(r.open) > 0:
			return characters, normalizeLineEnds(r.scanBetween("<![CDATA[", "]]>"))
		default:
			r.Failf("a DOCTYPE or other declaration is not allowed")
		}
	}
	return endOfInput, ""
}

func (r *Reader) unlessFailed(kind token) token {
	if r.err != nil {
		return endOfInput
	}
	return kind
}

func (r *Reader) checkEnd() {
	switch {
	case len(r.open) > 0:
		r.Failf("the document ends inside <%s>", r.current().tag)
	case r.elements == 0:
		r.Failf("the document is empty")
	}
}

func (r *Reader) scanBetween(opening, closing string) string {
	inside, _, found := strings.Cut(r.src[r.pos+len(opening):], closing)
	if !found {
		r.Failf("%s is never closed with %s", opening, closing)
		return ""
	}
	r.pos += len(opening) + len(inside) + len(closing)
	return inside
}

func (r *Reader) scanText(rest string) string {
	raw, _, _ := strings.Cut(rest, "<")
	if len(r.open) == 0 && strings.Trim(raw, blanks) != "" {
		r.Failf("text %s stands outside the root element", quote(strings.Trim(raw, blanks)))
	}
	text := r.expandReferences(normalizeLineEnds(raw))
	r.pos += len(raw)
	return text
}

func normalizeLineEnds(s string) string {
	if strings.IndexByte(s, '\r') < 0 {
		return s
	}
	return strings.ReplaceAll(strings.ReplaceAll(s, "\r\n", "\n"), "\r", "\n")
}

func (r *Reader) expandReferences(s string) string {
	before, after, found := strings.Cut(s, "&")
	if !found {
		return s
	}
	out := make([]byte, 0, len(s))
	for ; found; before, after, found = strings.Cut(after, "&") {
		name, rest, closed := strings.Cut(after, ";")
		c, known := referenced(name)
		if !closed || !known {
			r.Failf("%s is not a character reference; write an ampersand as &amp;", quote("&"+name))
			return ""
		}
		out, after = utf8.AppendRune(append(out, before...), c), rest
	}
	return string(append(out, before...))
}

func referenced(name string) (rune, bool) {
	switch name {
	case "amp":
		return '&', true
	case "lt":
		return '<', true
	case "gt":
		return '>', true
	case "quot":
		return '"', true
	case "apos":
		return '\'', true
	}
	digits, numeric := strings.CutPrefix(name, "#")
	base := 10
	if hex, ok := strings.CutPrefix(digits, "x"); ok {
		digits, base = hex, 16
	}
	code, err := strconv.ParseUint(digits, base, 31)
	return rune(code), numeric && err == nil && isChar(rune(code))
}

// quote shortens and quotes a stranger's text for an error message.
func quote(s string) string {
	const most = 60
	if len(s) > most {
		s = strings.ToValidUTF8(s[:most], "") + "…"
	}
	return strconv.Quote(s)
}
