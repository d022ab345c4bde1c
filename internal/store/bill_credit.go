package store

// CreditNote gives back a part of a bill. It never changes.
type CreditNote struct {
	Record
	BillKey int64  `db:"bill_key"`
	Net     Amount `db:"net"`
	Gross   Amount `db:"gross"`
	Reason  string `db:"reason"`
	// Author is the ID of the user who issued it.
	Author   string  `db:"author"`
	IssuedAt Instant `db:"issued_at"`
}

var creditNotes = newTable[CreditNote]("credit_notes", "")

// CreditNotes returns the notes on several bills by the bills' keys, each oldest first.
func (tx *Tx) CreditNotes(billKeys []int64) (map[int64][]*CreditNote, error) {
	notes, err := creditNotes.list(tx, `WHERE t.bill_key`+tx.inKeys("$1")+` ORDER BY t.key`, List[int64](billKeys))
	byBill := map[int64][]*CreditNote{}
	for _, note := range notes {
		byBill[note.BillKey] = append(byBill[note.BillKey], note)
	}
	return byBill, err
}

// AddCreditNote stores a new note.
func (tx *Tx) AddCreditNote(n *CreditNote) error { return creditNotes.save(tx, n) }
