package invoicing

import (
	"context"
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
)

func (s *service) CreateCreditNote(ctx context.Context, billKey int64, net *gen.Decimal, reason string) (*gen.CreditNote, error) {
	caller := auth.From(ctx)
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.CreditNote, error) {
		bill, err := visibleBill(tx, billKey)
		if err != nil {
			return nil, err
		}
		if !charges(caller, bill.Parties) {
			return nil, fault.Denied("only the organization that charged bill %d can credit it", billKey)
		}
		if err := validate.Text("reason", reason, validate.MaxDescription); err != nil {
			return nil, err
		}
		earlier, err := tx.CreditNotes([]int64{billKey})
		if err != nil {
			return nil, err
		}
		note := &store.CreditNote{BillKey: billKey, Reason: reason, Author: caller.User.ID, IssuedAt: tx.Now()}
		if note.Net.Decimal, note.Gross.Decimal, err = creditAmounts(bill, earlier[billKey], net); err != nil {
			return nil, err
		}
		if err := tx.AddCreditNote(note); err != nil {
			return nil, err
		}
		return showCreditNote(note), nil
	})
}

// creditAmounts adds VAT to the running total of the notes, so that crediting a
// bill in parts gives back exactly its gross amount.
func creditAmounts(bill *store.Bill, earlier []*store.CreditNote, asked *decimal.Decimal) (net, gross decimal.Decimal, err error) {
	var creditedNet, creditedGross decimal.Decimal
	for _, note := range earlier {
		creditedNet, creditedGross = creditedNet.Add(note.Net.Decimal), creditedGross.Add(note.Gross.Decimal)
	}
	left := bill.Net.Sub(creditedNet)
	if net = left; asked != nil {
		net = *asked
	}
	switch {
	case !net.Equal(cents(net)):
		return net, gross, fault.Invalid(gen.ReasonEnumScaleToLong, "net", "has more than two decimals")
	case !net.IsPositive() || net.GreaterThan(left):
		return net, gross, fault.Invalid(gen.ReasonEnumValueNotInRange, "net",
			fmt.Sprintf("must be above 0 and at most the %s %s that are left of the bill", left.StringFixed(2), bill.Currency))
	}
	return cents(net), creditedNet.Add(net).Mul(bill.Gross.Decimal).DivRound(bill.Net.Decimal, 2).Sub(creditedGross), nil
}

func showCreditNote(n *store.CreditNote) *gen.CreditNote {
	return &gen.CreditNote{Key: n.Key, BillKey: n.BillKey, Net: n.Net.Decimal, Gross: n.Gross.Decimal, Reason: n.Reason, Author: n.Author, IssuedAt: n.IssuedAt.Time()}
}
