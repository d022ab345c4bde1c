package tabular

import (
	"slices"
	"strings"
	"unicode"
)

// separators is ordered by how rarely each is part of a value, which settles a tie.
const separators = "\t;|,"

// sampleRows is how many rows decide the separator.
const sampleRows = 50

// splitBest splits by the separator that Excel's first line "sep=;" names, or
// else by the one that brings the first rows closest to the given width.
func splitBest(text string, width int) ([]Row, error) {
	return splitByScore(text, func(sample []Row) float64 { return fit(sample, width) })
}

func splitByScore(text string, score func(sample []Row) float64) ([]Row, error) {
	if first, rest, _ := strings.Cut(text, "\n"); len(first) == len("sep=;") && strings.EqualFold(first[:4], "sep=") {
		return split("\n"+rest, first[4], len(text))
	}
	best, bestFit := byte(','), 0.0
	for _, separator := range []byte(separators) {
		rows, _ := split(text, separator, sampleRows) // The rows before a fault still count.
		if f := score(rows); f > bestFit {
			best, bestFit = separator, f
		}
	}
	return split(text, best, len(text))
}

// fit is the mean number of useful cells in a row, with a bonus for the exact width.
func fit(rows []Row, width int) float64 {
	total := 0
	for _, row := range rows {
		if len(row.Cells) == width {
			total++
		}
		if filled(row.Cells) > 1 {
			total += min(len(row.Cells), width)
		}
	}
	return float64(total) / float64(max(len(rows), 1))
}

// split returns at most limit rows that are not empty. Unlike encoding/csv it
// allows blanks on both sides of a quoted field.
func split(text string, separator byte, limit int) (rows []Row, err error) {
	s := scanner{rest: text, line: 1, separator: separator}
	for s.rest != "" && len(rows) < limit {
		row := Row{Line: s.line}
		for more := true; more; more = s.nextCell() {
			cell, err := s.cell()
			if err != nil {
				return rows, err
			}
			row.Cells = append(row.Cells, strings.TrimSpace(cell))
		}
		// An empty row may have been written with any separator.
		if slices.ContainsFunc(row.Cells, func(cell string) bool { return strings.Trim(cell, separators+" ") != "" }) {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

type scanner struct {
	rest      string
	line      int
	separator byte
}

func (s *scanner) isEnd(c rune) bool { return c == '\n' || c == rune(s.separator) }

func (s *scanner) skipBlanks() {
	s.rest = strings.TrimLeftFunc(s.rest, func(c rune) bool { return unicode.IsSpace(c) && !s.isEnd(c) })
}

// nextCell passes what ended a cell, and reports whether the row goes on.
func (s *scanner) nextCell() bool {
	if s.rest == "" {
		return false
	}
	end := s.rest[0]
	if s.rest = s.rest[1:]; end == '\n' {
		s.line++
	}
	return end == s.separator
}

func (s *scanner) cell() (string, error) {
	s.skipBlanks()
	if strings.HasPrefix(s.rest, `"`) {
		return s.quoted()
	}
	end := strings.IndexFunc(s.rest, s.isEnd)
	if end < 0 {
		end = len(s.rest)
	}
	cell := s.rest[:end]
	s.rest = s.rest[end:]
	return cell, nil
}

func (s *scanner) quoted() (string, error) {
	var parts []string
	for strings.HasPrefix(s.rest, `"`) {
		part, rest, closed := strings.Cut(s.rest[1:], `"`)
		if !closed {
			return "", &Error{Line: s.line, Problem: "a quotation mark is never closed"}
		}
		parts, s.rest = append(parts, part), rest
	}
	if s.skipBlanks(); s.rest != "" && !s.isEnd(rune(s.rest[0])) {
		return "", &Error{Line: s.line, Problem: "text follows a closing quotation mark; double those that are part of a value"}
	}
	cell := strings.Join(parts, `"`)
	s.line += strings.Count(cell, "\n")
	return cell, nil
}
