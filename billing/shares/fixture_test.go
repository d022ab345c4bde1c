package shares_test

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/billing/shares"
	"github.com/souk-project/souk/internal/testenv"
)

var (
	september = shares.Period{Start: time.UnixMilli(1346450400000), End: time.UnixMilli(1349042400000)}
	schemas   = map[shares.Kind]string{
		shares.ForBroker: "BrokerRevenueShareResult.xsd", shares.ForReseller: "ResellerRevenueShareResult.xsd",
		shares.ForMarketplaceOwner: "MPOwnerRevenueShareResult.xsd", shares.ForSupplier: "SupplierRevenueShareResult.xsd",
	}
)

func party(role string, key int64) shares.Party {
	return shares.Party{Key: key, ID: fmt.Sprint(role, key), Name: role + ` & "sons" <ltd>`, Country: "DE"}
}

// month collects lines and their sales.
type month struct {
	lines []*shares.Line
	sales map[int64][]shares.Sale
	bills int64
}

// sell adds a service with the marketplace's, operator's and partner's
// percentage, and for each revenue a bill to another customer.
func (m *month) sell(model shares.Model, percentages string, revenues ...string) *shares.Line {
	key, rates := int64(len(m.lines)+1), strings.Fields(percentages+" 0")
	line := &shares.Line{
		Key: key, Currency: "EUR", Supplier: party("supplier", 1),
		Marketplace: shares.Marketplace{Key: 1, ID: "market", Owner: party("owner", 1)},
		Service:     shares.Service{Key: key, TemplateKey: 100 + key, ID: "Team notes", Model: model},
		Rates: shares.Rates{
			Marketplace: decimal.RequireFromString(rates[0]), Operator: decimal.RequireFromString(rates[1]), Partner: decimal.RequireFromString(rates[2]),
		},
	}
	if model != shares.Direct {
		line.Partner = party(strings.ToLower(string(model)), key)
	}
	m.lines = append(m.lines, line)
	for _, revenue := range revenues {
		m.bills++
		m.book(line, m.bills, revenue)
	}
	return line
}

func (m *month) book(line *shares.Line, bill int64, revenue string) {
	if m.sales == nil {
		m.sales = map[int64][]shares.Sale{}
	}
	sale := shares.Sale{
		BillKey: bill, SubscriptionKey: bill, SubscriptionID: "Our notes", Period: september,
		Customer: party("customer", bill), Revenue: decimal.RequireFromString(revenue),
	}
	line.Add(sale.Revenue)
	m.sales[line.Key] = append(m.sales[line.Key], sale)
}

func (m *month) statement(kind shares.Kind) shares.Statement {
	lines := slices.DeleteFunc(slices.Clone(m.lines), func(l *shares.Line) bool {
		return (kind == shares.ForBroker || kind == shares.ForReseller) && string(l.Service.Model) != string(kind)
	})
	return shares.Statement{Kind: kind, Party: party("holder", 9), Month: september, Lines: lines}
}

func (m *month) eachSale(lines []*shares.Line, visit func(shares.Sale)) error {
	var sales []shares.Sale
	for _, line := range lines {
		sales = append(sales, m.sales[line.Key]...)
	}
	slices.SortStableFunc(sales, func(a, b shares.Sale) int { return cmp.Compare(a.BillKey, b.BillKey) })
	for _, sale := range sales {
		visit(sale)
	}
	return nil
}

func (m *month) write(t testing.TB, kind shares.Kind, layout shares.Layout) []byte {
	t.Helper()
	var out bytes.Buffer
	w := shares.NewWriter(&out, layout, m.eachSale)
	w.Write(m.statement(kind))
	testenv.Check(t, w.Close())
	return out.Bytes()
}

// valid returns a statement that has passed its schema.
func (m *month) valid(t *testing.T, kind shares.Kind) []byte {
	t.Helper()
	document := m.write(t, kind, shares.AsSchema)
	testenv.Valid(t, schemas[kind], document)
	return document
}

// want compares attributes, named with spaces between, of every element on a path.
func want(t *testing.T, document []byte, path, names string, values ...string) {
	t.Helper()
	testenv.Equal(t, path+" "+names, testenv.Attributes(t, document, path, strings.Fields(names)...), values)
}
