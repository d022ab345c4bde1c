package store

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"

	"github.com/souk-project/souk/gen"
)

// EntitlementApplication is a program whose permissions an organization keeps in Souk.
type EntitlementApplication struct {
	Record
	OrganizationKey int64  `db:"organization_key"`
	ID              string `db:"id"`
	Description     string `db:"description"`
	// TechnicalServiceKey is one of the organization's own, one that has been deleted, or 0.
	TechnicalServiceKey int64 `db:"technical_service_key"`
	// ClientKeys are the users who may ask for decisions. Some may have been deleted.
	ClientKeys   Set[int64] `db:"client_keys"`
	ModelVersion int64      `db:"model_version,unversioned"`
}

// EntitlementVersion records one change to an application's model.
type EntitlementVersion struct {
	Record
	ApplicationKey int64   `db:"application_key"`
	Number         int64   `db:"number"`
	CreatedAt      Instant `db:"created_at"`
	UserID         string  `db:"user_id"`
	Comment        string  `db:"comment"`
	Removed        int     `db:"removed"`
	Added          int     `db:"added"`
}

// EntitlementEntry is one item of a model.
type EntitlementEntry struct {
	Kind string `db:"kind"`
	Body string `db:"body"`
	// Identity tells it from the model's other entries. Only its digest is stored.
	Identity string `db:"-"`
}

const entriesPerStatement = 5000

// digest has 32 characters.
func (e EntitlementEntry) digest() string {
	sum := sha256.Sum256([]byte(e.Kind + " " + e.Identity))
	return hex.EncodeToString(sum[:16])
}

var (
	entitlementApplications = newTable[EntitlementApplication]("entitlement_applications", "APPLICATION").namedBy(
		`SELECT t.id AS object_id, ` + ofOrganization + `entitlement_applications t WHERE t.key = $1 AND o.key = t.organization_key`)
	entitlementVersions = newTable[EntitlementVersion]("entitlement_versions", "VERSION").namedBy(`
		SELECT CAST(t.number AS TEXT) AS object_id, t.comment AS object_name, a.id AS related_id
		FROM entitlement_versions t, entitlement_applications a WHERE t.key = $1 AND a.key = t.application_key`)
)

// EntitlementApplication finds one of an organization's applications.
func (tx *Tx) EntitlementApplication(organizationKey int64, id string) (*EntitlementApplication, error) {
	return entitlementApplications.find(tx, id, `WHERE t.organization_key = $1 AND t.id = $2`, organizationKey, id)
}

// EntitlementApplications lists an organization's applications by ID.
func (tx *Tx) EntitlementApplications(organizationKey int64) ([]*EntitlementApplication, error) {
	return entitlementApplications.list(tx, `WHERE t.organization_key = $1 ORDER BY t.id`, organizationKey)
}

// SaveEntitlementApplication creates or updates an application.
func (tx *Tx) SaveEntitlementApplication(a *EntitlementApplication) error {
	return entitlementApplications.save(tx, a)
}

// DeleteEntitlementApplication removes an application with all its versions.
func (tx *Tx) DeleteEntitlementApplication(a *EntitlementApplication) error {
	return entitlementApplications.delete(tx, a.Key)
}

// EntitlementVersions lists an application's versions below a number, newest first.
func (tx *Tx) EntitlementVersions(a *EntitlementApplication, before int64, limit int) ([]*EntitlementVersion, error) {
	return entitlementVersions.list(tx, `WHERE t.application_key = $1 AND t.number < $2 ORDER BY t.number DESC LIMIT $3`, a.Key, before, limit)
}

// AddEntitlementVersion makes the next version of an application's model. An
// entry that it alters must be in both lists.
func (tx *Tx) AddEntitlementVersion(a *EntitlementApplication, userID, comment string, removed, added []EntitlementEntry) error {
	a.ModelVersion++
	for batch := range slices.Chunk(removed, entriesPerStatement) {
		digests := make(List[string], len(batch))
		for i, entry := range batch {
			digests[i] = entry.digest()
		}
		err := tx.exec(`UPDATE entitlement_entries SET removed_in = $2 WHERE application_key = $1 AND removed_in = 0 AND digest`+tx.inTexts("$3"),
			a.Key, a.ModelVersion, digests)
		if err != nil {
			return err
		}
	}
	if err := tx.addEntitlementEntries(a, added); err != nil {
		return err
	}
	if err := tx.exec(`UPDATE entitlement_applications SET model_version = $2 WHERE key = $1`, a.Key, a.ModelVersion); err != nil {
		return err
	}
	return entitlementVersions.save(tx, &EntitlementVersion{
		ApplicationKey: a.Key, Number: a.ModelVersion, CreatedAt: tx.now, UserID: userID, Comment: comment, Removed: len(removed), Added: len(added),
	})
}

func (tx *Tx) addEntitlementEntries(a *EntitlementApplication, entries []EntitlementEntry) error {
	source := `json_each($3)`
	if tx.dialect == Postgres {
		source = `json_array_elements($3::json)`
	}
	for batch := range slices.Chunk(entries, entriesPerStatement) {
		rows := make(List[[3]string], len(batch))
		for i, entry := range batch {
			rows[i] = [...]string{entry.digest(), entry.Kind, entry.Body}
		}
		err := tx.exec(`
			INSERT INTO entitlement_entries (application_key, added_in, removed_in, digest, kind, body)
			SELECT CAST($1 AS BIGINT), CAST($2 AS BIGINT), 0, value ->> 0, value ->> 1, value ->> 2 FROM `+source, a.Key, a.ModelVersion, rows)
		if err != nil {
			return err
		}
	}
	return nil
}

// EntitlementEntriesAdded lists the entries of a version that were added after an earlier one.
func (tx *Tx) EntitlementEntriesAdded(a *EntitlementApplication, earlier, version int64) ([]EntitlementEntry, error) {
	return all[EntitlementEntry](tx, `
		SELECT kind, body FROM entitlement_entries
		WHERE application_key = $1 AND added_in > $2 AND added_in <= $3 AND (removed_in = 0 OR removed_in > $3)`, a.Key, earlier, version)
}

// EntitlementEntriesRemoved lists the entries of a version that were removed by a later one.
func (tx *Tx) EntitlementEntriesRemoved(a *EntitlementApplication, version, later int64) ([]EntitlementEntry, error) {
	// The sum keeps SQLite from choosing the index that would have it read the whole version.
	return all[EntitlementEntry](tx, `
		SELECT kind, body FROM entitlement_entries
		WHERE application_key = $1 AND removed_in <> 0 AND removed_in > $2 AND removed_in <= $3 AND added_in + 0 <= $2`, a.Key, version, later)
}

// EntitlementDelegation is a current entry of the kind "delegations".
type EntitlementDelegation struct {
	ApplicationKey int64 `db:"application_key"`
	EntitlementEntry
}

// EntitlementDelegationsSince lists the delegations in a user's organization that were
// made after the account. Older ones that name its ID were meant for an earlier holder.
func (tx *Tx) EntitlementDelegationsSince(u *User) ([]EntitlementDelegation, error) {
	return all[EntitlementDelegation](tx, `
		SELECT e.application_key, e.kind, e.body
		FROM entitlement_applications a CROSS JOIN entitlement_entries e CROSS JOIN entitlement_versions v
		WHERE a.organization_key = $1 AND e.application_key = a.key AND e.kind = 'delegations' AND e.removed_in = 0
			AND v.application_key = a.key AND v.number = e.added_in AND v.key > $2`, u.OrganizationKey, u.Key)
}

// UnitNamesOf lists the units that a user is in, or else the default one.
func (tx *Tx) UnitNamesOf(u *User) ([]string, error) {
	names, err := all[string](tx, `SELECT t.name FROM units t JOIN unit_members m ON m.unit_key = t.key WHERE m.user_key = $1 ORDER BY t.name`, u.Key)
	if len(names) == 0 {
		names = []string{DefaultUnitName}
	}
	return names, err
}

// SubscriptionsUsedBy lists the subscriptions to a technical service that a
// user is assigned to, other than under a pseudonym, and that have not ended.
func (tx *Tx) SubscriptionsUsedBy(userKey, technicalServiceKey int64) ([]*Subscription, error) {
	return subscriptions.list(tx, `
		JOIN licenses l ON l.subscription_key = t.key
		WHERE l.user_key = $1 AND t.technical_service_key = $2 AND t.status NOT IN ($3, $4) AND l.pseudonyms IN ('', $5) ORDER BY t.key`,
		userKey, technicalServiceKey, gen.SubscriptionStatusDeactivated, gen.SubscriptionStatusInvalid, gen.ExchangePseudonymsNone)
}
