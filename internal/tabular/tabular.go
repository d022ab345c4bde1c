// Package tabular reads a table of text as people and spreadsheets save it: in
// UTF-8, UTF-16 or Windows-1252, with commas, semicolons, tabs or bars, with or
// without a header row, and with empty rows anywhere.
package tabular

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Column lists the headings by which a column is known. Letter case, blanks and
// punctuation play no part.
type Column []string

// Row has one cell per column, without the blanks around it.
type Row struct {
	// Line is where the row starts in the file, from 1.
	Line  int
	Cells []string
}

// Error is a reason why a file cannot be read.
type Error struct {
	Line    int
	Problem string
	// WrongWidth tells a row with too many or too few cells from broken text.
	WrongWidth bool
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Problem) }

// Read returns a file's rows with their cells in the order of the columns. A
// header row may order them otherwise, leave some out and add others. With an
// *Error it returns the rows that precede the fault.
func Read(file []byte, columns []Column) ([]Row, error) {
	text, err := decode(file)
	if err != nil {
		return nil, err
	}
	rows, syntaxErr := splitBest(text, len(columns))
	rows, shape := takeHeader(rows, columns)
	return shape.arrangeAll(rows, syntaxErr)
}

// arrangeAll returns the rows before the first of a wrong width, and else passes on the error that followed them.
func (l layout) arrangeAll(rows []Row, syntaxErr error) ([]Row, error) {
	for i, row := range rows {
		// Spreadsheets pad rows to the widest that the sheet has ever had.
		if len(row.Cells) < l.width || filled(row.Cells[l.width:]) > 0 {
			problem := fmt.Sprintf("the row has %d fields, but needs %d", len(row.Cells), l.width)
			return rows[:i], &Error{Line: row.Line, Problem: problem, WrongWidth: true}
		}
		rows[i].Cells = l.arrange(row.Cells)
	}
	return rows, syntaxErr
}

// layout says where a file keeps each column.
type layout struct {
	width int
	// places has an index per column, or -1.
	places []int
}

func (l layout) arrange(cells []string) []string {
	arranged := make([]string, len(l.places))
	for column, place := range l.places {
		if place >= 0 {
			arranged[column] = cells[place]
		}
	}
	return arranged
}

// takeHeader removes the header row and any titles above it.
func takeHeader(rows []Row, columns []Column) ([]Row, layout) {
	for i, row := range rows {
		if shape, isHeader := readHeader(row.Cells, columns); isHeader {
			// Joined files repeat their header.
			return slices.DeleteFunc(rows[i+1:], func(r Row) bool { return slices.Equal(r.Cells, row.Cells) }), shape
		}
		if filled(row.Cells) > 1 {
			break
		}
	}
	shape := layout{width: len(columns)}
	for i := range columns {
		shape.places = append(shape.places, i)
	}
	return rows, shape
}

// readHeader takes a row with two known headings for the header.
func readHeader(cells []string, columns []Column) (shape layout, isHeader bool) {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	shape.width = len(cells)
	known := 0
	for _, headings := range columns {
		place := slices.IndexFunc(cells, func(cell string) bool {
			return slices.ContainsFunc(headings, func(heading string) bool { return letters(heading) == letters(cell) })
		})
		if shape.places = append(shape.places, place); place >= 0 {
			known++
		}
	}
	// In a header of the usual width, an unknown heading names the column that is usually there.
	for i, place := range shape.places {
		if place < 0 && len(cells) == len(columns) && !slices.Contains(shape.places, i) {
			shape.places[i] = i
		}
	}
	hasAddress := slices.ContainsFunc(cells, func(cell string) bool { return strings.Contains(cell, "@") })
	return shape, known >= 2 && !hasAddress
}

func letters(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, text)
}

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if cell != "" {
			n++
		}
	}
	return n
}
