package xacml

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"
)

// pattern is a compiled regular expression of XML Schema, with XPath's anchors and reluctant quantifiers.
type pattern struct {
	*regexp.Regexp
	instructions int // matching takes at most this many steps for each character
}

// maxTranslation bounds a pattern once its classes are spelled out.
const maxTranslation = 1 << 20

var quantitySyntax = lazyRegexp(`^\d+(,\d*)?$`)

// compilePattern translates to Go's syntax, whose matching takes linear time.
func compilePattern(source string) (*pattern, error) {
	compiled, err := translatePattern(source)
	if invalid, ok := errors.AsType[*syntax.Error](err); ok {
		err = errors.New(invalid.Code.String()) // Its text would show the translation.
	}
	if err != nil {
		return nil, fmt.Errorf("the regular expression %s cannot be used: %w", quote(source), err)
	}
	return compiled, nil
}

func translatePattern(source string) (*pattern, error) {
	if len(source) > maxPattern {
		return nil, fmt.Errorf("it is longer than %d bytes", maxPattern)
	}
	t := translator{rest: []rune(source)}
	for len(t.rest) > 0 && t.err == nil {
		if t.piece(); t.out.Len() > maxTranslation {
			t.failf("it is too large")
		}
	}
	if t.err != nil {
		return nil, t.err
	}
	tree, err := syntax.Parse(t.out.String(), syntax.Perl)
	if err != nil {
		return nil, err
	}
	program, err := syntax.Compile(tree.Simplify())
	if err != nil {
		return nil, err
	}
	compiled, err := regexp.Compile(t.out.String())
	return &pattern{compiled, len(program.Inst)}, err
}

type translator struct {
	rest []rune
	out  strings.Builder
	err  error
}

func (t *translator) failf(format string, args ...any) {
	if t.err == nil {
		t.err = fmt.Errorf(format, args...)
	}
	t.rest = nil
}

func (t *translator) next() rune {
	if len(t.rest) == 0 {
		t.failf("it ends too early")
		return 0
	}
	c := t.rest[0]
	t.rest = t.rest[1:]
	return c
}

// sees reports whether the ASCII text comes next.
func (t *translator) sees(text string) bool {
	return len(t.rest) >= len(text) && string(t.rest[:len(text)]) == text
}

func (t *translator) accept(text string) bool {
	if !t.sees(text) {
		return false
	}
	t.rest = t.rest[len(text):]
	return true
}

func (t *translator) untilBrace() string {
	end := slices.Index(t.rest, '}')
	if end < 0 {
		t.failf("a } is missing")
		return ""
	}
	inside := string(t.rest[:end])
	t.rest = t.rest[end+1:]
	return inside
}

func (t *translator) piece() {
	switch c := t.next(); c {
	case '.':
		t.out.WriteString(`[^\n\r]`)
	case '[':
		t.class().writeTo(&t.out)
	case '\\':
		t.escape().writeTo(&t.out)
	case '{':
		quantity := t.untilBrace()
		if !quantitySyntax().MatchString(quantity) {
			t.failf(`write a quantity as {2}, {2,} or {2,5}, and a brace as \{`)
		}
		t.out.WriteByte('{')
		for i, bound := range strings.Split(quantity, ",") {
			if i > 0 {
				t.out.WriteByte(',')
			}
			if bound != "" { // Go would take a quantity with a leading zero for plain text.
				t.out.WriteString(cmp.Or(strings.TrimLeft(bound, "0"), "0"))
			}
		}
		t.out.WriteByte('}')
	case '(':
		if !t.accept("?:") && t.sees("?") {
			t.failf("XML Schema has no flags or assertions")
		}
		t.out.WriteString("(?:")
	default:
		t.out.WriteRune(c)
	}
}

// class reads what follows a [.
func (t *translator) class() (set runeSet) {
	negated, excluded := t.accept("^"), runeSet(nil)
	for first := true; t.err == nil && (first || !t.accept("]")); first = false {
		if !first && t.accept("-[") {
			if excluded = t.class(); !t.sees("]") {
				t.failf("a subtraction must end its class")
			}
			continue
		}
		if set = append(set, t.classRange()...); len(set) > 1<<13 {
			set = set.merged()
		}
	}
	if negated {
		set = set.complement()
	}
	return append(set.complement(), excluded...).complement()
}

func (t *translator) classRange() runeSet {
	low := t.classMember()
	if !low.isSingle() || t.sees("-]") || t.sees("-[") || !t.accept("-") {
		return low
	}
	high := t.classMember()
	if !high.isSingle() || high[0].low < low[0].low {
		t.failf("a range must lead from one character to a later one")
		return nil
	}
	return runeSet{{low[0].low, high[0].low}}
}

func (t *translator) classMember() runeSet {
	c := t.next()
	switch c {
	case '\\':
		return t.escape()
	case '[', ']':
		t.failf(`write %c in a class as \%[1]c`, c)
	}
	return runeSet{{c, c}}
}

// escape reads what follows a backslash.
func (t *translator) escape() (set runeSet) {
	c := t.next()
	if i := strings.IndexRune("nrt", c); i >= 0 {
		control := rune("\n\r\t"[i])
		return runeSet{{control, control}}
	}
	switch c {
	case 's', 'S':
		set = runeSet{{'\t', '\n'}, {'\r', '\r'}, {' ', ' '}}
	case 'd', 'D':
		set = runesOf(unicode.Nd)
	case 'w', 'W':
		set = runesOf(unicode.L, unicode.M, unicode.N, unicode.S)
	case 'i', 'I':
		set = slices.Clone(nameStarts)
	case 'c', 'C':
		set = slices.Concat(nameStarts, nameContinuations)
	case 'p', 'P':
		set = t.property()
	default:
		if unicode.IsDigit(c) {
			t.failf("back-references are not supported")
		} else if unicode.IsLetter(c) {
			t.failf(`XML Schema has no \%c`, c)
		}
		return runeSet{{c, c}}
	}
	if unicode.IsUpper(c) {
		return set.complement()
	}
	return set
}

func (t *translator) property() runeSet {
	if !t.accept("{") {
		t.failf(`write a property as \p{Lu}`)
	}
	name := t.untilBrace()
	if table := unicode.Categories[name]; table != nil {
		return runesOf(table)
	}
	set := blockNamed(name)
	if set == nil {
		t.failf("there is no category or block %s", quote(name))
	}
	return set
}
