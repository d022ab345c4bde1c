package store

import (
	"database/sql/driver"

	"github.com/souk-project/souk/gen"
)

// Feed keeps an organization's people current from a personnel file or its directory.
type Feed struct {
	Record
	OrganizationKey int64              `db:"organization_key"`
	Name            string             `db:"name"`
	Kind            gen.AccessFeedKind `db:"kind"`
	Settings        FeedSettings       `db:"settings"`
	LastRun         FeedRun            `db:"last_run,unversioned"`
}

// FeedSettings say how a feed is read.
type FeedSettings struct {
	MaxLeaversPercent int    `json:"maxLeaversPercent"`
	MarketplaceID     string `json:"marketplace,omitzero"`
	Filter            string `json:"filter,omitzero"`
	LeaveFilter       string `json:"leaveFilter,omitzero"`
	RolesAttribute    string `json:"rolesAttribute,omitzero"`
	// Attributes name the LDAP attribute that supplies each.
	Attributes Attributes `json:"attributes,omitzero"`
}

// Value implements driver.Valuer.
func (s FeedSettings) Value() (driver.Value, error) { return jsonValue(s) }

// Scan implements sql.Scanner.
func (s *FeedSettings) Scan(src any) error { return scanJSON(src, s) }

// FeedRun is one reading of a feed. Before the first, its key is 0.
type FeedRun struct{ gen.AccessFeedRun }

// Value implements driver.Valuer.
func (r FeedRun) Value() (driver.Value, error) { return jsonValue(r) }

// Scan implements sql.Scanner.
func (r *FeedRun) Scan(src any) error { return scanJSON(src, r) }

// FeedRecord is what a feed says about one person. An empty profile field says nothing.
type FeedRecord struct {
	Line int `json:"line,omitzero"`
	// UserKey is the user that the record was matched with, or 0 for a new one.
	UserKey    int64          `json:"userKey,omitzero"`
	UserID     string         `json:"userId"`
	Email      string         `json:"email,omitzero"`
	Locale     string         `json:"locale,omitzero"`
	Salutation gen.Salutation `json:"salutation,omitzero"`
	FirstName  string         `json:"firstName,omitzero"`
	LastName   string         `json:"lastName,omitzero"`
	// Standing is "" if the feed tells only who belongs to the organization.
	Standing gen.AccessStanding `json:"standing,omitzero"`
	// Attributes holds "" for one that is to be removed.
	Attributes Attributes `json:"attributes,omitzero"`
	// Roles is nil if the feed has none.
	Roles []string `json:"roles"`
}

var accessFeeds = newTable[Feed]("access_feeds", "").
	namedBy(`SELECT t.name AS object_id, ` + ofOrganization + `access_feeds t WHERE t.key = $1 AND o.key = t.organization_key`)

// Feed finds a feed of any organization by key.
func (tx *Tx) Feed(key int64) (*Feed, error) { return accessFeeds.byKey(tx, key) }

// FeedByName finds one of an organization's feeds.
func (tx *Tx) FeedByName(organizationKey int64, name string) (*Feed, error) {
	return accessFeeds.find(tx, name, `WHERE t.organization_key = $1 AND t.name = $2`, organizationKey, name)
}

// Feeds lists an organization's feeds by name.
func (tx *Tx) Feeds(organizationKey int64) ([]*Feed, error) {
	return accessFeeds.list(tx, `WHERE t.organization_key = $1 ORDER BY t.name`, organizationKey)
}

// DirectoryFeeds lists the LDAP feeds of every organization.
func (tx *Tx) DirectoryFeeds() ([]*Feed, error) {
	return accessFeeds.list(tx, `WHERE t.kind = $1 ORDER BY t.key`, gen.AccessFeedKindLdap)
}

// SaveFeed creates or updates a feed.
func (tx *Tx) SaveFeed(f *Feed) error { return accessFeeds.save(tx, f) }

// DeleteFeed removes a feed, and leaves its people to nobody.
func (tx *Tx) DeleteFeed(f *Feed) error {
	if err := tx.exec(`UPDATE people SET feed_key = 0 WHERE feed_key = $1`, f.Key); err != nil {
		return err
	}
	return accessFeeds.delete(tx, f.Key)
}

// FeedPart is as much of a run as one transaction does.
type FeedPart struct {
	Number  int              `db:"number"`
	Records List[FeedRecord] `db:"records"`
}

// SetFeedParts replaces what a feed has yet to do.
func (tx *Tx) SetFeedParts(feedKey int64, parts [][]FeedRecord) error {
	err := tx.exec(`DELETE FROM access_feed_parts WHERE feed_key = $1`, feedKey)
	for i := 0; i < len(parts) && err == nil; i++ {
		err = tx.exec(`INSERT INTO access_feed_parts (feed_key, number, records) VALUES ($1, $2, $3)`, feedKey, i, List[FeedRecord](parts[i]))
	}
	return err
}

// NextFeedPart returns a feed's first part, which has no records if none is left.
func (tx *Tx) NextFeedPart(feedKey int64) (FeedPart, error) {
	return oneOrZero[FeedPart](tx, `SELECT number, records FROM access_feed_parts WHERE feed_key = $1 ORDER BY number LIMIT 1`, feedKey)
}

// TakeFeedPart removes a part, and reports whether it was still there.
func (tx *Tx) TakeFeedPart(feedKey int64, number int) (bool, error) {
	count, err := tx.execCount(`DELETE FROM access_feed_parts WHERE feed_key = $1 AND number = $2`, feedKey, number)
	return count > 0, err
}
