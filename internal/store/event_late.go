package store

// LateEvent is an event that arrived after its period had been billed.
type LateEvent struct {
	Event
	Number          int64   `db:"number"`
	SubscriptionKey int64   `db:"subscription_key"`
	SubscriptionID  string  `db:"subscription_id"`
	CustomerID      string  `db:"customer_id"`
	ReceivedAt      Instant `db:"received_at"`
	// Settled says that a run has carried it over: onto BillKey, or onto none if nothing was to pay.
	Settled bool  `db:"settled"`
	BillKey int64 `db:"bill_key"`
}

// LateEvents returns the next late events of the subscriptions that an
// organization charges for, or with key 0 of all, in the order of their arrival.
func (tx *Tx) LateEvents(chargerKey, afterNumber int64, limit int) ([]*LateEvent, error) {
	const selection = `
		SELECT e.number, e.subscription_key, a.subscription_id, COALESCE(o.id, '') AS customer_id, e.event_id, e.occurred_at,
			e.multiplier, e.actor, e.unique_id, e.received_at, e.settled, e.bill_key
		FROM late_events e JOIN bill_accounts a ON a.subscription_key = e.subscription_key LEFT JOIN organizations o ON o.key = a.customer_key
		WHERE e.number > $1 `
	if chargerKey == 0 {
		return all[*LateEvent](tx, selection+`ORDER BY e.number LIMIT $2`, afterNumber, limit)
	}
	hidden, err := tx.hiddenSubscriptions()
	if err != nil {
		return nil, err
	}
	return all[*LateEvent](tx, selection+`AND e.charger_key = $3 AND e.subscription_key NOT`+tx.inKeys("$4")+` ORDER BY e.number LIMIT $2`,
		afterNumber, limit, chargerKey, hidden)
}

// OpenLateEventCounts is EventCounts for the late events that are not settled.
func (tx *Tx) OpenLateEventCounts(subscriptionKey int64, from, until Instant) ([]EventCount, error) {
	return tx.sumEvents(`late_events WHERE NOT settled AND`, subscriptionKey, from, until)
}

// SettleLateEvents marks a subscription's open late events as carried onto a bill, which may be 0.
func (tx *Tx) SettleLateEvents(subscriptionKey, billKey int64) error {
	return tx.exec(`UPDATE late_events SET settled = TRUE, bill_key = $2 WHERE subscription_key = $1 AND NOT settled`, subscriptionKey, billKey)
}

// CarriesLateUsage reports whether a seller has late events put on the next bill.
func (tx *Tx) CarriesLateUsage(chargerKey int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM late_usage_carriers WHERE charger_key = $1`, chargerKey)
}

// SetCarriesLateUsage stores a seller's choice.
func (tx *Tx) SetCarriesLateUsage(chargerKey int64, carries bool) error {
	tx.noteChange(Updated, "late_usage_carriers", chargerKey)
	if carries {
		return tx.exec(`INSERT INTO late_usage_carriers (charger_key) VALUES ($1) ON CONFLICT DO NOTHING`, chargerKey)
	}
	return tx.exec(`DELETE FROM late_usage_carriers WHERE charger_key = $1`, chargerKey)
}
