package shares

import (
	"bufio"
	"errors"
	"io"
	"strings"

	"github.com/shopspring/decimal"
)

const (
	namespace   = "http://oscm.org/xsd/billingservice/partnermodel"
	maxIDLength = 40
)

// Kind says whose view of the revenue a statement is.
type Kind string

// The kinds of statement.
const (
	ForBroker           Kind = "BROKER"
	ForReseller         Kind = "RESELLER"
	ForMarketplaceOwner Kind = "MARKETPLACE_OWNER"
	ForSupplier         Kind = "SUPPLIER"
)

// Layout settles the points on which the schemas and the Developer's Guide disagree.
type Layout int

const (
	// AsSchema keeps documents valid: no spaces in IDs, no zero where the schema
	// wants more, and one Organization in each total.
	AsSchema Layout = iota
	// AsGuide writes all of those as they are, like the guide's examples.
	AsGuide
)

// Sales visits the sales behind some lines of one service, ordered by customer
// and then by bill. A Writer holds none of them in memory.
type Sales func(lines []*Line, visit func(Sale)) error

// Statement is one organization's month.
type Statement struct {
	Kind  Kind
	Party Party
	Month Period
	// Lines are those in which the party has the role of Kind.
	Lines []*Line
}

// Writer writes statements of one kind as a RevenueSharesResults document.
type Writer struct {
	markup
	layout Layout
	sales  Sales
	err    error
}

// NewWriter returns a writer to out. Without a statement it writes nothing.
func NewWriter(out io.Writer, layout Layout, sales Sales) *Writer {
	return &Writer{markup: markup{out: bufio.NewWriter(out)}, layout: layout, sales: sales}
}

// Write adds a statement. Close reports any error.
func (w *Writer) Write(s Statement) {
	if len(w.parents) == 0 {
		w.write([]byte(`<?xml version="1.0" encoding="UTF-8"?>`))
		w.open("RevenueSharesResults", text("xmlns", namespace))
	}
	var element string
	var currency func([]*Line)
	switch s.Kind {
	case ForBroker:
		element, currency = "BrokerRevenueShareResult", w.brokerCurrency
	case ForReseller:
		element, currency = "ResellerRevenueShareResult", w.resellerCurrency
	case ForMarketplaceOwner:
		element, currency = "MarketplaceOwnerRevenueShareResult", w.ownerCurrency
	case ForSupplier:
		element, currency = "SupplierRevenueShareResult", w.supplierCurrency
	}
	w.open(element, text("organizationId", s.Party.ID), number("organizationKey", s.Party.Key))
	w.organization(s.Party)
	w.period(s.Month)
	for _, lines := range groups(s.Lines, byCurrency) {
		currency(lines)
	}
	w.close()
}

// Close ends the document and returns the first error of reading sales or of writing.
func (w *Writer) Close() error {
	if len(w.parents) > 0 {
		w.close()
	}
	return errors.Join(w.err, w.out.Flush())
}

func (w *Writer) organization(p Party) {
	w.open("OrganizationData", text("id", p.ID), number("key", p.Key))
	w.leaf("Email", p.Email)
	w.leaf("Name", p.Name)
	w.leaf("Address", p.Address)
	if p.Country != "" {
		w.leaf("CountryIsoCode", p.Country)
	}
	w.close()
}

func (w *Writer) role(element string, p Party) {
	w.open(element)
	w.organization(p)
	w.close()
}

func (w *Writer) period(p Period) {
	w.empty("Period",
		number("startDate", p.Start.UnixMilli()), instant("startDateIsoFormat", p.Start),
		number("endDate", p.End.UnixMilli()), instant("endDateIsoFormat", p.End))
}

func (w *Writer) subscriptions(lines []*Line) {
	w.eachSum(lines, byBill, func(s Sale) {
		if w.shows(s.Revenue) {
			w.open("Subscription", w.id(s.SubscriptionID), number("key", s.SubscriptionKey), number("billingKey", s.BillKey), money("revenue", s.Revenue))
			w.period(s.Period)
			w.close()
		}
	})
}

// id fits a service's or subscription's ID to the schemas, whose pattern lacks
// the space but has the no-break space.
func (w *Writer) id(id string) attribute {
	if w.layout == AsSchema {
		fitted := []rune(strings.ReplaceAll(id, " ", "\u00a0"))
		id = string(fitted[:min(len(fitted), maxIDLength)])
	}
	return text("id", id)
}

// shows reports whether an amount may stand where the schema wants a positive one.
func (w *Writer) shows(amount decimal.Decimal) bool {
	return w.layout == AsGuide || amount.IsPositive()
}

// positive is money for an optional attribute that the schema wants positive.
func (w *Writer) positive(name string, amount decimal.Decimal) attribute {
	return money(name, amount).when(w.shows(amount))
}
