package store

import "github.com/souk-project/souk/gen"

// DefaultUnitName is the unit that stands for the users who are in no other.
const DefaultUnitName = "default"

// Unit is a department of an organization.
type Unit struct {
	Record
	OrganizationKey int64  `db:"organization_key"`
	Name            string `db:"name"`
	Description     string `db:"description"`
	ReferenceID     string `db:"reference_id"`
	IsDefault       bool   `db:"is_default"`
}

var units = newTable[Unit]("units", gen.ClassEnumUserGroup)

// Unit finds a unit of any organization, so that a foreign one can be refused
// rather than missed.
func (tx *Tx) Unit(key int64) (*Unit, error) { return units.byKey(tx, key) }

// Units finds several units by key.
func (tx *Tx) Units(keys []int64) (map[int64]*Unit, error) { return units.byKeys(tx, keys) }

// UnitByName finds one of an organization's units.
func (tx *Tx) UnitByName(organizationKey int64, name string) (*Unit, error) {
	return units.find(tx, name, `WHERE t.organization_key = $1 AND t.name = $2`, organizationKey, name)
}

// SaveUnit creates or updates a unit.
func (tx *Tx) SaveUnit(u *Unit) error { return units.save(tx, u) }

// UnitsAdministeredBy returns the keys of the units that a user administers.
func (tx *Tx) UnitsAdministeredBy(userKey int64) ([]int64, error) {
	return all[int64](tx, `SELECT unit_key FROM unit_members WHERE user_key = $1 AND role = $2`, userKey, gen.UnitRoleTypeAdministrator)
}

// ServicesRestrictedFor returns the keys of the services that every one of a
// user's units restricts. A user in no unit counts as in the default one.
func (tx *Tx) ServicesRestrictedFor(u *User) ([]int64, error) {
	return all[int64](tx, `
		WITH own AS (
			SELECT unit_key FROM unit_members WHERE user_key = $1
			UNION ALL
			SELECT key FROM units WHERE organization_key = $2 AND is_default
				AND NOT EXISTS (SELECT 1 FROM unit_members WHERE user_key = $1))
		SELECT service_key FROM unit_restrictions WHERE unit_key IN (SELECT unit_key FROM own)
		GROUP BY service_key HAVING COUNT(*) = (SELECT COUNT(*) FROM own)`, u.Key, u.OrganizationKey)
}
