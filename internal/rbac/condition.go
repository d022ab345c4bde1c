package rbac

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/souk-project/souk/internal/xacml"
)

// A condition has this grammar:
//
//	condition  = all { "or" all }
//	all        = term { "and" term }
//	term       = "not" term | "(" condition ")" | "has" "(" attribute ")" | attribute | comparison
//	comparison = operand operator operand | operand "in" "[" literal { "," literal } "]"

const maxNesting = 32

var (
	tokenPattern = regexp.MustCompile(`^(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|-?\d[\pL\pN.:+-]*|[\pL_][\pL\pN_.-]*|[=!<>]=|&&|\|\||[!<>()\[\],])`)
	escaped      = regexp.MustCompile(`\\(.)`)
	datePattern  = regexp.MustCompile(`^\d{4}-\d\d-\d\d`)
	synonyms     = map[string]string{"&&": "and", "||": "or", "!": "not"}
	// comparisons holds the ends of the XACML functions' names.
	comparisons = map[string]string{
		"==": "equal", "!=": "equal", "in": "equal", "<": "less-than", "<=": "less-than-or-equal", ">": "greater-than", ">=": "greater-than-or-equal",
		"startswith": "starts-with", "endswith": "ends-with",
	}
	clockTypes = map[string]xacml.DataType{clockPrefix + "time": xacml.TypeTime, clockPrefix + "date": xacml.TypeDate}
)

// parser reads a condition. After its first problem it finds no more tokens.
type parser struct {
	text, token string
	// start and end are those of the token.
	start, end int
	nesting    int
	problem    error
}

// operand is an attribute or a literal.
type operand struct {
	attribute xacml.Designator
	literal   xacml.Value
	// dataType is empty for an attribute that takes it from the other side.
	dataType xacml.DataType
}

func parseCondition(text string) (xacml.Expression, error) {
	p := &parser{text: text}
	p.next()
	condition := p.condition()
	if p.token != "" {
		p.expected(`"and" or "or"`)
	}
	return condition, p.problem
}

func (p *parser) failAt(offset int, format string, args ...any) {
	if p.problem == nil {
		p.problem = fmt.Errorf("at character %d: %s", utf8.RuneCountInString(p.text[:offset])+1, fmt.Sprintf(format, args...))
	}
	p.token = ""
}

func (p *parser) expected(what string) {
	if p.token == "" {
		p.failAt(p.start, "expected %s, but it ends", what)
	} else {
		p.failAt(p.start, "expected %s, but found %.40s", what, p.token)
	}
}

func (p *parser) next() {
	if p.problem != nil {
		return
	}
	rest := strings.TrimSpace(p.text[p.end:])
	p.start, p.token = len(p.text)-len(rest), tokenPattern.FindString(rest)
	p.end = p.start + len(p.token)
	switch {
	case p.token != "" || rest == "":
	case rest[0] == '=':
		p.failAt(p.start, "write == to compare")
	case rest[0] == '"' || rest[0] == '\'':
		p.failAt(p.start, "the text has no closing quote")
	default:
		p.failAt(p.start, "%.1q has no meaning here", rest)
	}
}

// word returns the token as a keyword.
func (p *parser) word() string {
	if word := synonyms[p.token]; word != "" {
		return word
	}
	return strings.ToLower(p.token)
}

func (p *parser) accept(word string) bool {
	found := p.word() == word
	if found {
		p.next()
	}
	return found
}

func (p *parser) expect(word string) {
	if !p.accept(word) {
		p.expected(word)
	}
}

func (p *parser) condition() xacml.Expression {
	return p.series("or", func() xacml.Expression { return p.series("and", p.term) })
}

func (p *parser) series(function string, part func() xacml.Expression) xacml.Expression {
	parts := []xacml.Expression{part()}
	for p.accept(function) {
		parts = append(parts, part())
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return xacml.Call(function, parts...)
}

func (p *parser) term() xacml.Expression {
	if p.nesting++; p.nesting > maxNesting {
		p.failAt(p.start, "it is nested more than %d deep", maxNesting)
	}
	defer func() { p.nesting-- }()
	switch {
	case p.accept("not"):
		return xacml.Call("not", p.term())
	case p.accept("("):
		defer p.expect(")")
		return p.condition()
	case p.accept("has"):
		p.expect("(")
		defer p.expect(")")
		return xacml.Call("integer-greater-than", xacml.Call("string-bag-size", p.attribute().as(xacml.TypeString)), xacml.Integer(0))
	}
	return p.comparison()
}

func (p *parser) comparison() xacml.Expression {
	left := p.operand()
	operator, at := p.word(), p.start
	if comparisons[operator] == "" {
		if left.dataType != "" {
			p.expected("a comparison such as ==")
		}
		return p.compare(at, left, "==", operand{literal: xacml.Boolean(true), dataType: xacml.TypeBoolean})
	}
	p.next()
	if operator != "in" || !p.accept("[") {
		return p.compare(at, left, operator, p.operand())
	}
	var choices []xacml.Expression
	for more := true; more; more = p.accept(",") {
		choices = append(choices, p.compare(at, left, operator, p.operand()))
	}
	p.expect("]")
	return xacml.Call("or", choices...)
}

// compare holds if any value of the one side and any of the other do; != holds if == does not.
func (p *parser) compare(at int, left operand, operator string, right operand) xacml.Expression {
	function := comparisons[operator]
	ordered, textual := strings.Contains(function, "than"), strings.HasSuffix(function, "with")
	dataType := xacml.TypeString
	switch {
	case left.dataType != "" && right.dataType != "" && left.dataType != right.dataType:
		p.failAt(at, "a %s cannot be compared with a %s", left.dataType.Name(), right.dataType.Name())
	case left.dataType != "":
		dataType = left.dataType
	case right.dataType != "":
		dataType = right.dataType
	case ordered:
		dataType = xacml.TypeDouble
	}
	if ordered && (dataType == xacml.TypeBoolean || dataType == xacml.TypeString) {
		p.failAt(at, "%s compares numbers, dates and times, which have no quotes", operator)
	} else if textual && dataType != xacml.TypeString {
		p.failAt(at, "only a text can start or end with another")
	}
	arguments := []xacml.Expression{left.as(dataType), right.as(dataType)}
	if textual {
		slices.Reverse(arguments) // XACML takes the part first.
	}
	name := dataType.Name() + "-" + function
	test := xacml.Call(name, arguments...)
	if left.attribute.ID != "" || right.attribute.ID != "" {
		test = xacml.Call("any-of-any", xacml.Function(xacml.FunctionID(name)), arguments[0], arguments[1])
	}
	if operator == "!=" {
		return xacml.Call("not", test)
	}
	return test
}

func (o operand) as(dataType xacml.DataType) xacml.Expression {
	if o.attribute.ID == "" {
		return o.literal
	}
	o.attribute.Type = dataType
	return o.attribute
}

func (p *parser) operand() operand {
	switch token := p.token; {
	case token == "":
	case token[0] == '"' || token[0] == '\'':
		return p.literal(xacml.TypeString, escaped.ReplaceAllString(token[1:len(token)-1], "$1"))
	case p.word() == "true" || p.word() == "false":
		return p.literal(xacml.TypeBoolean, p.word())
	case datePattern.MatchString(token) && strings.Contains(token, "T"):
		return p.literal(xacml.TypeDateTime, token)
	case datePattern.MatchString(token):
		return p.literal(xacml.TypeDate, token)
	case strings.Count(token, ":") == 1:
		return p.literal(xacml.TypeTime, fmt.Sprintf("%05s:00", token))
	case strings.Contains(token, ":"):
		return p.literal(xacml.TypeTime, token)
	case strings.ContainsRune("-0123456789", rune(token[0])):
		return p.literal(xacml.TypeDouble, token)
	}
	return p.attribute()
}

func (p *parser) literal(dataType xacml.DataType, text string) operand {
	value, err := xacml.ParseValue(dataType, text)
	if err != nil {
		p.failAt(p.start, "%.40s is no number, date or time such as 1.5, 2026-03-01 or 09:30", p.token)
	}
	p.next()
	return operand{literal: value, dataType: dataType}
}

func (p *parser) attribute() operand {
	if !attributeName.MatchString(p.token) {
		p.expected("an attribute or a value")
		return operand{}
	}
	category, id, err := AttributeNamed(p.token)
	if err != nil {
		p.failAt(p.start, "%v", err)
	}
	p.next()
	return operand{attribute: xacml.Designator{Category: category, ID: id}, dataType: clockTypes[id]}
}
