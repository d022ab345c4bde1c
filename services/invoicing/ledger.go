package invoicing

import (
	"errors"
	"strconv"
	"time"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/timeline"
	"github.com/souk-project/souk/services/uda"
	"github.com/souk-project/souk/services/view"
)

// ledger holds what rating needs to know of some accounts, read with one query of each kind.
type ledger struct {
	tx        *store.Tx
	zone      *time.Location
	histories map[int64]timeline.History
	// A subscription can be erased, and a user deleted, before the last bill.
	subscriptions map[int64]*store.Subscription
	customers     map[int64]*store.Organization
	userIDs       map[string]string // by key
}

func accountKey(a *store.BillAccount) int64 { return a.SubscriptionKey }

func openLedger(tx *store.Tx, accounts []*store.BillAccount) (l *ledger, err error) {
	l = &ledger{tx: tx, userIDs: map[string]string{}}
	keys := store.Keys(accounts, accountKey)
	if l.zone, err = settings.TimeZone.Get(tx); err != nil {
		return nil, err
	}
	if l.subscriptions, err = tx.Subscriptions(keys); err != nil {
		return nil, err
	}
	if l.customers, err = tx.Organizations(store.Keys(accounts, func(a *store.BillAccount) int64 { return a.CustomerKey })); err != nil {
		return nil, err
	}
	if l.histories, err = timeline.Load(tx, keys); err != nil {
		return nil, err
	}
	return l, l.loadUsers()
}

func (l *ledger) loadUsers() error {
	var keys []int64
	for _, history := range l.histories {
		keys = append(keys, history.UserKeys()...)
	}
	ids, err := l.tx.BilledIDs(keys)
	for key, id := range ids {
		l.userIDs[strconv.FormatInt(key, 10)] = id
	}
	return err
}

// nextPeriod returns the period of an account's next bill. A closed account
// can only get one for late usage, in the period that is open at the horizon.
func nextPeriod(zone *time.Location, a *store.BillAccount, horizon billing.Instant) billing.Period {
	billedUntil := billing.Instant(a.BilledUntil)
	switch {
	case billedUntil == 0:
		return billing.PeriodAt(zone, a.CutOffDay, billing.Instant(a.OpenedAt))
	case a.Closed:
		billedUntil = max(billedUntil, billing.PeriodAt(zone, a.CutOffDay, horizon).Start)
	}
	return billing.PeriodFrom(zone, a.CutOffDay, billedUntil)
}

// billedPeriods returns the periods that an account has behind it.
func (l *ledger) billedPeriods(a *store.BillAccount) (periods []billing.Period) {
	billedUntil := billing.Instant(a.BilledUntil)
	for p := billing.PeriodAt(l.zone, a.CutOffDay, billing.Instant(a.OpenedAt)); p.Start < billedUntil; p = billing.PeriodFrom(l.zone, a.CutOffDay, p.End) {
		periods = append(periods, billing.Period{Zone: l.zone, Start: p.Start, End: min(p.End, billedUntil)})
	}
	return periods
}

// rate returns an account's bill for a period, or nil if it has none.
func (l *ledger) rate(a *store.BillAccount, period billing.Period, withLateUsage bool) (*billing.Bill, error) {
	customer := l.customers[a.CustomerKey]
	if customer == nil {
		customer = &store.Organization{Record: store.Record{Key: a.CustomerKey}}
	}
	sub := &billing.Subscription{Timeline: l.histories[a.SubscriptionKey].Timeline, Events: meter(a, l.tx.EventCounts)}
	if withLateUsage {
		sub.LateEvents, sub.LatePeriods = meter(a, l.tx.OpenLateEventCounts), l.billedPeriods(a)
	}
	if resold := a.ChargerKey != a.SupplierKey; !resold {
		if err := l.addTerms(sub, a, customer, period); err != nil {
			return nil, err
		}
	}
	bill, err := billing.Rate(sub, period)
	if bill == nil || err != nil {
		return nil, err
	}
	return bill, l.address(bill, a, customer)
}

func meter(a *store.BillAccount, sum func(key int64, from, until store.Instant) ([]store.EventCount, error)) billing.Meter {
	return func(from, until billing.Instant) (map[string]int64, error) {
		rows, err := sum(a.SubscriptionKey, store.Instant(from), store.Instant(until))
		counts := make(map[string]int64, len(rows))
		for _, row := range rows {
			counts[row.ID] = row.Count
		}
		return counts, err
	}
}

// addTerms adds the supplier's discount as it stands now, and its VAT as it stood at the end of the period.
func (l *ledger) addTerms(sub *billing.Subscription, a *store.BillAccount, customer *store.Organization, period billing.Period) error {
	relation, err := l.tx.Customer(a.SupplierKey, a.CustomerKey)
	if err != nil {
		return err
	}
	if relation != nil && relation.Discount != nil {
		d := relation.Discount
		sub.Discount = &billing.Discount{Percent: d.Percent.Decimal, From: (*billing.Instant)(d.Start.OrNil()), Until: (*billing.Instant)(d.End.OrNil())}
	}
	rate, err := l.tx.VATRateBefore(a.SupplierKey, customer, store.Instant(period.End))
	if rate != nil {
		sub.VAT = &rate.Decimal
	}
	return err
}

// address fills in the customer's details as they are now.
func (l *ledger) address(bill *billing.Bill, a *store.BillAccount, customer *store.Organization) error {
	bill.UserIDs = l.userIDs
	bill.Customer = billing.Customer{ID: customer.ID, Email: customer.Email, Name: customer.Name, Address: customer.Address}
	var customerErr, subscriptionErr error
	bill.Customer.Attributes, customerErr = l.attributes(a, store.UdaOnCustomer, a.CustomerKey)
	bill.Attributes, subscriptionErr = l.attributes(a, store.UdaOnSubscription, a.SubscriptionKey)
	sub := l.subscriptions[a.SubscriptionKey]
	if err := errors.Join(customerErr, subscriptionErr); err != nil || sub == nil {
		return err
	}
	contact, err := store.Optional(l.tx.BillingContact(sub.BillingContactKey))
	if err != nil {
		return err
	}
	if contact != nil && !contact.UseOrganization {
		bill.Customer.Email, bill.Customer.Name, bill.Customer.Address = contact.Email, contact.CompanyName, contact.Address
	}
	payment, err := store.Optional(l.tx.PaymentInfo(sub.PaymentInfoKey))
	if payment != nil {
		bill.Customer.PaymentType = payment.PaymentTypeID
	}
	return err
}

func (l *ledger) attributes(a *store.BillAccount, target store.UdaTarget, key int64) ([]billing.Attribute, error) {
	values, err := uda.ForBill(l.tx, a.ChargerKey, target, key)
	return view.Each(values, func(v uda.Value) billing.Attribute { return billing.Attribute{ID: v.ID, Value: v.Text} }), err
}
