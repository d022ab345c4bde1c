package invoicing_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func lines(statement *gen.BillStatement) []string {
	return view.Each(statement.Lines, func(l *gen.BillLine) string { return l.Kind + ": " + l.Calculation + " = " + l.Amount.StringFixed(2) })
}

func TestSellerAndCustomerReadABillAndNobodyElse(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, s := t.Context(), newSale(w)
		s.chargeVAT(t, "19")
		s.Use(s.sub, "2026-03-02T00:00:00Z", 8)
		w.SetClock(marchIsDue)
		key := billsOf(t, s.Supplier, gen.BillQuery{})[0].Key
		for _, reader := range []*souktest.User{s.Supplier, s.buyer.User, w.Operator} {
			wantBills(t, reader, "notes 03-01T00 41.65")
			statement := testenv.Must(reader.Bills().GetBill(ctx, key))(t)
			testenv.Equal(t, "the lines", lines(statement), []string{"RECURRING_FEE: 31.00 × 1 MONTH = 31.00", "EVENT: 0.50 × 8 = 4.00", "VAT: 19% of 35.00 = 6.65"})
			testenv.Equal(t, "the parties", statement.Bill.ChargerName+" to "+statement.Bill.CustomerName, "lantern to harbour")
			testenv.Equal(t, "the document", statement.Document, billingData(t, s.Supplier))
		}

		rival := w.Supplier("rival")
		wantBills(t, rival)
		souktest.WantFault(t, testenv.ErrorOf(rival.Bills().GetBill(ctx, key)), "ObjectNotFound", fmt.Sprint(key))
		testenv.Equal(t, "a named customer's bills", billsOf(t, rival, gen.BillQuery{View: gen.BillViewReceived, CustomerIDs: []string{s.buyer.OrganizationID}}), nil)
		souktest.WantFault(t, testenv.ErrorOf(rival.Bills().GetBills(ctx, &gen.BillQuery{View: gen.BillViewAll})), "OperationNotPermitted")
		souktest.WantFault(t, testenv.ErrorOf(w.Colleague(s.Supplier, "admin", auth.Admin).Bills().GetBill(ctx, key)), "ObjectNotFound")
		souktest.WantInvalid(t, testenv.ErrorOf(rival.Bills().GetBills(ctx, &gen.BillQuery{After: "x"})), gen.ReasonEnumInvalidReference, "after")
		souktest.WantInvalid(t, testenv.ErrorOf(rival.Bills().GetBills(ctx, &gen.BillQuery{Limit: -1})), gen.ReasonEnumValueNotInRange, "limit")
	})
}

func export(t testing.TB, client *gen.BillServiceClient, query gen.BillQuery, format gen.BillFormat, write func([]byte)) {
	t.Helper()
	for more := true; more; more = query.After != "" {
		page := testenv.Must(client.ExportBills(t.Context(), &query, format))(t)
		write(page.Data)
		query.After = page.Next
	}
}

func exported(t *testing.T, user *souktest.User, format gen.BillFormat) (file string) {
	t.Helper()
	export(t, user.Bills(), gen.BillQuery{Limit: 2}, format, func(part []byte) { file += string(part) })
	return file
}

func TestThePagesOfAnExportMakeOneFile(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s := newSale(w)
		s.buyer.Subscribe("@SUM(A1)", s.service)
		w.SetClock(aprilIsDue)
		testenv.Equal(t, "the XML", exported(t, s.Supplier, gen.BillFormatXML), string(billingData(t, s.Supplier)))
		wantXML(t, []byte(exported(t, w.Supplier("rival"), gen.BillFormatXML)), map[string]string{"BillingDetails@key": ""})

		testenv.Must(s.Supplier.Bills().CreateCreditNote(t.Context(), billsOf(t, s.Supplier, gen.BillQuery{})[0].Key, nil, "=1+1"))(t)
		rows := strings.Split(strings.TrimSpace(exported(t, s.Supplier, gen.BillFormatCSV)), "\n")
		testenv.Equal(t, "the number of rows", len(rows), 6)
		testenv.Contains(t, rows[1], "BILL,", ",2026-03-01T00:00:00Z,2026-04-01T00:00:00Z,", ",notes,EUR,31.00,0.00,31.00,,")
		testenv.Contains(t, rows[2], "CREDIT_NOTE,", ",-31.00,0.00,-31.00,'=1+1,lantern")
		testenv.Contains(t, rows[3], ",'@SUM(A1),")
	})
}

func TestCreditNotesGiveBackAtMostTheBill(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, s := t.Context(), newSale(w)
		s.chargeVAT(t, "19")
		w.SetClock(marchIsDue)
		issued, key := billingData(t, s.Supplier), billsOf(t, s.Supplier, gen.BillQuery{})[0].Key
		credit := func(user *souktest.User, net, reason string) error {
			return testenv.ErrorOf(user.Bills().CreateCreditNote(ctx, key, new(gen.MustDecimal(net)), reason))
		}
		souktest.WantMissingRole(t, credit(s.buyer.User, "1", "Outage"))
		souktest.WantFault(t, credit(w.Supplier("rival"), "1", "Outage"), "ObjectNotFound")
		souktest.WantInvalid(t, credit(s.Supplier, "1", " "), gen.ReasonEnumRequired, "reason")
		souktest.WantInvalid(t, credit(s.Supplier, "0.005", "Outage"), gen.ReasonEnumScaleToLong, "net")
		souktest.WantInvalid(t, credit(s.Supplier, "-1", "Outage"), gen.ReasonEnumValueNotInRange, "net")
		testenv.Check(t, credit(s.Supplier, "0.50", "Outage"))
		testenv.Check(t, credit(s.Supplier, "0.50", "Another outage"))
		souktest.WantInvalid(t, credit(s.Supplier, "30.01", "Goodwill"), gen.ReasonEnumValueNotInRange, "net")
		testenv.Must(s.Supplier.Bills().CreateCreditNote(ctx, key, nil, "Goodwill"))(t)
		souktest.WantInvalid(t, testenv.ErrorOf(s.Supplier.Bills().CreateCreditNote(ctx, key, nil, "Again")), gen.ReasonEnumValueNotInRange, "net")

		statement := testenv.Must(s.buyer.Bills().GetBill(ctx, key))(t)
		testenv.Equal(t, "the notes", view.Each(statement.CreditNotes, func(n *gen.CreditNote) string { return n.Gross.StringFixed(2) + " " + n.Author + " " + n.Reason }),
			[]string{"0.60 lantern Outage", "0.59 lantern Another outage", "35.70 lantern Goodwill"})
		testenv.Equal(t, "the credited amount", statement.Bill.Credited, statement.Bill.Gross)
		testenv.Equal(t, "the issued bill", billingData(t, s.Supplier), issued)
	})
}

func TestAPreviewIsTheBillToComeAndStoresNothing(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, s := t.Context(), newSale(w)
		s.Use(s.sub, "2026-03-02T00:00:00Z", 8)
		preview := testenv.Must(s.buyer.Bills().PreviewBill(ctx, s.sub.Key, nil))(t)
		future := testenv.Must(s.Supplier.Bills().PreviewBill(ctx, s.sub.Key, instant(t, "2027-02-14T00:00:00Z")))(t)
		wantXML(t, future.Document, map[string]string{"Period@startDateIsoFormat": "2027-02-01T00:00:00.000Z", "OverallCosts@grossAmount": "31.00"})
		testenv.Equal(t, "a preview before the start", testenv.Must(w.Operator.Bills().PreviewBill(ctx, s.sub.Key, instant(t, "2026-02-14T00:00:00Z")))(t), nil)
		souktest.WantFault(t, testenv.ErrorOf(w.Supplier("rival").Bills().PreviewBill(ctx, s.sub.Key, nil)), "ObjectNotFound.SUBSCRIPTION")
		manager := w.Colleague(s.buyer.User, "manager", auth.SubscriptionManager)
		souktest.WantFault(t, testenv.ErrorOf(manager.Bills().PreviewBill(ctx, s.sub.Key, nil)), "OperationNotPermitted")

		calculate := func(id, to string) ([]byte, error) {
			return w.Operator.Bills().CalculateBillingData(ctx, id, souktest.Epoch, *instant(t, to))
		}
		wantXML(t, testenv.Must(calculate(s.buyer.OrganizationID, "2026-03-11T00:00:00Z"))(t), map[string]string{"OverallCosts@grossAmount": "14.00"})
		souktest.WantInvalid(t, testenv.ErrorOf(calculate(s.buyer.OrganizationID, "2026-02-01T00:00:00Z")), gen.ReasonEnumInvalidDateRange, "to")
		souktest.WantFault(t, testenv.ErrorOf(calculate("unknown", marchIsDue)), "ObjectNotFound.ORGANIZATION")
		wantBills(t, s.Supplier)

		w.SetClock(marchIsDue)
		issued := testenv.Must(s.buyer.Bills().GetBill(ctx, billsOf(t, s.Supplier, gen.BillQuery{})[0].Key))(t)
		testenv.Equal(t, "the lines", issued.Lines, preview.Lines)
	})
}
