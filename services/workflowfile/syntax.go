package workflowfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// asYAML rewrites the strings of a JSON text, some of whose escapes YAML lacks. The lines stay.
func asYAML(text string) string {
	if !json.Valid([]byte(text)) {
		return text
	}
	return jsonString.ReplaceAllStringFunc(text, func(literal string) string {
		var value string
		_ = json.Unmarshal([]byte(literal), &value) // The whole text is valid.
		return strconv.Quote(value)
	})
}

// slips are the usual causes of a syntax error, which the parser does not name.
var slips = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile("^```"), "is a Markdown fence"},
	{regexp.MustCompile(`^ *\t`), "is indented with a tab, but YAML needs spaces"},
	{regexp.MustCompile(`(^ *|[:-])\x{a0}`), "has a no-break space"},
	{regexp.MustCompile(`^\s*//`), "starts with //, but a comment starts with #"},
	{regexp.MustCompile(`when:\s+(['!]|[^"].*: )`), "has a condition that needs double quotes around it"},
}

func explain(err error, lines []string) error {
	problem := strings.TrimPrefix(err.Error(), "yaml: ")
	for _, slip := range slips {
		for i, line := range lines {
			if slip.pattern.MatchString(line) {
				return fmt.Errorf("%s; line %d %s", problem, i+1, slip.advice)
			}
		}
	}
	return errors.New(problem)
}
