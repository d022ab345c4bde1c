package store

// TimelineEntry is one step in the history of a subscription.
type TimelineEntry struct {
	SubscriptionKey int64 `db:"subscription_key"`
	// Number counts a subscription's entries from 0.
	Number int `db:"number"`
	// Change is JSON that the timeline package writes and reads.
	Change string `db:"change"`
}

// TimelineEntries returns the histories of some subscriptions, each oldest first.
func (tx *Tx) TimelineEntries(subscriptionKeys []int64) ([]TimelineEntry, error) {
	return all[TimelineEntry](tx, `SELECT subscription_key, number, change FROM timeline WHERE subscription_key`+tx.inKeys("$1")+`
		ORDER BY subscription_key, number`, List[int64](subscriptionKeys))
}

// AppendToTimeline adds an entry. Entries never change.
func (tx *Tx) AppendToTimeline(e TimelineEntry) error {
	return tx.exec(`INSERT INTO timeline (subscription_key, number, change) VALUES ($1, $2, $3)`, e.SubscriptionKey, e.Number, e.Change)
}

// LastTimelineEntry returns the latest entry of a subscription, or nil.
func (tx *Tx) LastTimelineEntry(subscriptionKey int64) (*TimelineEntry, error) {
	last, err := oneOrZero[TimelineEntry](tx, `SELECT subscription_key, number, change FROM timeline WHERE subscription_key = $1 ORDER BY number DESC LIMIT 1`, subscriptionKey)
	if last.SubscriptionKey == 0 {
		return nil, err
	}
	return &last, nil
}
