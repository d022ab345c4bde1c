package store

import (
	"slices"

	"github.com/souk-project/souk/internal/secret"
)

// PartnerApplication is an application whose pages call Souk with partner tokens. Its times are real time.
type PartnerApplication struct {
	Record
	OrganizationKey int64       `db:"organization_key"`
	ID              string      `db:"id"`
	Name            string      `db:"name"`
	Origins         Set[string] `db:"origins"`
	Enabled         bool        `db:"enabled"`

	Secret          secret.Sealed `db:"secret"`
	SecretCreatedAt Instant       `db:"secret_created_at"`
	// OldSecret is the one before the last rotation.
	OldSecret          secret.Sealed `db:"old_secret"`
	OldSecretExpiresAt Instant       `db:"old_secret_expires_at"`
}

// PartnerRevocation refuses the tokens that an application issued to a user up to an instant of real time.
type PartnerRevocation struct {
	Record
	ApplicationKey int64   `db:"application_key"`
	UserKey        int64   `db:"user_key"`
	IssuedUntil    Instant `db:"issued_until"`
}

var (
	partnerApplications = newTable[PartnerApplication]("partner_applications", "PARTNER_APPLICATION").namedBy(
		`SELECT t.id AS object_id, t.name AS object_name, ` + ofOrganization + `partner_applications t WHERE t.key = $1 AND o.key = t.organization_key`)
	partnerRevocations = newTable[PartnerRevocation]("partner_revocations", "").namedBy(
		`SELECT u.id AS object_id, a.id AS related_id, a.name AS related_name FROM partner_revocations t, users u, partner_applications a
		WHERE t.key = $1 AND u.key = t.user_key AND a.key = t.application_key`)
)

// PartnerApplication finds one of an organization's applications, or with the key 0 anyone's.
func (tx *Tx) PartnerApplication(organizationKey int64, id string) (*PartnerApplication, error) {
	return partnerApplications.find(tx, id, `WHERE t.id = $1 AND ($2 OR t.organization_key = $3)`, id, organizationKey == 0, organizationKey)
}

// PartnerApplications lists by key an organization's applications, or with the key 0 everyone's.
func (tx *Tx) PartnerApplications(organizationKey int64) ([]*PartnerApplication, error) {
	return partnerApplications.list(tx, `WHERE $1 OR t.organization_key = $2 ORDER BY t.key`, organizationKey == 0, organizationKey)
}

// SavePartnerApplication creates or updates an application.
func (tx *Tx) SavePartnerApplication(a *PartnerApplication) error {
	if err := partnerApplications.save(tx, a); err != nil {
		return err
	}
	if err := tx.exec(`DELETE FROM partner_origins WHERE application_key = $1`, a.Key); err != nil {
		return err
	}
	for _, origin := range a.Origins {
		if err := tx.exec(`INSERT INTO partner_origins (origin, application_key) VALUES ($1, $2)`, origin, a.Key); err != nil {
			return err
		}
	}
	return nil
}

// DeletePartnerApplication removes an application with its revocations.
func (tx *Tx) DeletePartnerApplication(key int64) error { return partnerApplications.delete(tx, key) }

// IsPartnerOrigin reports whether any application has registered an origin.
func (tx *Tx) IsPartnerOrigin(origin string) (bool, error) {
	return tx.exists(`SELECT 1 FROM partner_origins WHERE origin = $1`, origin)
}

// PartnerRevocation returns the last revocation of a user's tokens, or nil.
func (tx *Tx) PartnerRevocation(applicationKey, userKey int64) (*PartnerRevocation, error) {
	return Optional(partnerRevocations.find(tx, userKey, `WHERE t.application_key = $1 AND t.user_key = $2`, applicationKey, userKey))
}

// SavePartnerRevocation creates or updates a revocation.
func (tx *Tx) SavePartnerRevocation(r *PartnerRevocation) error {
	return partnerRevocations.save(tx, r)
}

// RevokedPartnerUser is a PartnerRevocation with the user's IDs.
type RevokedPartnerUser struct {
	ApplicationKey int64   `db:"application_key"`
	OrganizationID string  `db:"organization_id"`
	UserID         string  `db:"user_id"`
	IssuedUntil    Instant `db:"issued_until"`
}

// RevokedPartnerUsers lists the applications' revocations that reach beyond an instant, newest first.
func (tx *Tx) RevokedPartnerUsers(applicationKeys []int64, after Instant) ([]RevokedPartnerUser, error) {
	return all[RevokedPartnerUser](tx, `
		SELECT r.application_key, o.id AS organization_id, u.id AS user_id, r.issued_until
		FROM partner_revocations r JOIN users u ON u.key = r.user_key JOIN organizations o ON o.key = u.organization_key
		WHERE r.application_key`+tx.inKeys("$1")+` AND r.issued_until > $2 ORDER BY r.issued_until DESC, r.key`, List[int64](applicationKeys), after)
}

// PartnerSubscriptions lists by key the subscriptions of a customer that have
// not ended and that a partner sold, supplies or provides the technical service of.
func (tx *Tx) PartnerSubscriptions(partnerKey, customerKey int64) ([]*Subscription, error) {
	found, err := subscriptions.list(tx, `
		JOIN technical_services s ON s.key = t.technical_service_key
		WHERE t.customer_key = $2 AND (t.seller_key = $1 OR t.supplier_key = $1 OR s.provider_key = $1) AND t.awaiting <> $3 ORDER BY t.key`,
		partnerKey, customerKey, AwaitingInstance)
	return slices.DeleteFunc(found, (*Subscription).Ended), err
}

// Refused is the action of a partner's page that asks for what it may not read.
const Refused Action = "REFUSED"

// NotePartnerCall puts a call by an application's page into the audit log.
func (tx *Tx) NotePartnerCall(a *PartnerApplication, outcome Action) {
	tx.noteChange(outcome, partnerApplications.name, a.Key)
}
