package store

import "github.com/souk-project/souk/gen"

// AccountNote is what a seller has written down about a customer.
type AccountNote struct {
	Record
	SellerKey  int64               `db:"seller_key"`
	AccountKey int64               `db:"account_key"`
	Kind       gen.AccountNoteKind `db:"kind"`
	Text       string              `db:"text"`
	AuthorKey  int64               `db:"author_key"`
	Author     string              `db:"author"`
	WrittenAt  Instant             `db:"written_at"`
}

var accountNotes = newTable[AccountNote]("account_notes", "")

// AddAccountNote stores a note.
func (tx *Tx) AddAccountNote(n *AccountNote) error { return accountNotes.save(tx, n) }

// AccountNotes lists by key a seller's notes on a customer.
func (tx *Tx) AccountNotes(sellerKey, accountKey int64) ([]*AccountNote, error) {
	return accountNotes.list(tx, `WHERE t.account_key = $1 AND t.seller_key = $2 ORDER BY t.key`, accountKey, sellerKey)
}

// SubscriptionsSoldTo lists by key what an organization has sold or supplies to some customers, ended subscriptions included.
func (tx *Tx) SubscriptionsSoldTo(sellerKey int64, customerKeys []int64) ([]*Subscription, error) {
	return subscriptions.list(tx, `WHERE (t.seller_key = $1 OR t.supplier_key = $1) AND t.awaiting <> $2 AND t.customer_key`+tx.inKeys("$3")+`
		ORDER BY t.key`, sellerKey, AwaitingInstance, List[int64](customerKeys))
}

// CollectedAmounts returns by bill what payment service providers have collected for some bills.
func (tx *Tx) CollectedAmounts(billKeys []int64) (map[int64]Amount, error) {
	paid, err := charges.list(tx, `WHERE t.status = $1 AND t.key`+tx.inKeys("$2"), gen.ChargeStatusSuccess, List[int64](billKeys))
	amounts := make(map[int64]Amount, len(paid))
	for _, charge := range paid {
		amounts[charge.Key] = charge.Gross
	}
	return amounts, err
}
