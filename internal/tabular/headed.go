package tabular

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// ErrNoHeader reports a file in which no row names the key column.
var ErrNoHeader = errors.New("no row is a header")

// Sheet is a table whose header says what columns it has.
type Sheet struct {
	// Has says which of the known columns the file has.
	Has []bool
	// Others are the headings of its other columns, whose cells follow the known ones in each row.
	Others []string
	Rows   []Row
}

// Text returns the text of a file in any of the encodings that Read takes.
func Text(file []byte) (string, error) {
	text, err := decode(file)
	if problem, is := errors.AsType[*Error](err); is { // The file is no table.
		problem.Problem = strings.Replace(problem.Problem, saveAsUTF8, "save the file as UTF-8 text", 1)
	}
	return text, err
}

// ReadSheet is Read for a file that must have a header with the first column,
// and whose unknown columns count too.
func ReadSheet(file []byte, columns []Column) (*Sheet, error) {
	text, err := decode(file)
	if err != nil {
		return nil, err
	}
	rows, syntaxErr := splitByScore(text, func(sample []Row) float64 {
		if i := findHeader(sample, columns[0]); i >= 0 {
			return float64(filled(sample[i].Cells))
		}
		return 0
	})
	at := findHeader(rows, columns[0])
	if at < 0 {
		if syntaxErr != nil {
			return nil, syntaxErr
		}
		return nil, ErrNoHeader
	}
	header := rows[at]
	sheet, shape, err := layOut(header, columns)
	if err != nil {
		return nil, err
	}
	rows = slices.DeleteFunc(rows[at+1:], func(r Row) bool { return slices.Equal(r.Cells, header.Cells) })
	sheet.Rows, err = shape.arrangeAll(rows, syntaxErr)
	return sheet, err
}

// place returns where the cells have the earliest of a column's headings, or -1.
func (c Column) place(cells []string) int {
	for _, heading := range c {
		if i := slices.IndexFunc(cells, func(cell string) bool { return letters(cell) == letters(heading) }); i >= 0 {
			return i
		}
	}
	return -1
}

func findHeader(rows []Row, key Column) int {
	return slices.IndexFunc(rows[:min(len(rows), sampleRows)], func(r Row) bool {
		return key.place(r.Cells) >= 0 && !slices.ContainsFunc(r.Cells, func(cell string) bool { return strings.Contains(cell, "@") })
	})
}

func layOut(header Row, columns []Column) (*Sheet, layout, error) {
	sheet, shape, seen := new(Sheet), layout{}, map[string]bool{}
	for _, column := range columns {
		place := column.place(header.Cells)
		shape.places, sheet.Has = append(shape.places, place), append(sheet.Has, place >= 0)
	}
	for i, heading := range header.Cells {
		name := letters(heading)
		if name == "" {
			continue
		}
		if seen[name] {
			return nil, shape, &Error{Line: header.Line, Problem: fmt.Sprintf("two columns are called %q", heading)}
		}
		seen[name], shape.width = true, i+1
		if !slices.Contains(shape.places, i) {
			shape.places, sheet.Others = append(shape.places, i), append(sheet.Others, heading)
		}
	}
	return sheet, shape, nil
}
