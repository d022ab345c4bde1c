package console

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
)

// spareSteps is how many empty rows follow a price's steps.
const spareSteps = 3

// amountField is a price in a form. Its value is empty if there is none.
type amountField struct{ Field, Label, Value string }

func anyFilled(fields []amountField) bool {
	return slices.ContainsFunc(fields, func(f amountField) bool { return strings.Trim(f.Value, "0.") != "" })
}

// stepFields are the rows of a stepped price.
type stepFields struct {
	Field  string
	Rows   []stepRow
	Filled bool
}

type stepRow struct{ Limit, Price string }

// fieldReader gives each field what was typed into it, or else the stored value. It remembers the first mistake.
type fieldReader struct {
	typed url.Values
	err   error
}

func (f *fieldReader) refuse(format string, arguments ...any) {
	if f.err == nil {
		f.err = badInput(format, arguments...)
	}
}

func (f *fieldReader) text(field, stored string) string {
	if !f.typed.Has(field) {
		return stored
	}
	return strings.TrimSpace(f.typed.Get(field))
}

func amountText(price gen.Decimal) string {
	return price.StringFixed(max(2, -gen.MustDecimal(price.String()).Exponent()))
}

func (f *fieldReader) parse(label, text string) (price gen.Decimal) {
	if text == "" {
		return price
	}
	price, err := gen.ParseDecimal(text)
	if err != nil || price.IsNegative() {
		f.refuse("%s: %q is not an amount such as 12.50.", label, text)
	}
	return price
}

// amount leaves the field of a zero price empty, unless showZero says that the zero was set.
func (f *fieldReader) amount(field, label string, price *gen.Decimal, showZero bool) amountField {
	var stored string
	if showZero || !price.IsZero() {
		stored = amountText(*price)
	}
	text := f.text(field, stored)
	if text != stored {
		*price = f.parse(label, text)
	}
	return amountField{field, label, text}
}

// steps reads the steps that take the place of a flat price.
func (f *fieldReader) steps(field, label string, flat gen.Decimal, steps *[]*gen.VOSteppedPrice) *stepFields {
	var rows []stepRow
	for _, step := range *steps {
		row := stepRow{Price: amountText(step.Price)}
		if step.Limit != nil {
			row.Limit = strconv.FormatInt(*step.Limit, 10)
		}
		rows = append(rows, row)
	}
	if typed := f.typedRows(field); f.typed.Has(field+":price") && !slices.Equal(typed, rows) {
		rows, *steps = typed, f.parseSteps(label, typed)
	}
	if len(rows) > 0 && !flat.IsZero() {
		f.refuse("%s: steps take the place of the single price, so empty one or the other.", label)
	}
	return &stepFields{Field: field, Filled: len(rows) > 0, Rows: append(rows, make([]stepRow, spareSteps)...)}
}

func (f *fieldReader) typedRows(field string) (rows []stepRow) {
	limits, prices := f.typed[field+":limit"], f.typed[field+":price"]
	for i := range min(len(limits), len(prices)) {
		if row := (stepRow{strings.TrimSpace(limits[i]), strings.TrimSpace(prices[i])}); row != (stepRow{}) {
			rows = append(rows, row)
		}
	}
	return rows
}

func (f *fieldReader) parseSteps(label string, rows []stepRow) (steps []*gen.VOSteppedPrice) {
	var open int
	for _, row := range rows {
		step := &gen.VOSteppedPrice{Price: f.parse(label, row.Price)}
		switch limit, err := strconv.ParseInt(row.Limit, 10, 64); {
		case row.Limit == "":
			open++
		case err != nil || limit <= 0:
			f.refuse("%s: the limit %q is not a whole number above 0.", label, row.Limit)
		case row.Price == "":
			f.refuse("%s: the step up to %d has no price.", label, limit)
		default:
			step.Limit = &limit
		}
		steps = append(steps, step)
	}
	if len(rows) > 0 && open != 1 { // The service would drop the highest limit without a word.
		f.refuse("%s: exactly one step must have no limit. It prices all that lies above the others.", label)
	}
	return steps
}
