package backup

import (
	"bufio"
	"bytes"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/souk-project/souk/internal/store"
)

// rawText is a text that is not UTF-8. SQLite can hold one, and a JSON string cannot.
type rawText struct {
	Bytes []byte `json:"bytes"`
}

// writeRows writes each row as a JSON array on a line of its own.
func writeRows(out io.Writer, rows store.Rows) error {
	buffered := bufio.NewWriter(out)
	encoder := json.NewEncoder(buffered)
	encoder.SetEscapeHTML(false)
	for row, err := range rows {
		if err != nil {
			return err
		}
		row = slices.Clone(row)
		for i, value := range row {
			if text, isText := value.(string); isText && !utf8.ValidString(text) {
				row[i] = rawText{[]byte(text)}
			}
		}
		if err := encoder.Encode(row); err != nil {
			return err
		}
	}
	return buffered.Flush()
}

// readRows reads what writeRows has written.
func readRows(in io.Reader, columns []store.Column) store.Rows {
	return func(yield func(store.Row, error) bool) {
		decoder := json.NewDecoder(in)
		var cells []json.RawMessage
		for {
			err := decoder.Decode(&cells)
			if errors.Is(err, io.EOF) {
				return
			}
			var row store.Row
			if err == nil {
				row, err = decodeRow(cells, columns)
			}
			if !yield(row, err) || err != nil {
				return
			}
		}
	}
}

func decodeRow(cells []json.RawMessage, columns []store.Column) (row store.Row, err error) {
	if len(cells) != len(columns) {
		return nil, fmt.Errorf("a row has %d values for %d columns", len(cells), len(columns))
	}
	row = make(store.Row, len(cells))
	for i, cell := range cells {
		if row[i], err = decodeCell(cell, columns[i].Kind); err != nil {
			return nil, fmt.Errorf("the column %s: %w", columns[i].Name, err)
		}
	}
	return row, nil
}

func decodeCell(cell json.RawMessage, kind store.ColumnKind) (driver.Value, error) {
	switch {
	case string(cell) == "null":
		return nil, nil
	case kind == store.IntegerColumn:
		return decode[int64](cell)
	case kind == store.BooleanColumn:
		return decode[bool](cell)
	case kind == store.BytesColumn:
		return decode[[]byte](cell)
	case bytes.HasPrefix(cell, []byte("{")):
		raw, err := decode[rawText](cell)
		return string(raw.Bytes), err
	}
	return decode[string](cell)
}

func decode[T any](cell json.RawMessage) (value T, err error) {
	err = json.Unmarshal(cell, &value)
	return value, err
}
