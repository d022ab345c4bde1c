package store

import (
	"database/sql/driver"

	"github.com/souk-project/souk/gen"
)

// DirectoryProperties describe an LDAP directory. LDAP_CREDENTIALS is sealed. In
// an organization's properties an empty value stands for the platform's.
type DirectoryProperties map[gen.SettingType]string

// Value implements driver.Valuer.
func (p DirectoryProperties) Value() (driver.Value, error) { return jsonValue(p) }

// Scan implements sql.Scanner.
func (p *DirectoryProperties) Scan(src any) error { return scanJSON(src, p) }

// Directory returns an organization's properties, or nil. Those of the
// operator's organization are the platform's.
func (tx *Tx) Directory(organizationKey int64) (DirectoryProperties, error) {
	return oneOrZero[DirectoryProperties](tx, `SELECT properties FROM directories WHERE organization_key = $1`, organizationKey)
}

// UsesDirectory reports whether an LDAP directory manages an organization's users.
func (tx *Tx) UsesDirectory(organizationKey int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM directories WHERE organization_key = $1 AND organization_key <> $2`, organizationKey, OperatorOrganizationKey)
}

// DirectoryOrganizations returns the keys of the organizations that use a directory.
func (tx *Tx) DirectoryOrganizations() ([]int64, error) {
	return all[int64](tx, `SELECT organization_key FROM directories WHERE organization_key <> $1`, OperatorOrganizationKey)
}

// SaveDirectory replaces an organization's properties. None removes them.
func (tx *Tx) SaveDirectory(organizationKey int64, properties DirectoryProperties) error {
	tx.noteChange(Updated, "directories", organizationKey)
	if len(properties) == 0 {
		return tx.exec(`DELETE FROM directories WHERE organization_key = $1`, organizationKey)
	}
	return tx.exec(`INSERT INTO directories (organization_key, properties) VALUES ($1, $2)
		ON CONFLICT (organization_key) DO UPDATE SET properties = $2`, organizationKey, properties)
}

// SetDirectoryFields says which fields of an organization's users its directory
// supplies, and drops their passwords. On-behalf users are left alone.
func (tx *Tx) SetDirectoryFields(organizationKey int64, fields Set[gen.SettingType]) error {
	return tx.exec(`UPDATE users SET directory_fields = $2, password_hash = '' WHERE organization_key = $1 AND master_key = 0 AND api IS NULL`, organizationKey, fields)
}
