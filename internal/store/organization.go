package store

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"

	"github.com/souk-project/souk/gen"
)

// The operator's organization exists in every installation.
const (
	OperatorOrganizationKey = 1
	OperatorOrganizationID  = "PLATFORM_OPERATOR"
)

// Organization is a customer, which may also be a seller, provider or operator.
type Organization struct {
	Record
	ID                string                        `db:"id"`
	TenantKey         int64                         `db:"tenant_key"`
	Roles             Set[gen.OrganizationRoleType] `db:"roles,unversioned"`
	Name              string                        `db:"name"`
	Email             string                        `db:"email"`
	SupportEmail      string                        `db:"support_email"`
	Address           string                        `db:"address"`
	Phone             string                        `db:"phone"`
	URL               string                        `db:"url"`
	Locale            string                        `db:"locale"`
	Country           string                        `db:"country"`
	Description       Texts                         `db:"description,unversioned"`
	DistinguishedName string                        `db:"distinguished_name"`
	// NameDigest identifies DistinguishedName in all its spellings. SetName sets both.
	NameDigest string `db:"name_digest"`
	CutOffDay  int    `db:"cut_off_day"`
	// OperatorShare is the percentage that a supplier's new services start with.
	OperatorShare Amount `db:"operator_share,unversioned"`
	// RegistrarKey is the organization whose user registered this one.
	RegistrarKey   int64   `db:"registrar_key"`
	CreatedAt      Instant `db:"created_at"`
	DeregisteredAt Instant `db:"deregistered_at"`
	// LockedBy are the sellers that have locked its account, so that it cannot buy from them.
	LockedBy Set[int64] `db:"locked_by,unversioned"`

	// The IDs of the payment types that the operator has granted to a seller, and
	// of those that its new customers and new services start with.
	GrantedPaymentTypes         Set[string] `db:"granted_payment_types,unversioned"`
	DefaultCustomerPaymentTypes Set[string] `db:"default_customer_payment_types,unversioned"`
	DefaultServicePaymentTypes  Set[string] `db:"default_service_payment_types,unversioned"`
}

// IsSeller reports whether o is a supplier, broker or reseller.
func (o *Organization) IsSeller() bool {
	return o.Roles.Has(gen.OrganizationRoleTypeSupplier, gen.OrganizationRoleTypeBroker, gen.OrganizationRoleTypeReseller)
}

// IsPlainCustomer reports whether o has no role besides CUSTOMER.
func (o *Organization) IsPlainCustomer() bool { return len(o.Roles) == 1 }

// Charges reports whether o bills customers itself, as a supplier or reseller does.
func (o *Organization) Charges() bool {
	return o.Roles.Has(gen.OrganizationRoleTypeSupplier, gen.OrganizationRoleTypeReseller)
}

// SetName sets the distinguished name, given with its canonical form. Both may be "".
func (o *Organization) SetName(distinguishedName, nameKey string) {
	o.DistinguishedName, o.NameDigest = distinguishedName, ""
	if nameKey != "" {
		o.NameDigest = digest(nameKey)
	}
}

// digest shortens a name, which can be longer than PostgreSQL indexes.
func digest(nameKey string) string {
	sum := sha256.Sum256([]byte(nameKey))
	return hex.EncodeToString(sum[:])
}

var organizations = newTable[Organization]("organizations", gen.ClassEnumOrganization)

// Organization finds an organization by key.
func (tx *Tx) Organization(key int64) (*Organization, error) { return organizations.byKey(tx, key) }

// Organizations finds several organizations by key.
func (tx *Tx) Organizations(keys []int64) (map[int64]*Organization, error) {
	orgs, err := organizations.byKeys(tx, keys)
	if err != nil {
		return nil, err
	}
	return orgs, tx.summarize(orgs)
}

// OrganizationByID finds an organization by ID.
func (tx *Tx) OrganizationByID(id string) (*Organization, error) {
	return organizations.find(tx, id, `WHERE t.id = $1`, id)
}

// OrganizationByName finds an organization by the canonical form of its distinguished name.
// No sandbox hides it, since names are unique across the platform.
func (tx *Tx) OrganizationByName(nameKey string) (*Organization, error) {
	defer tx.Unmask()()
	return organizations.find(tx, nameKey, `WHERE t.name_digest = $1 AND t.name_digest <> ''`, digest(nameKey))
}

// OrganizationsLike lists by key the first organizations that have a role and whose
// ID matches a pattern in any letter case, with % for any text and _ for one character.
func (tx *Tx) OrganizationsLike(pattern string, role gen.OrganizationRoleType, limit int) ([]*Organization, error) {
	return organizations.list(tx, `WHERE LOWER(t.id) LIKE $1 ESCAPE '\' AND t.roles LIKE $2 ORDER BY t.key LIMIT $3`,
		strings.ToLower(strings.ReplaceAll(pattern, `\`, `\\`)), `%"`+string(role)+`"%`, int64(limit))
}

// UnconfirmedOrganizations returns the keys of the organizations with a user who
// was created before an instant and has not confirmed the account.
func (tx *Tx) UnconfirmedOrganizations(before Instant) ([]int64, error) {
	return all[int64](tx, `SELECT DISTINCT o.key FROM users u JOIN organizations o ON o.key = u.organization_key
		WHERE u.status = $1 AND u.created_at < $2 AND o.deregistered_at = 0 ORDER BY o.key`, gen.UserAccountStatusLockedNotConfirmed, before)
}

// AllUsersOf is UsersOf with the on-behalf users and API callers.
func (tx *Tx) AllUsersOf(organizationKey int64) ([]*User, error) {
	return users.list(tx, `WHERE t.organization_key = $1 ORDER BY t.key`, organizationKey)
}

// InsertOrganization stores an organization under the key that it has.
func (tx *Tx) InsertOrganization(o *Organization) error { return organizations.insert(tx, o) }

// SaveOrganization creates or updates an organization.
func (tx *Tx) SaveOrganization(o *Organization) error { return organizations.save(tx, o) }
