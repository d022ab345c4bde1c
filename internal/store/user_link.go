package store

// LinkPurpose is what a mailed link lets its holder do.
type LinkPurpose string

// The purposes of links.
const (
	ConfirmAccount  LinkPurpose = "CONFIRM"
	RecoverPassword LinkPurpose = "RECOVER"
)

// UserLink is a link that was mailed to a user. Only a digest of its token is kept.
type UserLink struct {
	UserKey        int64       `db:"user_key"`
	Purpose        LinkPurpose `db:"purpose"`
	Digest         string      `db:"digest"`
	MarketplaceKey int64       `db:"marketplace_key"`
	IssuedAt       Instant     `db:"issued_at"`
}

const selectUserLink = `SELECT user_key, purpose, digest, marketplace_key, issued_at FROM user_links `

// UserLinkByDigest returns a link, or the zero value.
func (tx *Tx) UserLinkByDigest(purpose LinkPurpose, digest string) (UserLink, error) {
	return oneOrZero[UserLink](tx, selectUserLink+`WHERE purpose = $1 AND digest = $2`, purpose, digest)
}

// UserLinkOf returns a user's latest link, or the zero value.
func (tx *Tx) UserLinkOf(userKey int64, purpose LinkPurpose) (UserLink, error) {
	return oneOrZero[UserLink](tx, selectUserLink+`WHERE user_key = $1 AND purpose = $2`, userKey, purpose)
}

// SaveUserLink replaces the user's link of the same purpose.
func (tx *Tx) SaveUserLink(l UserLink) error {
	tx.noteChange(Updated, users.name, l.UserKey)
	return tx.exec(`
		INSERT INTO user_links (user_key, purpose, digest, marketplace_key, issued_at) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (user_key, purpose) DO UPDATE SET digest = $3, marketplace_key = $4, issued_at = $5`,
		l.UserKey, l.Purpose, l.Digest, l.MarketplaceKey, l.IssuedAt)
}

// DropUserLink makes a user's link useless.
func (tx *Tx) DropUserLink(userKey int64, purpose LinkPurpose) error {
	return tx.exec(`DELETE FROM user_links WHERE user_key = $1 AND purpose = $2`, userKey, purpose)
}
