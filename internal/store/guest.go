package store

import (
	"cmp"
	"math"

	"github.com/souk-project/souk/gen"
)

// Masking says whether an outsider is known by a pseudonym. The zero value means by name.
type Masking struct {
	Pseudonyms gen.ExchangePseudonyms `db:"pseudonyms"`
}

// Masked reports whether the host, its seller and its application must not learn who the person is.
func (m Masking) Masked() bool {
	return m.Pseudonyms != "" && m.Pseudonyms != gen.ExchangePseudonymsNone
}

// Guest is one stay of a user in a subscription of another organization, the host. It is kept after it has ended.
type Guest struct {
	Record
	// ID is what the host and the application call the user.
	ID                string `db:"id"`
	ApplicationUserID string `db:"application_user_id"`
	// SeatKey is the first of the stays that billing counts as one user.
	SeatKey int64 `db:"seat_key"`
	Masking
	// Used marks a one-time pseudonym that has had its login.
	Used            bool   `db:"used"`
	HostKey         int64  `db:"host_key"`
	SubscriptionKey int64  `db:"subscription_key"`
	SubscriptionID  string `db:"subscription_id"`
	// The home is the user's organization.
	HomeKey int64  `db:"home_key"`
	HomeID  string `db:"home_id"`
	UserKey int64  `db:"user_key"`
	UserID  string `db:"user_id"`
	// The source is the agreement or ticket that the stay is attributed to.
	SourceKey  int64   `db:"source_key"`
	SourceName string  `db:"source_name"`
	BeganAt    Instant `db:"began_at"`
	EndedAt    Instant `db:"ended_at"`
}

var guests = newTable[Guest]("guests", gen.ClassEnumUser).
	namedBy(`SELECT id AS object_id, subscription_id AS related_id FROM guests WHERE key = $1`)

// Guest finds a stay by key.
func (tx *Tx) Guest(key int64) (*Guest, error) { return guests.byKey(tx, key) }

// GuestsOf returns the stays behind some licenses by their keys. It makes no query if there are none.
func (tx *Tx) GuestsOf(held []*License) (map[int64]*Guest, error) {
	var keys []int64
	for _, l := range held {
		if l.IsGuest() {
			keys = append(keys, l.GuestKey)
		}
	}
	if keys == nil {
		return nil, nil
	}
	return guests.byKeys(tx, keys)
}

// GuestsKnownAs lists the stays under an ID in which an organization is host or home, newest first.
func (tx *Tx) GuestsKnownAs(organizationKey int64, id string) ([]*Guest, error) {
	return guests.list(tx, `WHERE t.id = $2 AND $1 IN (t.host_key, t.home_key) ORDER BY t.key DESC`, organizationKey, id)
}

// FormerGuest returns a user's latest stay under the pseudonym of a source or, with key 0, under its own name, or nil.
func (tx *Tx) FormerGuest(userKey, hostKey, sourceKey int64) (*Guest, error) {
	return Optional(guests.find(tx, userKey, `
		WHERE t.user_key = $1 AND t.host_key = $2 AND $3 = CASE WHEN t.pseudonyms IN ('', $4) THEN 0 ELSE t.source_key END
		ORDER BY t.key DESC LIMIT 1`, userKey, hostKey, sourceKey, gen.ExchangePseudonymsNone))
}

// GuestsFrom lists the stays under an agreement or ticket in which an organization is host or home, oldest first.
func (tx *Tx) GuestsFrom(organizationKey, sourceKey int64) ([]*Guest, error) {
	return guests.list(tx, `WHERE t.source_key = $2 AND $1 IN (t.host_key, t.home_key) ORDER BY t.key`, organizationKey, sourceKey)
}

// SaveGuest updates a stay.
func (tx *Tx) SaveGuest(g *Guest) error { return guests.save(tx, g) }

// BeginStay stores g as a new stay, and makes a license, which the caller then saves, refer to it.
func (tx *Tx) BeginStay(g Guest, l *License, role string) (err error) {
	if g.Key, err = tx.NextKey(); err != nil {
		return err
	}
	g.SeatKey, g.Used, g.BeganAt, g.EndedAt = cmp.Or(g.SeatKey, g.Key), false, tx.now, 0
	g.ApplicationUserID = l.ApplicationUserID
	l.GuestKey, l.GuestID, l.SeatKey, l.Masking = g.Key, g.ID, g.SeatKey, g.Masking
	if err := guests.insert(tx, &g); err != nil {
		return err
	}
	return tx.NoteGuest(&g, gen.ExchangeActionGained, role)
}

// EndStay closes a stay. DeleteLicense does so itself.
func (tx *Tx) EndStay(g *Guest) error {
	g.EndedAt = tx.now
	if err := guests.save(tx, g); err != nil {
		return err
	}
	return tx.NoteGuest(g, gen.ExchangeActionLost, "")
}

// dismissGuest ends the stay behind a license, if there is one. Its sessions
// end too, since without the license they would go by the user's real ID.
func (tx *Tx) dismissGuest(licenseKey int64) error {
	g, err := Optional(guests.find(tx, licenseKey, `JOIN licenses l ON l.guest_key = t.key WHERE l.key = $1`, licenseKey))
	if g == nil {
		return err
	}
	if err := tx.EndServiceSessions(g.SubscriptionKey, g.UserKey); err != nil {
		return err
	}
	return tx.EndStay(g)
}

// NoteGuest adds what has happened to a guest to the trail of both sides.
func (tx *Tx) NoteGuest(g *Guest, action gen.ExchangeAction, detail string) error {
	return tx.AddToTrail(TrailEntry{
		Action: action, HostKey: g.HostKey, HomeKey: g.HomeKey, SourceKey: g.SourceKey, SourceName: g.SourceName,
		SubscriptionID: g.SubscriptionID, GuestID: g.ID, UserID: g.UserID, Detail: detail,
	})
}

// SetGuestApplicationID records what the application calls a guest.
func (tx *Tx) SetGuestApplicationID(subscriptionKey int64, guestID, applicationID string) error {
	return tx.exec(`UPDATE guests SET application_user_id = $3 WHERE key = (SELECT MAX(key) FROM guests WHERE subscription_key = $1 AND id = $2)`,
		subscriptionKey, guestID, applicationID)
}

// BilledIDs returns the IDs of the users and guests of some License.BilledKey values.
func (tx *Tx) BilledIDs(keys []int64) (map[int64]string, error) {
	type row struct {
		Key int64  `db:"key"`
		ID  string `db:"id"`
	}
	rows, err := all[row](tx, `SELECT key, id FROM users WHERE key`+tx.inKeys("$1")+` UNION ALL SELECT key, id FROM guests WHERE key`+tx.inKeys("$1"), List[int64](keys))
	ids := make(map[int64]string, len(rows))
	for _, r := range rows {
		ids[r.Key] = r.ID
	}
	return ids, err
}

// GuestEventCounts sums, by stay, the events under an agreement or ticket from one instant up to, but
// without, another. An event belongs to the stay during which its actor was the guest's ID or application user ID.
func (tx *Tx) GuestEventCounts(sourceKey int64, from, until Instant) (map[int64][]EventCount, error) {
	type sum struct {
		GuestKey int64  `db:"guest_key"`
		ID       string `db:"event_id"`
		Upper    int64  `db:"upper_half"`
		Lower    int64  `db:"lower_half"`
	}
	const stay = `(SELECT MAX(k.key) FROM guests k WHERE k.subscription_key = e.subscription_key
		AND k.began_at <= e.occurred_at AND (k.ended_at = 0 OR e.occurred_at <= k.ended_at) AND e.actor = `
	sums, err := all[sum](tx, `
		SELECT guest_key, event_id, SUM(multiplier >> 32) AS upper_half, SUM(multiplier & 4294967295) AS lower_half
		FROM (
			SELECT COALESCE(`+stay+`k.id), `+stay+`k.application_user_id), 0) AS guest_key, e.event_id, e.multiplier FROM events e
			WHERE e.subscription_key IN (SELECT subscription_key FROM guests WHERE source_key = $1)
				AND e.occurred_at >= $2 AND e.occurred_at < $3 AND e.actor <> '') attributed
		GROUP BY guest_key, event_id`, sourceKey, from, until)
	counts := map[int64][]EventCount{}
	for _, s := range sums {
		count := EventCount{s.ID, math.MaxInt64}
		if s.Upper <= (math.MaxInt64-s.Lower)>>32 {
			count.Count = s.Upper<<32 + s.Lower
		}
		counts[s.GuestKey] = append(counts[s.GuestKey], count)
	}
	return counts, err
}
