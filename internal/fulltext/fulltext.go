// Package fulltext decides what a search word matches, so that the answer does
// not depend on a database's tokenizer or locale.
//
// A text is indexed as the runs of up to three characters that start at each
// place in its words. The databases find the texts that have all runs of a
// search word, and Word.In then tells the true matches among them.
package fulltext

import (
	"encoding/hex"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	runLength = 3
	// maxTokens keeps a document within the megabyte of PostgreSQL's tsvector.
	maxTokens = 30_000
	// maxTerms bounds a query. Fewer terms only let more candidates through.
	maxTerms = 12
)

// Oversized is the one token of a document with too many. Every query must let
// it through. It is no hexadecimal number, so no run has it.
const Oversized = "oversized"

// Text is the words of a text, ready to be matched.
type Text []string

// Split evens out letter case, composed and wide characters, and splits at white space.
func Split(text string) Text { return strings.Fields(strings.ToLower(norm.NFKC.String(text))) }

// Tokens returns what to index for some texts: sorted tokens of ASCII letters
// and digits, separated by spaces.
func Tokens(texts []string) string {
	tokens := map[string]bool{}
	for _, text := range texts {
		for _, word := range Split(text) {
			for start := range word {
				tokens[token(word[start:])] = true
			}
			if len(tokens) > maxTokens {
				return Oversized
			}
		}
	}
	return strings.Join(slices.Sorted(maps.Keys(tokens)), " ")
}

// token encodes the run with which text starts.
func token(text string) string {
	end := 0
	for range runLength {
		_, size := utf8.DecodeRuneInString(text[end:])
		end += size
	}
	return hex.EncodeToString([]byte(text[:end]))
}

// Word is one word of a phrase. In it, * stands for any characters and ? for one.
type Word struct {
	text   string
	within Pattern
}

// Words returns the distinct words of a phrase.
func Words(phrase string) []Word {
	var words []Word
	for _, text := range slices.Compact(slices.Sorted(slices.Values(Split(phrase)))) {
		words = append(words, Word{text, NewPattern("*"+text+"*", '*', '?')})
	}
	return words
}

// Term is a token that a document must have, or must have one that starts with it.
type Term struct {
	Token  string
	Prefix bool
}

// Terms returns what every document that matches w has. A word of wildcards has none.
func (w Word) Terms() []Term {
	var terms []Term
	for _, literal := range strings.FieldsFunc(w.text, func(c rune) bool { return c == '*' || c == '?' }) {
		for start := range literal {
			short := utf8.RuneCountInString(literal[start:]) < runLength
			if len(terms) == maxTerms || short && start > 0 {
				break
			}
			terms = append(terms, Term{Token: token(literal[start:]), Prefix: short})
		}
	}
	return terms
}

// In reports whether w occurs within one of the words of text.
func (w Word) In(text Text) bool {
	if !strings.ContainsAny(w.text, "*?") {
		return slices.ContainsFunc(text, func(word string) bool { return strings.Contains(word, w.text) })
	}
	return slices.ContainsFunc(text, w.within.Matches)
}

// Pattern is a text with wildcards.
type Pattern struct {
	runes     []rune
	many, one rune
}

// NewPattern reads a text in which many stands for any characters and one for a single character.
func NewPattern(text string, many, one rune) Pattern {
	runes := slices.CompactFunc([]rune(text), func(a, b rune) bool { return a == many && b == many })
	return Pattern{runes, many, one}
}

// Matches reports whether p describes all of text.
func (p Pattern) Matches(text string) bool {
	// After a mismatch, the latest wildcard for many takes one more character.
	i, rest, retryAt, retryRest := 0, text, -1, ""
	for rest != "" {
		c, size := utf8.DecodeRuneInString(rest)
		switch {
		case i < len(p.runes) && p.runes[i] == p.many:
			i++
			retryAt, retryRest = i, rest
		case i < len(p.runes) && (p.runes[i] == p.one || p.runes[i] == c):
			i, rest = i+1, rest[size:]
		case retryAt >= 0:
			_, size = utf8.DecodeRuneInString(retryRest)
			retryRest = retryRest[size:]
			i, rest = retryAt, retryRest
		default:
			return false
		}
	}
	return !slices.ContainsFunc(p.runes[i:], func(c rune) bool { return c != p.many })
}
