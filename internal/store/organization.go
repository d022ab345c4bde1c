package store

import "github.com/souk-project/souk/gen"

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
	CutOffDay         int                           `db:"cut_off_day"`
	// OperatorShare is the percentage that a supplier's new services start with.
	OperatorShare Amount `db:"operator_share,unversioned"`
	// RegistrarKey is the organization whose user registered this one.
	RegistrarKey   int64   `db:"registrar_key"`
	CreatedAt      Instant `db:"created_at"`
	DeregisteredAt Instant `db:"deregistered_at"`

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

var organizations = newTable[Organization]("organizations", gen.ClassEnumOrganization)

// Organization finds an organization by key.
func (tx *Tx) Organization(key int64) (*Organization, error) { return organizations.byKey(tx, key) }

// Organizations finds several organizations by key.
func (tx *Tx) Organizations(keys []int64) (map[int64]*Organization, error) {
	return organizations.byKeys(tx, keys)
}

// OrganizationByID finds an organization by ID.
func (tx *Tx) OrganizationByID(id string) (*Organization, error) {
	return organizations.find(tx, id, `WHERE t.id = $1`, id)
}

// InsertOrganization stores an organization under the key that it has.
func (tx *Tx) InsertOrganization(o *Organization) error { return organizations.insert(tx, o) }

// SaveOrganization creates or updates an organization.
func (tx *Tx) SaveOrganization(o *Organization) error { return organizations.save(tx, o) }
