package invoicing

import (
	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/view"
)

// Statement shows a bill that has not been issued, without its parties. For nil it returns nil.
func Statement(bill *billing.Bill) *gen.BillStatement {
	if bill == nil {
		return nil
	}
	return explainRated(&gen.BillStatement{Bill: summary(record(bill, store.Parties{}))}, bill)
}

func explainRated(statement *gen.BillStatement, bill *billing.Bill) *gen.BillStatement {
	return explain(statement, explanation{bill.Period.Zone.String(), bill.Lines()}, string(bill.AppendXML(nil)))
}

// explain adds a bill's content to its statement.
func explain(statement *gen.BillStatement, explained explanation, details string) *gen.BillStatement {
	statement.TimeZone, statement.Document = explained.Zone, []byte(document(details))
	statement.Lines = view.Each(explained.Lines, func(l billing.Line) *gen.BillLine {
		return &gen.BillLine{
			ServiceID: l.ServiceID, From: l.From.Time(), To: l.To.Time(), Kind: string(l.Kind), Item: l.Item, Calculation: l.Calculation, Amount: cents(l.Amount),
		}
	})
	return statement
}

// cents gives an amount the scale with which it is sent and stored.
func cents(amount decimal.Decimal) decimal.Decimal { return amount.Round(2) }

func billKey(b *store.Bill) int64 { return b.Key }

func summary(b *store.Bill) *gen.BillSummary {
	return &gen.BillSummary{
		Key: b.Key, SubscriptionKey: b.SubscriptionKey, SubscriptionID: b.SubscriptionID,
		PeriodStart: b.PeriodStart.Time(), PeriodEnd: b.PeriodEnd.Time(), IssuedAt: unlessNever(b.IssuedAt),
		Currency: b.Currency, Net: b.Net.Decimal, Vat: b.Gross.Sub(b.Net.Decimal), Gross: b.Gross.Decimal, Credited: cents(decimal.Zero),
	}
}

// summarize returns statements with the parties and credit notes of bills, but not their content.
func summarize(tx *store.Tx, bills []*store.Bill) ([]*gen.BillStatement, error) {
	var partyKeys []int64
	for _, b := range bills {
		partyKeys = append(partyKeys, b.CustomerKey, b.ChargerKey)
	}
	parties, err := tx.Organizations(partyKeys)
	if err != nil {
		return nil, err
	}
	notes, err := tx.CreditNotes(store.Keys(bills, billKey))
	return view.Each(bills, func(b *store.Bill) *gen.BillStatement {
		s := summary(b)
		if customer := parties[b.CustomerKey]; customer != nil {
			s.CustomerID, s.CustomerName = customer.ID, customer.Name
		}
		if charger := parties[b.ChargerKey]; charger != nil {
			s.ChargerID, s.ChargerName = charger.ID, charger.Name
		}
		for _, note := range notes[b.Key] {
			s.Credited = s.Credited.Add(note.Gross.Decimal)
		}
		return &gen.BillStatement{Bill: s, CreditNotes: view.Each(notes[b.Key], showCreditNote)}
	}), err
}
