package invoicing

import (
	"bytes"
	"context"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/spreadsheet"
	"github.com/souk-project/souk/internal/store"
)

func (s *service) ExportBills(ctx context.Context, query *gen.BillQuery, format gen.BillFormat) (*gen.BillExportPage, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.BillExportPage, error) {
		bills, next, err := readPage(tx, query)
		if err != nil {
			return nil, err
		}
		page, first := &gen.BillExportPage{Next: next}, query.After == ""
		if format == gen.BillFormatCSV {
			page.Data, err = csvRows(tx, bills, first)
			return page, err
		}
		if first {
			page.Data = []byte(billing.DocumentStart)
		}
		if page.Data, err = appendDetails(tx, page.Data, bills); next == "" {
			page.Data = append(page.Data, billing.DocumentEnd...)
		}
		return page, err
	})
}

func appendDetails(tx *store.Tx, doc []byte, bills []*store.Bill) ([]byte, error) {
	details, err := tx.BillDetails(store.Keys(bills, billKey))
	for _, bill := range bills {
		doc = append(doc, details[bill.Key]...)
	}
	return doc, err
}

// csvRows writes a row for each bill, and below it one with negative amounts for each of its credit notes.
func csvRows(tx *store.Tx, bills []*store.Bill, withHeadings bool) ([]byte, error) {
	statements, err := summarize(tx, bills)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	w := spreadsheet.NewWriter(&out)
	if withHeadings {
		w.Row("RECORD", "KEY", "BILL", "ISSUED", "FROM", "TO", "SELLER_ID", "CUSTOMER_ID", "CUSTOMER_NAME",
			"SUBSCRIPTION_KEY", "SUBSCRIPTION_ID", "CURRENCY", "NET", "VAT", "GROSS", "REASON", "AUTHOR")
	}
	for _, statement := range statements {
		b := statement.Bill
		row := func(kind string, key int64, issued time.Time, net, gross decimal.Decimal, reason, author string) {
			w.Row(kind, strconv.FormatInt(key, 10), strconv.FormatInt(b.Key, 10), issued.Format(time.RFC3339),
				b.PeriodStart.Format(time.RFC3339), b.PeriodEnd.Format(time.RFC3339), b.ChargerID, b.CustomerID, b.CustomerName,
				strconv.FormatInt(b.SubscriptionKey, 10), b.SubscriptionID, b.Currency,
				net.StringFixed(2), gross.Sub(net).StringFixed(2), gross.StringFixed(2), reason, author)
		}
		row("BILL", b.Key, *b.IssuedAt, b.Net, b.Gross, "", "")
		for _, note := range statement.CreditNotes {
			row("CREDIT_NOTE", note.Key, note.IssuedAt, note.Net.Neg(), note.Gross.Neg(), note.Reason, note.Author)
		}
	}
	err = w.Flush()
	return out.Bytes(), err
}
