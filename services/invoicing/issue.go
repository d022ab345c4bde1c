package invoicing

import (
	"encoding/json"
	"slices"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/payment"
)

// advance rates an account's next period if that is due, and moves the account past it.
func (s *service) advance(l *ledger, run *store.BillRun, a *store.BillAccount) error {
	period := nextPeriod(l.zone, a, billing.Instant(run.Horizon))
	if period.End > billing.Instant(run.Horizon) {
		// Reopening it fixes the period, which would otherwise keep ahead of the horizon.
		a.BilledUntil, a.Closed = store.Instant(period.Start), false
		return l.tx.AdvanceBillAccount(a)
	}
	bill, err := l.rate(a, period, a.HasUsageToCarry)
	if err != nil {
		return err
	}
	var billKey int64
	if bill != nil {
		if err := s.issue(l, run, a, bill); err != nil {
			return err
		}
		billKey = bill.Key
		run.Bills++
	}
	if a.HasUsageToCarry {
		if err := l.tx.SettleLateEvents(a.SubscriptionKey, billKey); err != nil {
			return err
		}
	}
	a.BilledUntil, a.Closed, a.HasUsageToCarry = store.Instant(period.End), l.histories[a.SubscriptionKey].Timeline.SettledBy(period), false
	return l.tx.AdvanceBillAccount(a)
}

func (s *service) issue(l *ledger, run *store.BillRun, a *store.BillAccount, bill *billing.Bill) (err error) {
	if bill.Key, err = l.tx.NextKey(); err != nil {
		return err
	}
	stored := record(bill, a.Parties)
	stored.RunKey, stored.IssuedAt = run.Key, l.tx.Now()
	lines, err := json.Marshal(explanation{Zone: l.zone.String(), Lines: bill.Lines()})
	if err != nil {
		return err
	}
	details := string(bill.AppendXML(make([]byte, 0, usualBillSize)))
	if err := l.tx.InsertBill(stored, revenues(bill, l.histories[a.SubscriptionKey].Sales), details, string(lines)); err != nil {
		return err
	}
	if err := payment.OpenCharge(l.tx, bill, l.subscriptions[a.SubscriptionKey]); err != nil {
		return err
	}
	return approval.NotifyBill(s.env, l.tx, a.CustomerKey, a.ChargerKey, func() (string, error) { return document(details), nil })
}

const usualBillSize = 4 << 10

// explanation is stored with a bill.
type explanation struct {
	Zone  string         `json:"zone"`
	Lines []billing.Line `json:"lines"`
}

func document(details string) string { return billing.DocumentStart + details + billing.DocumentEnd }

func record(bill *billing.Bill, parties store.Parties) *store.Bill {
	parties.SubscriptionID = bill.Label.Name
	stored := &store.Bill{
		Record: store.Record{Key: bill.Key}, Parties: parties, Currency: bill.Currency,
		PeriodStart: store.Instant(bill.Period.Start), PeriodEnd: store.Instant(bill.Period.End),
		Net: store.Amount{Decimal: cents(bill.Net)}, Gross: store.Amount{Decimal: cents(bill.Gross)},
	}
	if bill.Discount != nil {
		stored.DiscountPercent.Decimal = bill.Discount.Percent
	}
	return stored
}

// revenues returns what each price model earned, which the revenue shares are computed from.
func revenues(bill *billing.Bill, sales map[int64]store.Sale) (revenues []store.BillRevenue) {
	for _, charge := range bill.Charges {
		model := charge.Model
		i := slices.IndexFunc(revenues, func(r store.BillRevenue) bool { return r.PriceModelKey == model.Key })
		if i < 0 {
			i, revenues = len(revenues), append(revenues, store.BillRevenue{Sale: sales[model.Key], PriceModelKey: model.Key, ServiceID: model.ServiceID})
		}
		r := &revenues[i]
		r.Costs.Decimal = cents(r.Costs.Add(charge.Total))
		r.Revenue = r.Costs
		if bill.Discount != nil {
			r.Revenue.Decimal = r.Costs.Sub(billing.PercentOf(r.Costs.Decimal, bill.Discount.Percent))
		}
	}
	return revenues
}
