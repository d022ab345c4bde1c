package xacml

import (
	"fmt"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
)

// lowerCase follows Unicode's full mapping, as XPath does, in no particular language.
func lowerCase(s string) string {
	if !strings.ContainsAny(s, "Σİ") { // Only for these does it differ from the simple one.
		return strings.ToLower(s)
	}
	return cases.Lower(language.Und).String(s)
}

func (l *functions) addStrings() {
	text := one(TypeString)
	l.predicate("3.0", "string-equal-ignore-case", TypeString, TypeString, func(a, b *Value) bool { return lowerCase(a.s) == lowerCase(b.s) })
	for name, f := range map[string]func(string) string{"string-normalize-space": trim, "string-normalize-to-lower-case": lowerCase} {
		l.unary("1.0", name, TypeString, TypeString, func(v *Value) (Value, error) { return String(f(v.s)), nil })
	}
	l.add("2.0", "string-concatenate", text, []shape{text, text, text}, func(_ *evaluation, args []operand) (operand, error) {
		var joined strings.Builder
		for i := range args {
			if joined.WriteString(args[i].s); joined.Len() > MaxRequestSize {
				return operand{}, fmt.Errorf("the text grows beyond %d MiB", MaxRequestSize>>20)
			}
		}
		return operand{Value: String(joined.String())}, nil
	}).variadic = true
	for _, t := range []DataType{TypeString, TypeAnyURI} {
		for suffix, has := range map[string]func(whole, part string) bool{
			"-starts-with": strings.HasPrefix, "-ends-with": strings.HasSuffix, "-contains": strings.Contains,
		} {
			l.predicate("3.0", t.Name()+suffix, TypeString, t, func(part, whole *Value) bool { return has(whole.s, part.s) })
		}
		l.add("3.0", t.Name()+"-substring", text, []shape{one(t), one(TypeInteger), one(TypeInteger)}, substring)
	}
}

// substring counts characters from zero. The end is not included, and -1 is the end of the text.
func substring(_ *evaluation, args []operand) (operand, error) {
	text, from, to := []rune(args[0].s), args[1].Value, args[2].Value
	end := to.n
	if end == -1 {
		end = int64(len(text))
	}
	if from.s != "" || to.s != "" || from.n < 0 || from.n > end || end > int64(len(text)) {
		return operand{}, fmt.Errorf("a text of %s has no part from %s to %s", plural(len(text), "character"), from, to)
	}
	return operand{Value: String(string(text[from.n:end]))}, nil
}

func (l *functions) addConversions(t DataType) {
	if t == TypeString || t == TypeHexBinary || t == TypeBase64Binary {
		return
	}
	l.unary("3.0", t.Name()+"-from-string", TypeString, t, func(text *Value) (Value, error) {
		v, err := ParseValue(t, text.s)
		if err != nil {
			return Value{}, &Error{Cause: err.Error(), Code: StatusSyntaxError}
		}
		return v, nil
	})
	l.unary("3.0", "string-from-"+t.Name(), t, TypeString, func(v *Value) (Value, error) {
		moved := inCanonicalZone(*v)
		return String(moved.canonical()), nil
	})
}

func (l *functions) addMatches() {
	for t, version := range map[DataType]string{
		TypeString: "1.0", TypeAnyURI: "2.0", TypeIPAddress: "2.0", TypeDNSName: "2.0", TypeRFC822Name: "2.0", TypeX500Name: "2.0",
	} {
		l.add(version, t.Name()+"-regexp-match", one(TypeBoolean), []shape{one(TypeString), one(t)}, matchPattern).takesPattern = true
	}
	l.predicate("1.0", "x500Name-match", TypeX500Name, TypeX500Name, func(end, name *Value) bool { return strings.HasSuffix(name.s, end.s) })
	l.predicate("1.0", "rfc822Name-match", TypeString, TypeRFC822Name, func(pattern, name *Value) bool { return mailboxMatches(pattern.s, name.s) })
}

func matchPattern(e *evaluation, args []operand) (operand, error) {
	p, err := e.pattern(args[0].s)
	if err != nil {
		return operand{}, err
	}
	text := args[1].String()
	if !e.spend(p.instructions * (len(text) + 1) / 32) {
		return operand{}, errAborted
	}
	return truth(p.MatchString(text)), nil
}

// pattern returns a pattern that stands in the policy, or else compiles it once for this decision.
func (e *evaluation) pattern(source string) (*pattern, error) {
	if p := e.engine.patterns[source]; p != nil {
		return p, nil
	}
	if p := e.patterns[source]; p != nil {
		return p, nil
	}
	if !e.spend(patternSteps(source)) {
		return nil, errAborted
	}
	p, err := compilePattern(source)
	if err == nil {
		e.spend(10 * p.instructions)
		e.patterns[source] = p
	}
	return p, err
}

// patternSteps estimates the work of translating a pattern, most of which goes into spelling out escapes.
func patternSteps(source string) int { return 100 + 10*len(source) + 2000*strings.Count(source, `\`) }
