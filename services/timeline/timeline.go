// Package timeline keeps the append-only history of each subscription, which is
// all that billing knows of it besides its events.
package timeline

import (
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
)

// entry is a stored change. One that puts a price model into effect says what was sold.
type entry struct {
	billing.Change
	Sale *store.Sale `json:"sale,omitzero"`
}

// History is the timeline of a subscription. Its users are named by their keys.
type History struct {
	Timeline billing.Timeline
	// Sales are by the key of the price model.
	Sales map[int64]store.Sale
}

// Record appends whatever differs between a subscription as it is stored now
// and its timeline: status, copy, prices, parameter values, licenses, name,
// order number and unit. Whoever changes one of those calls it last in that
// transaction. A new subscription copy counts as an upgrade. Before the
// activation and after the termination it does nothing.
func Record(tx *store.Tx, sub *store.Subscription) error {
	stored, err := tx.TimelineEntries([]int64{sub.Key})
	if err != nil || len(stored) == 0 && (sub.Ended() || sub.Status == gen.SubscriptionStatusPending) {
		return err
	}
	past, err := replay(stored)
	if err != nil || past.status == billing.Terminate {
		return err
	}
	entries := []entry{{Change: billing.Change{Do: billing.Terminate}}}
	if !sub.Ended() {
		if entries, err = catchUp(tx, sub, past); err != nil {
			return err
		}
	}
	return appendEntries(tx, sub, len(stored), past.changedAt, entries)
}

func appendEntries(tx *store.Tx, sub *store.Subscription, firstNumber int, lastChange billing.Instant, entries []entry) error {
	for i, e := range entries {
		e.At = max(billing.Instant(tx.Now()), lastChange) // The clocks of two nodes can differ.
		encoded, err := json.Marshal(e)
		if err == nil {
			err = tx.AppendToTimeline(store.TimelineEntry{SubscriptionKey: sub.Key, Number: firstNumber + i, Change: string(encoded)})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// RecordUnit is Record for the subscriptions of a unit whose name or reference ID has changed.
func RecordUnit(tx *store.Tx, unit *store.Unit) error {
	subscriptions, err := tx.SubscriptionsOf(unit.OrganizationKey)
	for _, sub := range subscriptions {
		if sub.UnitKey == unit.Key && err == nil {
			err = Record(tx, sub)
		}
	}
	return err
}

// catchUp returns the changes to a subscription that has not ended, and keeps its account in step.
func catchUp(tx *store.Tx, sub *store.Subscription, past *state) ([]entry, error) {
	technical, err := tx.TechnicalService(sub.TechnicalServiceKey)
	if err != nil {
		return nil, err
	}
	present, err := observe(tx, sub, technical)
	if err != nil {
		return nil, err
	}
	billedHere := technical.BillingID == "" || technical.BillingID == store.NativeBilling
	if billedHere && present.label.Name != past.label.Name {
		if err := openAccount(tx, sub, present.sale.Offering); err != nil {
			return nil, err
		}
	}
	return past.changesTo(present), nil
}

func openAccount(tx *store.Tx, sub *store.Subscription, offering gen.OfferingType) error {
	account := &store.BillAccount{CutOffDay: sub.CutOffDay, OpenedAt: tx.Now(), Parties: store.Parties{
		SubscriptionKey: sub.Key, SubscriptionID: sub.ID, CustomerKey: sub.CustomerKey, ChargerKey: sub.SupplierKey,
		SellerKey: sub.SellerKey, SupplierKey: sub.SupplierKey, MarketplaceKey: sub.MarketplaceKey,
	}}
	if offering == gen.OfferingTypeReseller {
		account.ChargerKey = sub.SellerKey
	}
	return tx.OpenBillAccount(account)
}

// Load returns the histories of several subscriptions by their keys.
func Load(tx *store.Tx, subscriptionKeys []int64) (map[int64]History, error) {
	stored, err := tx.TimelineEntries(subscriptionKeys)
	histories := make(map[int64]History, len(subscriptionKeys))
	for len(stored) > 0 && err == nil {
		key, count := stored[0].SubscriptionKey, 1
		for count < len(stored) && stored[count].SubscriptionKey == key {
			count++
		}
		histories[key], err = decode(stored[:count])
		stored = stored[count:]
	}
	return histories, err
}

// UserKeys returns the users who have ever been assigned.
func (h History) UserKeys() (keys []int64) {
	for _, c := range h.Timeline {
		if c.Do != billing.Assign {
			continue
		}
		if key, err := strconv.ParseInt(c.User, 10, 64); err == nil {
			keys = append(keys, key)
		}
	}
	return keys
}

func decode(stored []store.TimelineEntry) (History, error) {
	history := History{Timeline: make(billing.Timeline, len(stored)), Sales: map[int64]store.Sale{}}
	for i, s := range stored {
		var e entry
		if err := json.Unmarshal([]byte(s.Change), &e); err != nil {
			return History{}, fmt.Errorf("entry %d of the timeline is damaged: %w", s.Number, err)
		}
		history.Timeline[i] = e.Change
		if e.Sale != nil && e.Model != nil {
			history.Sales[e.Model.Key] = *e.Sale
		}
	}
	return history, nil
}
