package billing

import (
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/internal/xmlwire"
)

// xmlWriter appends indented elements. After start and any attributes, call
// either empty, or children and later end.
type xmlWriter struct {
	buf   []byte
	depth int
}

func (w *xmlWriter) indent() {
	const spaces = "                                "
	w.buf = append(w.buf, spaces[:2*w.depth]...)
}

func (w *xmlWriter) start(name string) *xmlWriter {
	w.indent()
	w.buf = append(append(w.buf, '<'), name...)
	return w
}

func (w *xmlWriter) empty() { w.buf = append(w.buf, "/>\n"...) }

func (w *xmlWriter) children() {
	w.buf = append(w.buf, ">\n"...)
	w.depth++
}

func (w *xmlWriter) end(name string) {
	w.depth--
	w.indent()
	w.endTag(name)
}

func (w *xmlWriter) endTag(name string) {
	w.buf = append(append(append(w.buf, "</"...), name...), ">\n"...)
}

// content ends a started element with its text.
func (w *xmlWriter) content(name, text string) {
	w.buf = xmlwire.AppendText(append(w.buf, '>'), text)
	w.endTag(name)
}

// attribute returns the buffer up to the value, which value takes back.
func (w *xmlWriter) attribute(name string) []byte {
	return append(append(append(w.buf, ' '), name...), '=', '"')
}

func (w *xmlWriter) value(buf []byte) *xmlWriter {
	buf = append(buf, '"')
	w.buf = buf
	return w
}

func (w *xmlWriter) text(name, value string) *xmlWriter {
	return w.value(xmlwire.AppendAttr(w.attribute(name), value))
}

func (w *xmlWriter) number(name string, value int64) *xmlWriter {
	return w.value(strconv.AppendInt(w.attribute(name), value, 10))
}

func (w *xmlWriter) money(name string, value decimal.Decimal) *xmlWriter {
	return w.value(appendMoney(w.attribute(name), value))
}

func (w *xmlWriter) factor(value float64) *xmlWriter {
	return w.value(appendFactor(w.attribute("factor"), value, 64))
}

func (w *xmlWriter) float(name string, value decimal.Decimal) *xmlWriter {
	return w.value(appendJavaFloat(w.attribute(name), value))
}

func (w *xmlWriter) isoTime(name string, t Instant) *xmlWriter {
	// RFC 3339 has a fast path in the time package, which a layout with milliseconds lacks.
	buf := t.Time().AppendFormat(w.attribute(name), time.RFC3339)
	ms := modulo(t, 1000)
	return w.value(append(buf[:len(buf)-1], '.', digit(ms/100), digit(ms/10), digit(ms), 'Z'))
}

// digit returns the last digit of a number that is not negative.
func digit[N ~int64](n N) byte { return "0123456789"[n%10] }

func (w *xmlWriter) period(name string, from, to Instant) {
	w.start(name).number("startDate", int64(from)).isoTime("startDateIsoFormat", from).
		number("endDate", int64(to)).isoTime("endDateIsoFormat", to).empty()
}

func (w *xmlWriter) amount(name string, value decimal.Decimal) {
	w.start(name).money("amount", value).empty()
}
