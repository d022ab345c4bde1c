package reporting

import (
	"cmp"
	"encoding/xml"

	"github.com/souk-project/souk/internal/store"
)

const billsPerPage = 500

// direction selects the bills that an organization has received or issued.
type direction func(organizationKey int64) store.BillFilter

func received(key int64) store.BillFilter { return store.BillFilter{CustomerKey: key} }
func issued(key int64) store.BillFilter   { return store.BillFilter{ChargerKey: key} }

// bill is a bill with what its row shows.
type bill struct {
	*store.Bill
	document store.BillDocument
	customer *store.Organization
	credits  []*store.CreditNote
}

// eachBill visits the subject's bills whose last day is among the days asked for.
func eachBill(tx *store.Tx, s *sheet, whose direction, visit func(bill) error) error {
	filter := whose(s.subject.Key)
	if key := s.query.BillKey; key != nil {
		found, err := tx.Bill(*key)
		if err != nil {
			return err
		}
		if found.ChargerKey != filter.ChargerKey && found.CustomerKey != filter.CustomerKey {
			return store.BillNotFound(*key)
		}
		return visitBills(tx, []*store.Bill{found}, visit)
	}
	filter.From, filter.Until = s.from, &s.until
	for last := (*store.Bill)(nil); ; {
		page, err := tx.Bills(filter, last, billsPerPage)
		if err != nil || len(page) == 0 {
			return err
		}
		if err := visitBills(tx, page, visit); err != nil {
			return err
		}
		last = page[len(page)-1]
	}
}

func visitBills(tx *store.Tx, page []*store.Bill, visit func(bill) error) error {
	keys := store.Keys(page, func(b *store.Bill) int64 { return b.Key })
	documents, err := tx.ReportedBillDocuments(keys)
	if err != nil {
		return err
	}
	credits, err := tx.CreditNotes(keys)
	if err != nil {
		return err
	}
	payers, err := tx.Organizations(store.Keys(page, func(b *store.Bill) int64 { return b.CustomerKey }))
	if err != nil {
		return err
	}
	for _, b := range page {
		if err := visit(bill{b, documents[b.Key], cmp.Or(payers[b.CustomerKey], &store.Organization{}), credits[b.Key]}); err != nil {
			return err
		}
	}
	return nil
}

func supplierBills(tx *store.Tx, s *sheet) error {
	s.head(billNumber, customerID, customer, subscription, periodStart, periodEnd, currency, net, vat, gross)
	return eachBill(tx, s, issued, func(b bill) error {
		s.row(count(b.Key), b.customer.ID, b.customer.Name, b.SubscriptionID, s.time(b.PeriodStart), s.time(b.PeriodEnd), b.Currency,
			money(b.Net.Decimal), money(b.Gross.Sub(b.Net.Decimal)), money(b.Gross.Decimal))
		return nil
	})
}

func paymentStatus(tx *store.Tx, s *sheet) error {
	s.head(billNumber, customerID, customer, subscription, periodEnd, paymentType, currency, gross, credited, due)
	return eachBill(tx, s, issued, func(b bill) error {
		var details struct {
			PaymentType string `xml:"OrganizationDetails>Paymenttype"`
		}
		if err := xml.Unmarshal([]byte(b.document.Details), &details); err != nil {
			return err
		}
		left := b.Gross.Decimal
		for _, note := range b.credits {
			left = left.Sub(note.Gross.Decimal)
		}
		s.row(count(b.Key), b.customer.ID, b.customer.Name, b.SubscriptionID, s.time(b.PeriodEnd), details.PaymentType, b.Currency,
			money(b.Gross.Decimal), money(b.Gross.Sub(left)), money(left))
		return nil
	})
}
