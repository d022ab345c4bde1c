package store

// Certificate is one that Souk has issued to an organization or a payment service
// provider, or a foreign one that the operator has revoked, which has neither. Its times are real time.
type Certificate struct {
	Record
	Identity        string  `db:"identity"`
	Serial          string  `db:"serial"`
	OrganizationKey int64   `db:"organization_key"`
	UserKey         int64   `db:"user_key"`
	PSPKey          int64   `db:"psp_key"`
	DER             []byte  `db:"der"`
	ExpiresAt       Instant `db:"expires_at"`
	RevokedAt       Instant `db:"revoked_at"`
}

var certificates = newTable[Certificate]("certificates", "CERTIFICATE")

// Certificate finds a certificate by its issuer and serial number.
func (tx *Tx) Certificate(identity string) (*Certificate, error) {
	return certificates.find(tx, identity, `WHERE t.identity = $1`, identity)
}

// IssuedCertificate finds a certificate of Souk's own authority.
func (tx *Tx) IssuedCertificate(serial string) (*Certificate, error) {
	return certificates.find(tx, serial, `WHERE t.serial = $1 AND (t.organization_key <> 0 OR t.psp_key <> 0)`, serial)
}

// Certificates lists the certificates by key.
func (tx *Tx) Certificates() ([]*Certificate, error) { return certificates.list(tx, `ORDER BY t.key`) }

// CertificatesRunningOut lists the valid certificates that expire between two
// instants and whose holder has no later one.
func (tx *Tx) CertificatesRunningOut(from, until Instant) ([]*Certificate, error) {
	return certificates.list(tx, `
		WHERE t.revoked_at = 0 AND t.expires_at BETWEEN $1 AND $2 AND NOT EXISTS (
			SELECT 1 FROM certificates later WHERE later.organization_key = t.organization_key
				AND later.user_key = t.user_key AND later.psp_key = t.psp_key AND later.revoked_at = 0 AND later.expires_at > $2)
		ORDER BY t.expires_at`, from, until)
}

// SaveCertificate creates or updates a certificate.
func (tx *Tx) SaveCertificate(c *Certificate) error { return certificates.save(tx, c) }

// UseNonce remembers a value until it expires, and reports whether this is its first use.
func (tx *Tx) UseNonce(value string, expires Instant) (bool, error) {
	count, err := tx.execCount(`INSERT INTO used_nonces (value, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING`, value, expires)
	return count > 0, err
}

// ForgetNonces removes those that expired before an instant.
func (tx *Tx) ForgetNonces(before Instant) error {
	return tx.exec(`DELETE FROM used_nonces WHERE expires_at < $1`, before)
}
