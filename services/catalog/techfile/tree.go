// Package techfile reads and writes technical service files. It knows nothing of
// the database: what it reads has no keys, and secrets pass through it in clear.
package techfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/souk-project/souk/internal/xmlwire"
)

const (
	namespace = "oscm.serviceprovisioning/1.9/TechnicalService.xsd"
	// maxProblems keeps the report on a hopeless file short.
	maxProblems = 50
)

var (
	lineEnds        = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	ignorableMarkup = regexp.MustCompile(`(?s)<!--.*?-->|<\?.*?\?>`)
)

// element is a part of a file that remembers where it stands.
type element struct {
	space, name string
	attributes  []xmlwire.Attr
	children    []*element
	text        string
	// tag is the start tag as written, and offset its position in the file.
	tag    string
	offset int
}

func (e *element) lookup(attribute string) (value string, present bool) {
	for _, a := range e.attributes {
		if a.Name == attribute && a.Space == "" {
			return a.Value, true
		}
	}
	return "", false
}

func (e *element) get(attribute string) string {
	value, _ := e.lookup(attribute)
	return value
}

func (e *element) all(name string) (found []*element) {
	for _, child := range e.children {
		if child.name == name {
			found = append(found, child)
		}
	}
	return found
}

// String names the element as a message should: <Event id="EXPORT">.
func (e *element) String() string {
	if id := e.get("id"); id != "" {
		return fmt.Sprintf("<%s id=%.60q>", e.name, id)
	}
	return "<" + e.name + ">"
}

// Problems is what is wrong with a file, in the order of its lines.
type Problems []*xmlwire.Error

func (p Problems) Error() string {
	lines := make([]string, len(p))
	for i, problem := range p {
		lines[i] = problem.Error()
	}
	return strings.Join(lines, "\n")
}

// file is a document that is being read, with what has been found wrong so far.
type file struct {
	source   string
	reader   *xmlwire.Reader
	problems Problems
}

// failf notes a problem at the line of an attribute, or of the element if it lacks that one.
func (f *file) failf(e *element, attribute, format string, args ...any) {
	if len(f.problems) == maxProblems {
		return
	}
	offset := e.offset
	if attribute != "" {
		if at := regexp.MustCompile(`\s` + regexp.QuoteMeta(attribute) + `\s*=`).FindStringIndex(e.tag); at != nil {
			offset += at[0] + 1
		}
	}
	cause := e.String() + ": " + fmt.Sprintf(format, args...)
	f.problems = append(f.problems, &xmlwire.Error{Line: xmlwire.LineAt(f.source, offset), Cause: cause})
}

func (f *file) err() error {
	if len(f.problems) == 0 {
		return nil
	}
	slices.SortStableFunc(f.problems, func(a, b *xmlwire.Error) int { return cmp.Compare(a.Line, b.Line) })
	return f.problems
}

// next enters the next child of parent, or returns nil at its end.
func (f *file) next(parent *element) *element {
	from := f.reader.Offset()
	entered := f.reader.Next()
	passed := f.source[from:f.reader.Offset()]
	tagStart := max(0, strings.LastIndexByte(passed, '<'))
	if stray := strings.TrimSpace(ignorableMarkup.ReplaceAllString(passed[:tagStart], "")); stray != "" && parent != nil {
		f.failf(parent, "", "the text %.40q stands where only elements may", stray)
	}
	if !entered {
		return nil
	}
	return &element{
		space: f.reader.Space(), name: f.reader.Name(), attributes: slices.Clone(f.reader.Attrs()),
		tag: passed[tagStart:], offset: from + tagStart,
	}
}

// load consumes the element just entered and checks it against its type in the schema.
func (f *file) load(e *element, t *elementType) {
	f.checkAttributes(e, t)
	if len(t.children) == 0 {
		e.text = strings.TrimSpace(f.reader.Text())
		return
	}
	reached := 0
	for child := f.next(e); child != nil; child = f.next(e) {
		position := slices.IndexFunc(t.children, func(c childRule) bool { return c.name == child.name })
		if position < 0 {
			f.failf(child, "", "the element is not allowed in <%s>, which holds %s", e.name, t.childNames())
			f.reader.Skip()
			continue
		}
		switch rule := t.children[position]; {
		case child.space != rule.space:
			f.failf(child, "", "the element must be in %s, not in %s", describeNamespace(rule.space), describeNamespace(child.space))
		case position < reached:
			f.failf(child, "", "the element must come before <%s>", t.children[reached].name)
		case !rule.repeatable && len(e.all(child.name)) > 0:
			f.failf(child, "", "the element may occur only once in <%s>", e.name)
		}
		reached = max(reached, position)
		f.load(child, t.children[position].elementType)
		e.children = append(e.children, child)
	}
	for _, rule := range t.children {
		if rule.required && f.reader.Err() == nil && len(e.all(rule.name)) == 0 {
			f.failf(e, "", "at least one <%s> is required", rule.name)
		}
	}
}

func (f *file) checkAttributes(e *element, t *elementType) {
	for _, a := range e.attributes {
		known := a.Space == "" && slices.ContainsFunc(t.attributes, func(rule attributeRule) bool { return rule.name == a.Name })
		if !known && a.Space != xmlwire.InstanceNamespace {
			f.failf(e, a.Name, "the attribute %s is not allowed", a.Name)
		}
	}
	for _, rule := range t.attributes {
		if value, present := e.lookup(rule.name); present {
			if problem := rule.check(value); problem != "" {
				f.failf(e, rule.name, "%s %s", rule.name, problem)
			}
		} else if rule.required {
			f.failf(e, "", "the attribute %s is required", rule.name)
		}
	}
}

func describeNamespace(space string) string {
	if space == "" {
		return "no namespace"
	}
	return fmt.Sprintf("the namespace %.80q", space)
}
