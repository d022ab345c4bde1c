package workflowfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/condition"
	"github.com/souk-project/souk/services/validate"
)

const mostEntries = 500

var plainNumber = regexp.MustCompile(`^\d{1,15}(\.\d{1,6})?$`)

// IsNumber reports whether a text is a number as prices and numeric fields must write it, such as 1250.50.
func IsNumber(text string) bool { return plainNumber.MatchString(text) }

// reader takes values from YAML nodes and keeps the first error. A nil node gives the zero value.
type reader struct {
	lines []string
	err   error
}

// tagged reports a value that starts with "!". YAML takes that for a tag, and would silently drop the negation of "! a".
func (r *reader) tagged(n *yaml.Node) bool {
	line := []rune(r.lines[min(n.Line, len(r.lines))-1])
	return n.Style&yaml.TaggedStyle != 0 || n.Column <= len(line) && line[n.Column-1] == '!'
}

func (r *reader) fail(n *yaml.Node, format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("line %d: %s", n.Line, fmt.Sprintf(format, args...))
	}
}

// is reports whether there is a node of the given kind to read.
func (r *reader) is(n *yaml.Node, kind yaml.Kind, problem string) bool {
	switch {
	case n == nil || r.err != nil:
	case n.Kind == yaml.AliasNode:
		r.fail(n, "aliases such as *%s are not supported", n.Value)
	case r.tagged(n):
		r.fail(n, "a value that starts with ! must be in quotes")
	case n.Kind != kind:
		r.fail(n, "%s", problem)
	default:
		return true
	}
	return false
}

// mapping returns the values that are not null, by their known keys. A key may
// be written in any letter case, with separators, and in the singular.
func (r *reader) mapping(n *yaml.Node, what string, known ...string) map[string]*yaml.Node {
	list := strings.Join(known, ", ")
	if !r.is(n, yaml.MappingNode, what+" must consist of keys and values; its keys are "+list) {
		return nil
	}
	stem := func(key string) string { return strings.TrimSuffix(condition.FoldName(key), "s") }
	values, seen := map[string]*yaml.Node{}, map[int]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], pair[1]
		switch i := slices.IndexFunc(known, func(name string) bool { return stem(name) == stem(key.Value) }); {
		case i < 0:
			r.fail(key, "%s has no key %.100q, only %s", what, key.Value, list)
		case seen[i]:
			r.fail(key, "the key %q is there twice", key.Value)
		default:
			if seen[i] = true; value.Tag != "!!null" {
				values[known[i]] = value
			}
		}
	}
	return values
}

// distinct reads a list in which no two entries have the same name. A single entry needs no list around it.
func distinct[T any](r *reader, n *yaml.Node, read func(*yaml.Node) T, name func(T) string) (entries []T) {
	if n == nil {
		return nil
	}
	nodes := []*yaml.Node{n}
	if n.Kind == yaml.SequenceNode {
		nodes = n.Content
	}
	if len(nodes) > mostEntries {
		r.fail(n, "a list can have no more than %d entries", mostEntries)
		return nil
	}
	seen := map[string]bool{}
	for _, node := range nodes {
		entry := read(node)
		if seen[name(entry)] {
			r.fail(node, "%q is there twice", name(entry))
		}
		entries, seen[name(entry)] = append(entries, entry), true
	}
	return entries
}

func (r *reader) text(n *yaml.Node, limit int) string {
	if !r.is(n, yaml.ScalarNode, "a single value belongs here; put one that starts with [ or { in quotes") {
		return ""
	}
	text := norm.NFC.String(strings.TrimSpace(n.Value))
	if utf8.RuneCountInString(text) > limit {
		r.fail(n, "the value is longer than %d characters", limit)
	}
	return text
}

func (r *reader) required(parent *yaml.Node, values map[string]*yaml.Node, key string, limit int) string {
	text := r.text(values[key], limit)
	if text == "" {
		r.fail(parent, "the %s is missing", key)
	}
	return text
}

func (r *reader) names(n *yaml.Node) []string {
	read := func(n *yaml.Node) string {
		return r.required(n, map[string]*yaml.Node{"name": n}, "name", validate.MaxName)
	}
	return distinct(r, n, read, func(name string) string { return name })
}

func (r *reader) flag(n *yaml.Node) bool {
	switch text := r.text(n, validate.MaxName); strings.ToLower(text) {
	case "true", "yes", "on":
		return true
	case "", "false", "no", "off":
	default:
		r.fail(n, "%q is neither true nor false", text)
	}
	return false
}

func (r *reader) price(n *yaml.Node) *gen.Decimal {
	text := r.text(n, validate.MaxName)
	if IsNumber(text) {
		return new(gen.MustDecimal(text))
	}
	if text != "" {
		r.fail(n, "%q is not a price such as 1250.50", text)
	}
	return nil
}
