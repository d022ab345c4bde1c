package store

import (
	"strings"

	"github.com/souk-project/souk/gen"
)

// The first operator exists in every installation.
const (
	OperatorUserKey = 1000
	OperatorUserID  = "administrator"
)

// User is an account.
type User struct {
	Record
	OrganizationKey int64 `db:"organization_key"`
	// TenantKey repeats the organization's, since it scopes the ID.
	TenantKey      int64                 `db:"tenant_key"`
	ID             string                `db:"id"`
	RealmID        string                `db:"realm_id"`
	Status         gen.UserAccountStatus `db:"status"`
	Roles          Set[gen.UserRoleType] `db:"roles,unversioned"`
	Salutation     gen.Salutation        `db:"salutation"`
	FirstName      string                `db:"first_name"`
	AdditionalName string                `db:"additional_name"`
	LastName       string                `db:"last_name"`
	Email          string                `db:"email"`
	Address        string                `db:"address"`
	Phone          string                `db:"phone"`
	Locale         string                `db:"locale"`
	PasswordHash   string                `db:"password_hash"`
	FailedLogins   int                   `db:"failed_logins,unversioned"`
	// FoldedEmail is kept by the store, since the databases fold letter case differently.
	FoldedEmail string `db:"folded_email,unversioned"`
	// DirectoryFields are those that an LDAP directory supplies. They repeat the
	// organization's settings, so that a login needs no further query.
	DirectoryFields Set[gen.SettingType] `db:"directory_fields,unversioned"`
	// MasterKey is the provider's user for whom an on-behalf user acts.
	MasterKey int64 `db:"master_key"`
	// LastAccess is recorded for on-behalf users only.
	LastAccess Instant `db:"last_access,unversioned"`
	CreatedAt  Instant `db:"created_at"`
	// API is set for an API caller.
	API *APIProfile `db:"api"`
}

// InDirectory reports whether an LDAP directory manages the account.
func (u *User) InDirectory() bool { return len(u.DirectoryFields) > 0 }

var users = newTable[User]("users", gen.ClassEnumUser)

// User finds a user of any organization by key. Like the lookups below, but for Users, it finds no API caller.
func (tx *Tx) User(key int64) (*User, error) {
	return users.find(tx, key, `WHERE t.key = $1 AND t.api IS NULL`, key)
}

// Users finds several users by key.
func (tx *Tx) Users(keys []int64) (map[int64]*User, error) { return users.byKeys(tx, keys) }

// UserByID finds a user of any organization within a tenant, which may be 0.
func (tx *Tx) UserByID(tenantKey int64, id string) (*User, error) {
	return users.find(tx, id, `WHERE t.tenant_key = $1 AND t.id = $2 AND t.api IS NULL`, tenantKey, id)
}

// UsersOf lists an organization's users by key, without on-behalf users.
func (tx *Tx) UsersOf(organizationKey int64) ([]*User, error) {
	return users.list(tx, `WHERE t.organization_key = $1 AND t.master_key = 0 AND t.api IS NULL ORDER BY t.key`, organizationKey)
}

// UsersWithRole is UsersOf for those who hold a role.
func (tx *Tx) UsersWithRole(organizationKey int64, role gen.UserRoleType) ([]*User, error) {
	return users.list(tx, `WHERE t.organization_key = $1 AND t.master_key = 0 AND t.api IS NULL AND t.roles LIKE $2 ORDER BY t.key`,
		organizationKey, `%"`+string(role)+`"%`)
}

// AllUsers lists the users of every organization by key, without on-behalf users.
func (tx *Tx) AllUsers() ([]*User, error) {
	return users.list(tx, `WHERE t.master_key = 0 AND t.api IS NULL ORDER BY t.key`)
}

// UsersByEmail lists the users who have an address in any letter case,
// without on-behalf users.
func (tx *Tx) UsersByEmail(email string) ([]*User, error) {
	return users.list(tx, `WHERE t.folded_email = $1 AND t.master_key = 0 AND t.api IS NULL ORDER BY t.key`, strings.ToLower(email))
}

// OnBehalfUsers lists the users through which a provider acts for a customer.
func (tx *Tx) OnBehalfUsers(customerKey, providerKey int64) ([]*User, error) {
	return users.list(tx, `JOIN users m ON m.key = t.master_key WHERE t.organization_key = $1 AND m.organization_key = $2 ORDER BY t.key`,
		customerKey, providerKey)
}

// UsersActingFor lists the on-behalf users that a user has created.
func (tx *Tx) UsersActingFor(masterKey int64) ([]*User, error) {
	return users.list(tx, `WHERE t.master_key = $1 AND t.master_key <> 0 ORDER BY t.key`, masterKey)
}

// IdleOnBehalfUsers lists the on-behalf users whose last access lies before an instant.
func (tx *Tx) IdleOnBehalfUsers(since Instant) ([]*User, error) {
	return users.list(tx, `WHERE t.master_key <> 0 AND t.last_access < $1 ORDER BY t.key`, since)
}

// CountUsers counts the users of the platform, without on-behalf users.
func (tx *Tx) CountUsers() (int, error) {
	return one[int](tx, `SELECT COUNT(*) FROM users WHERE master_key = 0 AND api IS NULL`)
}

// InsertUser stores a user under the key that it has.
func (tx *Tx) InsertUser(u *User) error {
	u.FoldedEmail = strings.ToLower(u.Email)
	return users.insert(tx, u)
}

// SaveUser creates or updates a user.
func (tx *Tx) SaveUser(u *User) error {
	u.FoldedEmail = strings.ToLower(u.Email)
	if err := users.save(tx, u); err != nil {
		return err
	}
	return tx.reviewForPolicies(u.Key)
}

// DeleteUser removes a user that no subscription refers to any more.
func (tx *Tx) DeleteUser(u *User) error {
	if watcher := tx.db.accessWatcher; watcher != nil {
		if err := watcher.DeletingUser(tx, u); err != nil {
			return err
		}
	}
	return users.delete(tx, u.Key)
}

// NoteRemovedUser remembers a user who was deleted unconfirmed.
func (tx *Tx) NoteRemovedUser(id, organizationID string) error {
	return tx.exec(`INSERT INTO removed_users (id, organization_id) VALUES ($1, $2) ON CONFLICT DO NOTHING`, id, organizationID)
}

// UserWasRemoved reports whether NoteRemovedUser has been told of a user.
func (tx *Tx) UserWasRemoved(id, organizationID string) (bool, error) {
	return tx.exists(`SELECT 1 FROM removed_users WHERE id = $1 AND organization_id = $2`, id, organizationID)
}
