package store

// License assigns a user to a subscription.
type License struct {
	Record
	SubscriptionKey int64 `db:"subscription_key"`
	UserKey         int64 `db:"user_key"`
	// RoleKey is a role definition of the technical service.
	RoleKey           int64   `db:"role_key"`
	ApplicationUserID string  `db:"application_user_id,unversioned"`
	AssignedAt        Instant `db:"assigned_at"`
}

var licenses = newTable[License]("licenses", "")

// License returns a user's assignment to a subscription, or nil.
func (tx *Tx) License(subscriptionKey, userKey int64) (*License, error) {
	return Optional(licenses.find(tx, userKey, `WHERE t.subscription_key = $1 AND t.user_key = $2`, subscriptionKey, userKey))
}

// Licenses lists the assignments to a subscription by key.
func (tx *Tx) Licenses(subscriptionKey int64) ([]*License, error) {
	return licenses.list(tx, `WHERE t.subscription_key = $1 ORDER BY t.key`, subscriptionKey)
}

// LicensesOfUser lists a user's assignments by key.
func (tx *Tx) LicensesOfUser(userKey int64) ([]*License, error) {
	return licenses.list(tx, `WHERE t.user_key = $1 ORDER BY t.key`, userKey)
}

// SaveLicense creates or updates an assignment.
func (tx *Tx) SaveLicense(l *License) error { return licenses.save(tx, l) }

// DeleteLicense ends an assignment.
func (tx *Tx) DeleteLicense(key int64) error { return licenses.delete(tx, key) }
