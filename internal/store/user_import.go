package store

import (
	"database/sql/driver"

	"github.com/souk-project/souk/gen"
)

// ImportedPerson is what a file says about a user.
type ImportedPerson struct {
	UserID     string                `json:"userId"`
	Email      string                `json:"email"`
	Locale     string                `json:"locale"`
	Salutation gen.Salutation        `json:"salutation,omitzero"`
	FirstName  string                `json:"firstName,omitzero"`
	LastName   string                `json:"lastName,omitzero"`
	Roles      Set[gen.UserRoleType] `json:"roles,omitzero"`
}

// Value implements driver.Valuer.
func (p ImportedPerson) Value() (driver.Value, error) { return jsonValue(p) }

// Scan implements sql.Scanner.
func (p *ImportedPerson) Scan(src any) error { return scanJSON(src, p) }

// ImportRow is a line of a file that is being imported.
type ImportRow struct {
	Line   int            `db:"line"`
	Person ImportedPerson `db:"person"`
	Done   bool           `db:"done"`
	// Failure says why the user was not created.
	Failure string `db:"failure"`
}

// AddImportRow stores a row to be done.
func (tx *Tx) AddImportRow(importKey int64, row ImportRow) error {
	return tx.exec(`INSERT INTO user_import_rows (import_key, line, person, done, failure) VALUES ($1, $2, $3, FALSE, '')`, importKey, row.Line, row.Person)
}

// ImportRows lists an import's rows by line.
func (tx *Tx) ImportRows(importKey int64) ([]ImportRow, error) {
	return all[ImportRow](tx, `SELECT line, person, done, failure FROM user_import_rows WHERE import_key = $1 ORDER BY line`, importKey)
}

// FinishImportRow marks a row done, and reports whether it was still open.
func (tx *Tx) FinishImportRow(importKey int64, line int, failure string) (bool, error) {
	count, err := tx.execCount(`UPDATE user_import_rows SET done = TRUE, failure = $3 WHERE import_key = $1 AND line = $2 AND NOT done`, importKey, line, failure)
	return count > 0, err
}

// DeleteImport removes an import's rows.
func (tx *Tx) DeleteImport(importKey int64) error {
	return tx.exec(`DELETE FROM user_import_rows WHERE import_key = $1`, importKey)
}
