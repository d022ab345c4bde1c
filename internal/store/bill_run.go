package store

// BillRun is one pass over the accounts that bills what is due.
type BillRun struct {
	Record
	// Horizon is the instant by which a period must have ended.
	Horizon    Instant `db:"horizon"`
	StartedAt  Instant `db:"started_at"`
	FinishedAt Instant `db:"finished_at"`
	// Accounts is how many there were at the start. Examined are those up to the subscription key LastKey.
	Accounts int   `db:"accounts"`
	Examined int   `db:"examined"`
	LastKey  int64 `db:"last_key"`
	Bills    int   `db:"bills"`
	// Failed counts the subscriptions that could not be billed, and Failures has the first of them.
	Failed   int               `db:"failed"`
	Failures List[BillFailure] `db:"failures"`
	// Problem is what went wrong with the run as a whole.
	Problem string `db:"problem"`
}

// BillFailure says why a subscription could not be billed.
type BillFailure struct {
	SubscriptionKey int64  `json:"key"`
	SubscriptionID  string `json:"id"`
	Reason          string `json:"reason"`
}

var billRuns = newTable[BillRun]("bill_runs", "")

// BillRun finds a run by key.
func (tx *Tx) BillRun(key int64) (*BillRun, error) {
	run, err := billRuns.byKey(tx, key)
	return run, namedNotFound(err, "billing run", key)
}

// LatestBillRuns lists runs, newest first.
func (tx *Tx) LatestBillRuns(limit int) ([]*BillRun, error) {
	return billRuns.list(tx, `ORDER BY t.key DESC LIMIT $1`, limit)
}

// SaveBillRun creates or updates a run.
func (tx *Tx) SaveBillRun(r *BillRun) error { return billRuns.save(tx, r) }
