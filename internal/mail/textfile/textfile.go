// Package textfile reads and writes the file in which people edit mail texts.
// A line "== <name> <subject>" starts a mail, and its body follows.
package textfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/souk-project/souk/gen"
)

var (
	heading = regexp.MustCompile(`^==[\s\p{Zs}]*(\w+)(.*)$`)
	// A body's line that looks like a heading gets one more backslash in front.
	needsEscape = regexp.MustCompile(`(?m)^(\\*==)`)
	escaped     = regexp.MustCompile(`^\\+==`)
	lineEnds    = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// Format returns the file of some texts.
func Format(texts []*gen.MailText) string {
	sections := make([]string, len(texts))
	for i, text := range texts {
		sections[i] = strings.TrimSpace("== "+text.Name+" "+text.Subject) + "\n" + needsEscape.ReplaceAllString(text.Body, `\$1`) + "\n"
	}
	return strings.Join(sections, "\n")
}

// Parse reads a file in UTF-8, or in UTF-16 with a byte order mark.
func Parse(content []byte) (texts []*gen.MailText, err error) {
	decoded, _, err := transform.String(unicode.BOMOverride(unicode.UTF8.NewDecoder()), string(content))
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(lineEnds.Replace(decoded), "\n") {
		line = strings.TrimRight(strings.TrimPrefix(line, "\uFEFF"), " \t\x1a")
		match := heading.FindStringSubmatch(line)
		switch {
		case strings.ContainsAny(line, string(utf8.RuneError)+"\x00"):
			return nil, fmt.Errorf("line %d is not in UTF-8; save the file in that encoding", i+1)
		case match != nil:
			texts = append(texts, &gen.MailText{Name: match[1], Subject: strings.TrimSpace(match[2])})
		case len(texts) > 0:
			if escaped.MatchString(line) {
				line = line[1:]
			}
			texts[len(texts)-1].Body += line + "\n"
		case line != "":
			return nil, fmt.Errorf(`line %d comes before the first line of the form "== name subject"`, i+1)
		}
	}
	if len(texts) == 0 {
		return nil, errors.New("it holds no mail text")
	}
	for _, text := range texts {
		text.Body = strings.TrimSpace(text.Body)
	}
	return texts, nil
}
