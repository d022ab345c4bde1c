package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
)

// printList prints items as JSON, or as a table of their cells under the headings.
func printList[T any](a *app, items []T, headings []string, cells func(T) []string) error {
	if a.asJSON {
		return a.printJSON(append([]T{}, items...))
	}
	rows := [][]string{headings}
	for _, item := range items {
		rows = append(rows, cells(item))
	}
	return a.printTable(rows)
}

// printOne prints a value as JSON, or else the rows, each a label and its value.
func printOne[T any](a *app, value T, rows ...[]string) error {
	if a.asJSON {
		return a.printJSON(value)
	}
	return a.printTable(rows)
}

func (a *app) printJSON(value any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func (a *app) printTable(rows [][]string) error {
	table := tabwriter.NewWriter(a.stdout, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = plain(cell)
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}

// plain keeps users' text from breaking a table or steering the terminal.
func plain(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, text)
}

func formatTime(t *time.Time) string {
	if t == nil {
		return "-"
	}
	return t.Format(time.RFC3339)
}

// parseTime reads an RFC 3339 time, or a day, which starts at 00:00 UTC.
func parseTime(text string) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return t, nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a time such as 2026-03-01 or 2026-03-01T00:00:00Z", text)
}
