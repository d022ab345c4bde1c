package store

import (
	"cmp"

	"github.com/souk-project/souk/gen"
)

// License assigns a user to a subscription.
type License struct {
	Record
	SubscriptionKey int64 `db:"subscription_key"`
	UserKey         int64 `db:"user_key"`
	// RoleKey is a role definition of the technical service.
	RoleKey           int64   `db:"role_key"`
	ApplicationUserID string  `db:"application_user_id,unversioned"`
	AssignedAt        Instant `db:"assigned_at"`
	// Granted marks an assignment that follows the user's grants. Any other is manual.
	Granted bool `db:"granted,unversioned"`
	// GuestKey is the stay of a user of another organization. The fields after it repeat that Guest's.
	GuestKey int64  `db:"guest_key"`
	GuestID  string `db:"guest_id"`
	SeatKey  int64  `db:"seat_key"`
	Masking
}

// IsGuest reports whether the user belongs to another organization than the subscription.
func (l *License) IsGuest() bool { return l.GuestKey != 0 }

// BilledKey is what the timeline calls the user. A guest's own key would give it away.
func (l *License) BilledKey() int64 { return cmp.Or(l.SeatKey, l.UserKey) }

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
func (tx *Tx) DeleteLicense(key int64) error {
	if err := tx.dismissGuest(key); err != nil {
		return err
	}
	return licenses.delete(tx, key)
}

// LicenseCounts returns the number of users of each of several subscriptions.
func (tx *Tx) LicenseCounts(subscriptionKeys []int64) (map[int64]int, error) {
	type count struct {
		Key   int64 `db:"subscription_key"`
		Users int   `db:"users"`
	}
	rows, err := all[count](tx, `SELECT subscription_key, COUNT(*) AS users FROM licenses WHERE subscription_key`+tx.inKeys("$1")+` GROUP BY subscription_key`,
		List[int64](subscriptionKeys))
	counts := make(map[int64]int, len(rows))
	for _, row := range rows {
		counts[row.Key] = row.Users
	}
	return counts, err
}

// MayActOnBehalf reports whether a subscription has let a provider act for a customer.
func (tx *Tx) MayActOnBehalf(providerKey, customerKey int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM on_behalf_relations WHERE provider_key = $1 AND customer_key = $2`, providerKey, customerKey)
}

// PermitOnBehalf lets a provider act for a customer.
func (tx *Tx) PermitOnBehalf(providerKey, customerKey int64) error {
	return tx.exec(`INSERT INTO on_behalf_relations (provider_key, customer_key) VALUES ($1, $2) ON CONFLICT DO NOTHING`, providerKey, customerKey)
}

// EndUnusedOnBehalf stops a provider from acting for a customer, unless a
// subscription that is active still asks for it. It reports whether it did.
func (tx *Tx) EndUnusedOnBehalf(providerKey, customerKey int64) (bool, error) {
	count, err := tx.execCount(`
		DELETE FROM on_behalf_relations WHERE provider_key = $1 AND customer_key = $2 AND NOT EXISTS (
			SELECT 1 FROM subscriptions s JOIN technical_services t ON t.key = s.technical_service_key
			WHERE s.customer_key = $2 AND t.provider_key = $1 AND t.allows_on_behalf AND s.status = $3)`,
		providerKey, customerKey, gen.SubscriptionStatusActive)
	return count > 0, err
}
