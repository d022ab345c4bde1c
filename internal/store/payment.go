package store

import "github.com/souk-project/souk/gen"

// Invoice is the ID of the payment type that every installation has.
const Invoice = "INVOICE"

// PaymentType is a way to pay.
type PaymentType struct {
	Record
	ID         string                    `db:"id"`
	PSPKey     int64                     `db:"psp_key"`
	Collection gen.PaymentCollectionType `db:"collection"`
	Name       Texts                     `db:"name,unversioned"`
}

// PaymentInfo is a customer's means of payment.
type PaymentInfo struct {
	Record
	OrganizationKey int64  `db:"organization_key"`
	ID              string `db:"id"`
	PaymentTypeID   string `db:"payment_type_id"`
	// ExternalID, Provider and AccountNumber come from a payment service provider.
	ExternalID    string `db:"external_id"`
	Provider      string `db:"provider"`
	AccountNumber string `db:"account_number"`
}

// BillingContact is an address to which bills go.
type BillingContact struct {
	Record
	OrganizationKey int64  `db:"organization_key"`
	ID              string `db:"id"`
	CompanyName     string `db:"company_name"`
	Email           string `db:"email"`
	Address         string `db:"address"`
	// UseOrganization puts the organization's own name, address and e-mail on bills.
	UseOrganization bool `db:"use_organization"`
}

var (
	paymentTypes    = newTable[PaymentType]("payment_types", gen.ClassEnumPaymentType)
	paymentInfos    = newTable[PaymentInfo]("payment_infos", gen.ClassEnumPaymentInfo)
	billingContacts = newTable[BillingContact]("billing_contacts", gen.ClassEnumBillingContact)
)

// PaymentType finds a payment type by ID.
func (tx *Tx) PaymentType(id string) (*PaymentType, error) {
	return paymentTypes.find(tx, id, `WHERE t.id = $1`, id)
}

// PaymentTypes lists the platform's payment types by key.
func (tx *Tx) PaymentTypes() ([]*PaymentType, error) { return paymentTypes.list(tx, `ORDER BY t.key`) }

// PaymentInfo finds a payment info of any organization, so that a foreign one
// can be refused rather than missed.
func (tx *Tx) PaymentInfo(key int64) (*PaymentInfo, error) { return paymentInfos.byKey(tx, key) }

// PaymentInfos lists an organization's payment infos by key.
func (tx *Tx) PaymentInfos(organizationKey int64) ([]*PaymentInfo, error) {
	return paymentInfos.list(tx, `WHERE t.organization_key = $1 ORDER BY t.key`, organizationKey)
}

// SavePaymentInfo creates or updates a payment info.
func (tx *Tx) SavePaymentInfo(p *PaymentInfo) error { return paymentInfos.save(tx, p) }

// BillingContact finds a billing contact of any organization, so that a foreign
// one can be refused rather than missed.
func (tx *Tx) BillingContact(key int64) (*BillingContact, error) {
	return billingContacts.byKey(tx, key)
}

// BillingContacts lists an organization's billing contacts by key.
func (tx *Tx) BillingContacts(organizationKey int64) ([]*BillingContact, error) {
	return billingContacts.list(tx, `WHERE t.organization_key = $1 ORDER BY t.key`, organizationKey)
}

// SaveBillingContact creates or updates a billing contact.
func (tx *Tx) SaveBillingContact(c *BillingContact) error { return billingContacts.save(tx, c) }

// DeleteBillingContact removes a billing contact.
func (tx *Tx) DeleteBillingContact(key int64) error { return billingContacts.delete(tx, key) }

// DeletePaymentInfo removes a payment info.
func (tx *Tx) DeletePaymentInfo(key int64) error { return paymentInfos.delete(tx, key) }

// SavePaymentType creates or updates a payment type.
func (tx *Tx) SavePaymentType(t *PaymentType) error { return paymentTypes.save(tx, t) }

// ServicesWithPaymentTypes lists a seller's templates and resale copies that are
// not deleted and that Souk itself bills, by key.
func (tx *Tx) ServicesWithPaymentTypes(sellerKey int64) ([]*Service, error) {
	return services.list(tx, `JOIN technical_services ts ON ts.key = t.technical_service_key
		WHERE t.seller_key = $1 AND t.kind IN ($2, $3) AND t.status <> $4 AND ts.billing_id = $5 ORDER BY t.key`,
		sellerKey, Template, PartnerCopy, gen.ServiceStatusDeleted, NativeBilling)
}
