package reporting

import (
	"bytes"
	_ "embed"
	"html/template"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/spreadsheet"
	"github.com/souk-project/souk/services/view"
)

//go:embed report.html
var pageSource string

var pageTemplate = template.Must(template.New("report").Parse(pageSource))

// csv has English headings in every locale, and no totals, so that programs can read it.
func (s *sheet) csv() (*gen.ReportFile, error) {
	var content bytes.Buffer
	w := spreadsheet.NewWriter(&content)
	w.Row(view.Each(s.columns, func(c column) string { return c.heading.en })...)
	for _, row := range s.rows {
		w.Row(row...)
	}
	err := w.Flush()
	return &gen.ReportFile{FileName: s.report.name + ".csv", ContentType: "text/csv; charset=utf-8", Content: content.Bytes()}, err
}

type page struct {
	Language, Title, Organization, OrganizationID string
	From, To, Made, Zone, NoRows                  string
	Headings                                      []string
	Numeric                                       []bool
	Rows, Totals                                  [][]string
}

func (s *sheet) html() (*gen.ReportFile, error) {
	var content bytes.Buffer
	err := pageTemplate.Execute(&content, page{
		Language: label{"en", "de", "ja"}.in(s.locale), Title: s.report.title.in(s.locale), NoRows: noRows.in(s.locale),
		Organization: s.subject.Name, OrganizationID: s.subject.ID,
		From: s.query.From, To: s.query.To, Made: s.time(s.made), Zone: s.zone.String(),
		Headings: view.Each(s.columns, func(c column) string { return c.heading.in(s.locale) }),
		Numeric:  view.Each(s.columns, func(c column) bool { return c.kind != words }),
		Rows:     s.rows, Totals: s.totals(),
	})
	return &gen.ReportFile{FileName: s.report.name + ".html", ContentType: "text/html; charset=utf-8", Content: content.Bytes()}, err
}

// totals returns a row for each currency, if the report has amounts to add up.
func (s *sheet) totals() (rows [][]string) {
	if !slices.ContainsFunc(s.columns, func(c column) bool { return c.kind == summed }) {
		return nil
	}
	at := slices.Index(s.columns, currency)
	sums := map[string][]decimal.Decimal{}
	for _, row := range s.rows {
		if sums[row[at]] == nil {
			sums[row[at]] = make([]decimal.Decimal, len(row))
		}
		for i, c := range s.columns {
			if c.kind == summed && row[i] != "" {
				sums[row[at]][i] = sums[row[at]][i].Add(decimal.RequireFromString(row[i]))
			}
		}
	}
	for _, code := range slices.Sorted(maps.Keys(sums)) {
		row := make([]string, len(s.columns))
		row[0], row[at] = total.in(s.locale), code
		for i, c := range s.columns {
			if c.kind == summed {
				row[i] = money(sums[code][i])
			}
		}
		rows = append(rows, row)
	}
	return rows
}
