package store

import "github.com/souk-project/souk/gen"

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
	// MasterKey is the provider's user for whom an on-behalf user acts.
	MasterKey int64   `db:"master_key"`
	CreatedAt Instant `db:"created_at"`
}

var users = newTable[User]("users", gen.ClassEnumUser)

// User finds a user of any organization by key.
func (tx *Tx) User(key int64) (*User, error) { return users.byKey(tx, key) }

// Users finds several users by key.
func (tx *Tx) Users(keys []int64) (map[int64]*User, error) { return users.byKeys(tx, keys) }

// UserByID finds a user of any organization within a tenant, which may be 0.
func (tx *Tx) UserByID(tenantKey int64, id string) (*User, error) {
	return users.find(tx, id, `WHERE t.tenant_key = $1 AND t.id = $2`, tenantKey, id)
}

// UsersOf lists an organization's users by key, without on-behalf users.
func (tx *Tx) UsersOf(organizationKey int64) ([]*User, error) {
	return users.list(tx, `WHERE t.organization_key = $1 AND t.master_key = 0 ORDER BY t.key`, organizationKey)
}

// UsersWithRole is UsersOf for those who hold a role.
func (tx *Tx) UsersWithRole(organizationKey int64, role gen.UserRoleType) ([]*User, error) {
	return users.list(tx, `WHERE t.organization_key = $1 AND t.master_key = 0 AND t.roles LIKE $2 ORDER BY t.key`,
		organizationKey, `%"`+string(role)+`"%`)
}

// InsertUser stores a user under the key that it has.
func (tx *Tx) InsertUser(u *User) error { return users.insert(tx, u) }

// SaveUser creates or updates a user.
func (tx *Tx) SaveUser(u *User) error { return users.save(tx, u) }
