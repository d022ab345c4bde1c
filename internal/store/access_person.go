package store

import (
	"database/sql/driver"
	"strings"

	"github.com/souk-project/souk/gen"
)

// Attributes are the values that an organization keeps about a person, by name.
type Attributes map[string]string

// Value implements driver.Valuer.
func (a Attributes) Value() (driver.Value, error) { return Texts(a).Value() }

// Scan implements sql.Scanner.
func (a *Attributes) Scan(src any) error { return scanJSON(src, (*map[string]string)(a)) }

// Person is what an organization says about one of its users.
type Person struct {
	UserKey    int64              `db:"user_key"`
	Attributes Attributes         `db:"attributes"`
	Roles      Set[string]        `db:"roles"`
	Standing   gen.AccessStanding `db:"standing"`
	// FormerStatus is what the account gets back if a leaver returns.
	FormerStatus gen.UserAccountStatus `db:"former_status"`
	FeedKey      int64                 `db:"feed_key"`
}

// People returns a person for each of the keys.
func (tx *Tx) People(userKeys []int64) (map[int64]*Person, error) {
	rows, err := all[*Person](tx, `SELECT user_key, attributes, roles, standing, former_status, feed_key FROM people WHERE user_key`+tx.inKeys("$1"),
		List[int64](userKeys))
	people := make(map[int64]*Person, len(userKeys))
	for _, p := range rows {
		people[p.UserKey] = p
	}
	for _, key := range userKeys {
		if people[key] == nil {
			people[key] = &Person{UserKey: key, Standing: gen.AccessStandingActive}
		}
	}
	return people, err
}

// Person is People for one user.
func (tx *Tx) Person(userKey int64) (*Person, error) {
	people, err := tx.People([]int64{userKey})
	return people[userKey], err
}

// Standing says whether a user is at work.
func (tx *Tx) Standing(userKey int64) (gen.AccessStanding, error) {
	standing, err := oneOrZero[gen.AccessStanding](tx, `SELECT standing FROM people WHERE user_key = $1`, userKey)
	if standing == "" {
		standing = gen.AccessStandingActive
	}
	return standing, err
}

// SavePerson stores what is said about a user, and has its access reviewed.
func (tx *Tx) SavePerson(u *User, p *Person) error {
	tx.noteChange(Updated, users.name, u.Key)
	err := tx.exec(`
		INSERT INTO people (user_key, attributes, roles, standing, former_status, feed_key) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (user_key) DO UPDATE SET attributes = $2, roles = $3, standing = $4, former_status = $5, feed_key = $6`,
		u.Key, p.Attributes, p.Roles, p.Standing, p.FormerStatus, p.FeedKey)
	if err != nil {
		return err
	}
	return tx.ReviewUser(u.Key)
}

// UsersAfter lists a page of an organization's users by key, without on-behalf users.
func (tx *Tx) UsersAfter(organizationKey, afterKey int64, limit int) ([]*User, error) {
	return users.list(tx, `WHERE t.organization_key = $1 AND t.key > $2 AND t.master_key = 0 AND t.api IS NULL ORDER BY t.key LIMIT $3`, organizationKey, afterKey, limit)
}

// SearchPeople lists a page of an organization's users by ID. The term may be
// part of an ID, a name, an address, an attribute or a role.
func (tx *Tx) SearchPeople(organizationKey int64, term, afterID string, limit int) ([]*User, error) {
	pattern := "%" + strings.NewReplacer(`!`, `!!`, `%`, `!%`, `_`, `!_`).Replace(term) + "%"
	return users.list(tx, `
		LEFT JOIN people p ON p.user_key = t.key
		WHERE t.organization_key = $1 AND t.master_key = 0 AND t.api IS NULL AND t.id > $2
			AND lower(t.id || ' ' || t.first_name || ' ' || t.last_name || ' ' || t.email || COALESCE(p.attributes || p.roles, '')) LIKE lower($3) ESCAPE '!'
		ORDER BY t.id LIMIT $4`, organizationKey, afterID, pattern, limit)
}

// UnitNames returns the names of the units that each of several users is in.
func (tx *Tx) UnitNames(userKeys []int64) (map[int64][]string, error) {
	type row struct {
		UserKey int64  `db:"user_key"`
		Name    string `db:"name"`
	}
	rows, err := all[row](tx, `SELECT m.user_key, u.name FROM unit_members m JOIN units u ON u.key = m.unit_key WHERE m.user_key`+tx.inKeys("$1")+` ORDER BY u.name`,
		List[int64](userKeys))
	names := map[int64][]string{}
	for _, r := range rows {
		names[r.UserKey] = append(names[r.UserKey], r.Name)
	}
	return names, err
}

// EndServiceSessions ends the sessions of some users in a subscription, or with key 0 in all.
func (tx *Tx) EndServiceSessions(subscriptionKey int64, userKeys ...int64) error {
	return tx.exec(`DELETE FROM service_sessions WHERE CAST($1 AS BIGINT) IN (0, subscription_key) AND user_key`+tx.inKeys("$2"), subscriptionKey, List[int64](userKeys))
}
