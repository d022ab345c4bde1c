// Package spreadsheet writes CSV that is safe to open in a spreadsheet program.
package spreadsheet

import (
	"encoding/csv"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// formulaStarts are the characters that make a cell a formula, with their full-width forms.
const formulaStarts = "=+-@＝＋－＠"

var negativeNumber = regexp.MustCompile(`^-[0-9]+(\.[0-9]+)?$`)

// Writer writes rows as RFC 4180 describes, in UTF-8.
type Writer struct {
	csv   *csv.Writer
	cells []string
}

// NewWriter returns a writer to w. Call Flush after the last row.
func NewWriter(w io.Writer) *Writer {
	inner := csv.NewWriter(w)
	inner.UseCRLF = true
	return &Writer{csv: inner}
}

// Row writes one row. A cell that would run as a formula gets a leading
// apostrophe; a negative number stays a number. Flush reports any error.
func (w *Writer) Row(cells ...string) {
	w.cells = w.cells[:0]
	for _, cell := range cells {
		if isFormula(cell) {
			cell = "'" + cell
		}
		w.cells = append(w.cells, cell)
	}
	_ = w.csv.Write(w.cells) // The buffer underneath remembers the error.
}

// Flush writes what is buffered and returns the first error of any write.
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

func isFormula(cell string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(cell, unicode.IsSpace))
	return strings.ContainsRune(formulaStarts, first) && !negativeNumber.MatchString(cell)
}
