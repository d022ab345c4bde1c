package store

// BillAccount says how far a subscription has been billed. It exists from the
// activation on, unless the subscription is billed outside Souk.
type BillAccount struct {
	Parties
	CutOffDay int     `db:"cut_off_day"`
	OpenedAt  Instant `db:"opened_at"`
	// BilledUntil is the end of the last period that was rated, or 0.
	BilledUntil Instant `db:"billed_until"`
	// Closed says that the subscription has ended and no later period costs anything.
	Closed bool `db:"closed"`
	// HasUsageToCarry says that there are open late events, and that the charger wants them billed. It is not saved.
	HasUsageToCarry bool `db:"has_usage_to_carry"`
}

const (
	hasUsageToCarry = `(EXISTS (SELECT 1 FROM late_events e WHERE e.subscription_key = a.subscription_key AND NOT e.settled)
		AND EXISTS (SELECT 1 FROM late_usage_carriers c WHERE c.charger_key = a.charger_key))`
	selectBillAccounts = `SELECT a.*, ` + hasUsageToCarry + ` AS has_usage_to_carry FROM bill_accounts a `
	accountIsLive      = `(NOT a.closed OR ` + hasUsageToCarry + `)`
)

// BillAccounts finds the accounts of some subscriptions, in the order of their keys.
func (tx *Tx) BillAccounts(subscriptionKeys []int64) ([]*BillAccount, error) {
	return all[*BillAccount](tx, selectBillAccounts+`WHERE a.subscription_key`+tx.inKeys("$1")+` ORDER BY a.subscription_key`, List[int64](subscriptionKeys))
}

// BillAccountsOf lists the accounts of a customer's subscriptions, in the order of their keys.
func (tx *Tx) BillAccountsOf(customerKey int64) ([]*BillAccount, error) {
	return all[*BillAccount](tx, selectBillAccounts+`WHERE a.customer_key = $1 ORDER BY a.subscription_key`, customerKey)
}

// LiveBillAccounts returns the next accounts that can still get a bill, in the order of their keys.
func (tx *Tx) LiveBillAccounts(afterKey int64, limit int) ([]*BillAccount, error) {
	return all[*BillAccount](tx, selectBillAccounts+`WHERE a.subscription_key > $1 AND `+accountIsLive+` ORDER BY a.subscription_key LIMIT $2`, afterKey, limit)
}

// CountLiveBillAccounts counts the accounts that can still get a bill.
func (tx *Tx) CountLiveBillAccounts() (int, error) {
	return one[int](tx, `SELECT COUNT(*) FROM bill_accounts a WHERE `+accountIsLive)
}

// OpenBillAccount stores a new account. Of one that exists, it only updates the subscription's name.
func (tx *Tx) OpenBillAccount(a *BillAccount) error {
	return tx.exec(`
		INSERT INTO bill_accounts (subscription_key, subscription_id, customer_key, charger_key, seller_key, supplier_key,
			marketplace_key, cut_off_day, opened_at, billed_until, closed)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, 0, FALSE)
		ON CONFLICT (subscription_key) DO UPDATE SET subscription_id = $2`,
		a.SubscriptionKey, a.SubscriptionID, a.CustomerKey, a.ChargerKey, a.SellerKey, a.SupplierKey, a.MarketplaceKey, a.CutOffDay, a.OpenedAt)
}

// AdvanceBillAccount stores how far an account is billed.
func (tx *Tx) AdvanceBillAccount(a *BillAccount) error {
	return tx.exec(`UPDATE bill_accounts SET billed_until = $2, closed = $3 WHERE subscription_key = $1`, a.SubscriptionKey, a.BilledUntil, a.Closed)
}
