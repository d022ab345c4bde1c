package shares

import (
	"bufio"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/internal/xmlwire"
)

// attribute is left out of its element if it has no name.
type attribute struct{ name, value string }

func text(name, value string) attribute { return attribute{name, value} }

func number(name string, value int64) attribute { return attribute{name, strconv.FormatInt(value, 10)} }

func money(name string, value decimal.Decimal) attribute {
	return attribute{name, value.StringFixed(2)}
}

func instant(name string, t time.Time) attribute {
	return attribute{name, t.UTC().Format("2006-01-02T15:04:05.000Z")}
}

func (a attribute) when(wanted bool) attribute {
	if !wanted {
		return attribute{}
	}
	return a
}

// markup writes indented XML. Its buffer remembers a failed write until it is flushed.
type markup struct {
	out     *bufio.Writer
	parents []string
}

func (m *markup) open(name string, attributes ...attribute) {
	m.write(append(m.tag(name, attributes), '>'))
	m.parents = append(m.parents, name)
}

func (m *markup) close() {
	name := m.parents[len(m.parents)-1]
	m.parents = m.parents[:len(m.parents)-1]
	m.write(append(m.tag("/"+name, nil), '>'))
}

func (m *markup) empty(name string, attributes ...attribute) {
	m.write(append(m.tag(name, attributes), '/', '>'))
}

func (m *markup) leaf(name, content string) {
	m.write(append(xmlwire.AppendText(append(m.tag(name, nil), '>'), content), "</"+name+">"...))
}

func (m *markup) tag(name string, attributes []attribute) []byte {
	line := m.out.AvailableBuffer()
	for range m.parents {
		line = append(line, ' ', ' ')
	}
	line = append(append(line, '<'), name...)
	for _, a := range attributes {
		if a.name != "" {
			line = append(append(append(line, ' '), a.name...), '=', '"')
			line = append(xmlwire.AppendAttr(line, a.value), '"')
		}
	}
	return line
}

func (m *markup) write(line []byte) { _, _ = m.out.Write(append(line, '\n')) }
