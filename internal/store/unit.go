package store

import (
	"cmp"

	"github.com/souk-project/souk/gen"
)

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
func (tx *Tx) SaveUnit(u *Unit) error {
	if err := units.save(tx, u); err != nil {
		return err
	}
	return tx.reviewUnit(u)
}

// UnitsOf lists an organization's units by key.
func (tx *Tx) UnitsOf(organizationKey int64) ([]*Unit, error) {
	return units.list(tx, `WHERE t.organization_key = $1 ORDER BY t.key`, organizationKey)
}

// UnitInUse reports whether a unit has a subscription that is not deactivated.
func (tx *Tx) UnitInUse(u *Unit) (bool, error) {
	return tx.exists(`SELECT 1 FROM subscriptions WHERE customer_key = $1 AND unit_key = $2 AND status <> $3`,
		u.OrganizationKey, u.Key, gen.SubscriptionStatusDeactivated)
}

// DeleteUnit removes a unit with its memberships and restrictions, and from the subscriptions that it had.
func (tx *Tx) DeleteUnit(u *Unit) error {
	if err := tx.exec(`UPDATE subscriptions SET unit_key = 0 WHERE customer_key = $1 AND unit_key = $2`, u.OrganizationKey, u.Key); err != nil {
		return err
	}
	if err := tx.reviewUnit(u); err != nil {
		return err
	}
	return units.delete(tx, u.Key)
}

// UnitMember is a user's place in a unit. The role may be empty.
type UnitMember struct {
	UnitKey int64            `db:"unit_key"`
	UserKey int64            `db:"user_key"`
	Role    gen.UnitRoleType `db:"role"`
}

// UnitMember returns a membership, or nil.
func (tx *Tx) UnitMember(unitKey, userKey int64) (*UnitMember, error) {
	member, err := oneOrZero[UnitMember](tx, `SELECT unit_key, user_key, role FROM unit_members WHERE unit_key = $1 AND user_key = $2`, unitKey, userKey)
	if member.UnitKey == 0 {
		return nil, err
	}
	return &member, nil
}

// UnitMembers lists a unit's memberships by the users' keys.
func (tx *Tx) UnitMembers(unitKey int64) ([]UnitMember, error) {
	return all[UnitMember](tx, `SELECT unit_key, user_key, role FROM unit_members WHERE unit_key = $1 ORDER BY user_key`, unitKey)
}

// UsersInUnit lists a unit's members by key.
func (tx *Tx) UsersInUnit(unitKey int64) ([]*User, error) {
	return users.list(tx, `JOIN unit_members m ON m.user_key = t.key WHERE m.unit_key = $1 ORDER BY t.key`, unitKey)
}

// SaveUnitMember adds a member or changes its role.
func (tx *Tx) SaveUnitMember(m UnitMember) error {
	tx.noteChange(Updated, units.name, m.UnitKey)
	tx.noteChange(Updated, users.name, m.UserKey)
	if err := tx.reviewForPolicies(m.UserKey); err != nil {
		return err
	}
	return tx.exec(`INSERT INTO unit_members (unit_key, user_key, role) VALUES ($1, $2, $3) ON CONFLICT (user_key, unit_key) DO UPDATE SET role = $3`,
		m.UnitKey, m.UserKey, m.Role)
}

// DeleteUnitMember ends a membership.
func (tx *Tx) DeleteUnitMember(unitKey, userKey int64) error {
	tx.noteChange(Updated, units.name, unitKey)
	tx.noteChange(Updated, users.name, userKey)
	if err := tx.reviewForPolicies(userKey); err != nil {
		return err
	}
	return tx.exec(`DELETE FROM unit_members WHERE unit_key = $1 AND user_key = $2`, unitKey, userKey)
}

// UnitRestrictions holds the services that are not accessible to a unit, by key.
type UnitRestrictions map[int64]gen.UnitServiceState

// State returns the state of any service.
func (r UnitRestrictions) State(serviceKey int64) gen.UnitServiceState {
	return cmp.Or(r[serviceKey], gen.UnitServiceStateAccessible)
}

// UnitRestrictions returns what a unit restricts.
func (tx *Tx) UnitRestrictions(unitKey int64) (UnitRestrictions, error) {
	type row struct {
		ServiceKey int64 `db:"service_key"`
		Visible    bool  `db:"visible"`
	}
	rows, err := all[row](tx, `SELECT service_key, visible FROM unit_restrictions WHERE unit_key = $1`, unitKey)
	restrictions := make(UnitRestrictions, len(rows))
	for _, r := range rows {
		restrictions[r.ServiceKey] = gen.UnitServiceStateHidden
		if r.Visible {
			restrictions[r.ServiceKey] = gen.UnitServiceStateVisible
		}
	}
	return restrictions, err
}

// SetUnitServiceState stores the state of a service for a unit.
func (tx *Tx) SetUnitServiceState(unitKey, serviceKey int64, state gen.UnitServiceState) error {
	tx.noteChange(Updated, units.name, unitKey)
	if state == gen.UnitServiceStateAccessible {
		return tx.exec(`DELETE FROM unit_restrictions WHERE unit_key = $1 AND service_key = $2`, unitKey, serviceKey)
	}
	return tx.exec(`INSERT INTO unit_restrictions (unit_key, service_key, visible) VALUES ($1, $2, $3)
		ON CONFLICT (unit_key, service_key) DO UPDATE SET visible = $3`, unitKey, serviceKey, state == gen.UnitServiceStateVisible)
}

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
