package store

// AccessWatcher is told, within the transaction, of what may change who is granted what.
type AccessWatcher interface {
	// ReviewsBegun reports an organization's first open review.
	ReviewsBegun(tx *Tx, organizationKey int64) error
	// DeletingUser reports a user that is about to be deleted.
	DeletingUser(tx *Tx, u *User) error
}

// WatchAccess sets the watcher, before the server starts.
func (db *DB) WatchAccess(w AccessWatcher) { db.accessWatcher = w }

// AccessWatcher returns what WatchAccess was given.
func (db *DB) AccessWatcher() AccessWatcher { return db.accessWatcher }

// ReviewScope says what a review is about. Lower ones are done first.
type ReviewScope int

// The scopes.
const (
	// OneUser is the user of the review's key.
	OneUser ReviewScope = iota
	// WaitingUsers are those who wait for the subscription of the review's key.
	WaitingUsers
	// AllUsers are those whose keys are above the review's.
	AllUsers
)

// AccessReview is work for the reconciler. It is stored by the transaction that
// causes it, and removed by the one that does it, so a crash loses none.
type AccessReview struct {
	OrganizationKey int64       `db:"organization_key"`
	Scope           ReviewScope `db:"scope"`
	Key             int64       `db:"object_key"`
}

// AccessReviews lists an organization's first open reviews.
func (tx *Tx) AccessReviews(organizationKey int64, limit int) ([]AccessReview, error) {
	return all[AccessReview](tx, `SELECT organization_key, scope, object_key FROM access_reviews WHERE organization_key = $1 ORDER BY scope, object_key LIMIT $2`,
		organizationKey, limit)
}

// CloseAccessReview removes a review that is done.
func (tx *Tx) CloseAccessReview(r AccessReview) error {
	return tx.exec(`DELETE FROM access_reviews WHERE organization_key = $1 AND scope = $2 AND object_key = $3`, r.OrganizationKey, r.Scope, r.Key)
}

// AdvanceAccessReview notes how far the review of all users has come.
func (tx *Tx) AdvanceAccessReview(organizationKey, userKey int64) error {
	return tx.exec(`UPDATE access_reviews SET object_key = $3 WHERE organization_key = $1 AND scope = $2`, organizationKey, AllUsers, userKey)
}

func (tx *Tx) openAccessReview(r AccessReview) error {
	begun, err := tx.exists(`SELECT 1 FROM access_reviews WHERE organization_key = $1`, r.OrganizationKey)
	if err != nil {
		return err
	}
	err = tx.exec(`INSERT INTO access_reviews (organization_key, scope, object_key) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, r.OrganizationKey, r.Scope, r.Key)
	if err != nil || begun || tx.db.accessWatcher == nil {
		return err
	}
	return tx.db.accessWatcher.ReviewsBegun(tx, r.OrganizationKey)
}

// ReviewUser has a user's access reconciled once tx has committed.
func (tx *Tx) ReviewUser(userKey int64) error {
	organizationKey, err := oneOrZero[int64](tx, `SELECT organization_key FROM users WHERE key = $1 AND master_key = 0 AND api IS NULL`, userKey)
	if organizationKey == 0 {
		return err
	}
	return tx.openAccessReview(AccessReview{organizationKey, OneUser, userKey})
}

// reviewForPolicies is ReviewUser for a change that matters only to a condition or a share, such as a new user.
func (tx *Tx) reviewForPolicies(userKey int64) error {
	governed, err := tx.exists(`
		SELECT 1 FROM users u JOIN access_policies p ON p.organization_key = u.organization_key WHERE u.key = $1
		UNION ALL SELECT 1 FROM users u JOIN access_shares s ON s.consumer_key = u.organization_key WHERE u.key = $1`, userKey)
	if !governed {
		return err
	}
	return tx.ReviewUser(userKey)
}

// reviewUnit has everyone reviewed if a condition may see a unit's name.
func (tx *Tx) reviewUnit(u *Unit) error {
	seen, err := tx.exists(`SELECT 1 FROM access_policies p, unit_members m WHERE p.organization_key = $1 AND m.unit_key = $2`, u.OrganizationKey, u.Key)
	if !seen {
		return err
	}
	return tx.ReviewEveryone(u.OrganizationKey)
}

// ReviewEveryone is ReviewUser for a whole organization. One under way starts again.
func (tx *Tx) ReviewEveryone(organizationKey int64) error {
	if err := tx.AdvanceAccessReview(organizationKey, 0); err != nil {
		return err
	}
	return tx.openAccessReview(AccessReview{organizationKey, AllUsers, 0})
}

// ReviewWaiting is ReviewUser for those who wait for a subscription's status or seats.
func (tx *Tx) ReviewWaiting(s *Subscription) error {
	waiting, err := tx.exists(`SELECT 1 FROM access_obstacles WHERE subscription_key = $1 AND obstacle IN ($2, $3)`, s.Key, NoSeat, NotActive)
	if !waiting {
		return err
	}
	return tx.openAccessReview(AccessReview{s.CustomerKey, WaitingUsers, s.Key})
}
