package shares_test

import (
	"bytes"
	"errors"
	"flag"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"
	"pgregory.net/rapid"

	"github.com/souk-project/souk/billing/shares"
	"github.com/souk-project/souk/internal/testenv"
)

func decimals(most int64, places int32) *rapid.Generator[string] {
	return rapid.Map(rapid.Int64Range(0, most), func(n int64) string { return decimal.New(n, -places).String() })
}

func drawMonth(t *rapid.T) *month {
	var m month
	for range rapid.IntRange(1, 6).Draw(t, "services") {
		model := rapid.SampledFrom([]shares.Model{shares.Direct, shares.Brokered, shares.Resold}).Draw(t, "model")
		rates := rapid.SliceOfN(decimals(100_000, 3), 3, 3).Draw(t, "percentages")
		if model == shares.Direct {
			rates = rates[:2]
		}
		line := m.sell(model, strings.Join(rates, " "), rapid.SliceOfN(decimals(1e9, 2), 1, 4).Draw(t, "revenues")...)
		line.Marketplace.Key = rapid.Int64Range(1, 2).Draw(t, "marketplace")
		line.Supplier = party("supplier", rapid.Int64Range(1, 2).Draw(t, "supplier"))
	}
	return &m
}

func TestSharesAndRemainderAddUpToTheRevenue(t *testing.T) {
	testenv.Check(t, flag.Set("rapid.seed", "4"))
	sum := func(document []byte, path, names string) (total decimal.Decimal) {
		for value := range strings.FieldsSeq(strings.Join(testenv.Attributes(t, document, path, strings.Fields(names)...), " ")) {
			if value != "-" {
				total = total.Add(decimal.RequireFromString(value))
			}
		}
		return total
	}
	const others = "marketplaceRevenue operatorRevenue brokerRevenue resellerRevenue"
	rapid.Check(t, func(rt *rapid.T) {
		m := drawMonth(rt)
		var billed decimal.Decimal
		for _, sales := range m.sales {
			for _, sale := range sales {
				billed = billed.Add(sale.Revenue)
			}
		}
		supplier, owner := m.write(t, shares.ForSupplier, shares.AsSchema), m.write(t, shares.ForMarketplaceOwner, shares.AsSchema)
		for what, got := range map[string]decimal.Decimal{
			"the supplier's services":     sum(supplier, "//RevenueShareDetails", others+" amountForSupplier"),
			"the supplier's customers":    sum(supplier, "//CustomerRevenueShareDetails", others+" amountForSupplier"),
			"the supplier's marketplaces": sum(supplier, "//RevenuePerMarketplace", others+" overallRevenue"),
			"the supplier's total":        sum(supplier, "//SupplierRevenue/*", others).Add(sum(supplier, "//SupplierRevenue", "amount")),
			"the supplier's bills":        sum(supplier, "//Subscription", "revenue").Add(sum(supplier, "//SubscriptionsRevenue", "amount")),
			"the owner's services":        sum(owner, "//RevenueShareDetails", others+" amountForSupplier"),
			"the owner's sellers":         sum(owner, "//RevenuesOverAllMarketplaces/*/Organization", "totalAmount"),
			"the resellers' and the rest": sum(m.write(t, shares.ForReseller, shares.AsSchema), "//ResellerRevenue", "amount purchasePrice").
				Add(sum(supplier, "//Subscription", "revenue")),
		} {
			if !got.Equal(billed) {
				rt.Errorf("%s add up to %s, but %s was billed", what, got, billed)
			}
		}
	})
}

func TestAnyMonthIsValidUnlessAResellerGetsNothing(t *testing.T) {
	for kind, schema := range schemas {
		var out bytes.Buffer
		var m *month
		w := shares.NewWriter(&out, shares.AsSchema, func(lines []*shares.Line, visit func(shares.Sale)) error { return m.eachSale(lines, visit) })
		w.Write(new(month).statement(kind))
		for seed := range 100 {
			m = rapid.Custom(drawMonth).Example(seed)
			statement := m.statement(kind)
			if kind == shares.ForReseller {
				statement.Lines = slices.DeleteFunc(statement.Lines, func(l *shares.Line) bool {
					return l.PartnerSplit().Partner.IsZero() && l.Split().Revenue.IsPositive()
				})
			}
			w.Write(statement)
		}
		testenv.Check(t, w.Close())
		testenv.Valid(t, schema, out.Bytes())
	}
}

func TestAShareOfZeroHidesNoDebt(t *testing.T) {
	var m month
	m.sell(shares.Brokered, "0 0 0", "100")
	m.sell(shares.Resold, "0 0 0", "100")
	want(t, m.valid(t, shares.ForBroker), "//Currency", "id")
	want(t, m.write(t, shares.ForBroker, shares.AsGuide), "//BrokerRevenue", "totalAmount amount", "100.00 0.00")

	owed := m.write(t, shares.ForReseller, shares.AsSchema)
	want(t, owed, "//ResellerRevenue", "totalAmount amount purchasePrice", "100.00 0.00 100.00")
}

func TestIDsAreFittedToTheSchema(t *testing.T) {
	var m month
	m.sell(shares.Direct, "0 0", "1")
	m.sell(shares.Direct, "0 0", "0").Service.ID = strings.Repeat("ノ", 41)
	want(t, m.valid(t, shares.ForSupplier), "//Service", "id", "Team\u00a0notes", strings.Repeat("ノ", 40))
	want(t, m.write(t, shares.ForSupplier, shares.AsGuide), "//Subscription", "id revenue", "Our notes 1.00", "Our notes 0.00")
}

func TestTwoPriceModelsOfOneServiceOnABillAreAdded(t *testing.T) {
	var m month
	m.book(m.sell(shares.Resold, "0 0 10", "30"), 1, "12")
	document := m.valid(t, shares.ForReseller)
	want(t, document, "//Subscription", "billingKey revenue", "1 42.00")
	want(t, document, "//ServiceCustomerRevenue", "totalAmount resellerRevenue", "42.00 4.20")
}

func TestEachFigureIsRoundedWhereTheRulesSay(t *testing.T) {
	var m month
	m.sell(shares.Brokered, "10 0 10.004", "1000.05", "1000.05", "1000.05")
	supplier, owner := m.valid(t, shares.ForSupplier), m.valid(t, shares.ForMarketplaceOwner)
	want(t, supplier, "//RevenueShareDetails", "marketplaceRevenue brokerRevenue", "300.02 300.14")
	want(t, supplier, "//CustomerRevenueShareDetails[1]", "marketplaceRevenue brokerRevenue", "100.01 100.01")
	want(t, m.valid(t, shares.ForBroker), "//BrokerRevenue", "amount", "300.02")
	want(t, owner, "//RevenuesPerMarketplace/Brokers", "marketplaceRevenue amount", "300.03 300.15")
	want(t, owner, "//RevenuesPerMarketplace/Suppliers", "amount", "2399.97")
	want(t, owner, "//RevenuesPerMarketplace/MarketplaceOwner", "amount", "300.02")
}

func TestCurrenciesAreKeptApart(t *testing.T) {
	var m month
	m.sell(shares.Direct, "10 0", "1000").Currency = "JPY"
	m.sell(shares.Direct, "10 0", "10")
	document := m.valid(t, shares.ForSupplier)
	want(t, document, "//Currency", "id", "EUR", "JPY")
	want(t, document, "//SupplierRevenue", "amount", "9.00", "900.00")
}

func TestCloseReportsSalesThatCouldNotBeRead(t *testing.T) {
	var m month
	m.sell(shares.Direct, "0 0", "1")
	broken := errors.New("no sales today")
	w := shares.NewWriter(io.Discard, shares.AsSchema, func([]*shares.Line, func(shares.Sale)) error { return broken })
	w.Write(m.statement(shares.ForSupplier))
	testenv.ErrorContains(t, w.Close(), broken.Error())
}
