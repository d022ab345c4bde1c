package store

import "github.com/souk-project/souk/gen"

// EveryMember is the member role that all of an organization's users have.
const EveryMember = "*"

// AccessShare grants a target of one organization to those users of another, the consumer, who have one of its roles.
// The other fields are those of the grants that follow from it.
type AccessShare struct {
	Record
	ConsumerKey int64  `db:"consumer_key"`
	MemberRole  string `db:"member_role"`
	AccessTarget
	Source    gen.AccessSource `db:"source"`
	SourceKey int64            `db:"source_key"`
	Name      string           `db:"name"`
	Role      string           `db:"role"`
	Priority  int              `db:"priority"`
	Masking
	ExpiresAt Instant `db:"expires_at"`
}

var accessShares = newTable[AccessShare]("access_shares", "").
	namedBy(`SELECT t.name AS object_id, t.member_role AS object_name, ` + ofOrganization + `access_shares t WHERE t.key = $1 AND o.key = t.consumer_key`)

// AccessShares lists the shares of a consumer that have not expired.
func (tx *Tx) AccessShares(consumerKey int64) ([]*AccessShare, error) {
	return accessShares.list(tx, `WHERE t.consumer_key = $1 AND (t.expires_at = 0 OR t.expires_at > $2) ORDER BY t.key`, consumerKey, tx.now)
}

// ReplaceAccessShares sets all that a consumer gets from one agreement or ticket, and has its people's access reviewed.
func (tx *Tx) ReplaceAccessShares(consumerKey, sourceKey int64, shares []*AccessShare) error {
	removed, err := tx.execCount(`DELETE FROM access_shares WHERE consumer_key = $1 AND source_key = $2`, consumerKey, sourceKey)
	if err != nil || removed == 0 && len(shares) == 0 {
		return err
	}
	for _, share := range shares {
		share.ConsumerKey, share.SourceKey = consumerKey, sourceKey
		if err := accessShares.save(tx, share); err != nil {
			return err
		}
	}
	return tx.ReviewEveryone(consumerKey)
}
