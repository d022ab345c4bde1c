package store

import (
	"database/sql/driver"

	"github.com/souk-project/souk/gen"
)

// Customer makes one organization the customer of a seller.
type Customer struct {
	Record
	SellerKey   int64 `db:"seller_key"`
	CustomerKey int64 `db:"customer_key"`
	// PaymentTypes are the IDs of the types that the seller has enabled for it.
	PaymentTypes Set[string] `db:"payment_types"`
	Discount     *Discount   `db:"discount"`
}

// Discount is a percentage off a customer's bills. Both ends are included, and 0 leaves one open.
type Discount struct {
	Record
	Percent Amount  `json:"percent"`
	Start   Instant `json:"start,omitzero"`
	End     Instant `json:"end,omitzero"`
}

// Value implements driver.Valuer.
func (d Discount) Value() (driver.Value, error) { return jsonValue(d) }

// Scan implements sql.Scanner.
func (d *Discount) Scan(src any) error { return scanJSON(src, d) }

var customers = newTable[Customer]("customers", gen.ClassEnumOrganizationReference)

// Customer returns a seller's relation to an organization, or nil if that is not its customer.
func (tx *Tx) Customer(sellerKey, customerKey int64) (*Customer, error) {
	return Optional(customers.find(tx, customerKey, `WHERE t.seller_key = $1 AND t.customer_key = $2`, sellerKey, customerKey))
}

// CustomerByID returns the customer of a seller that has an ID, or nil. Its query shows the relation, so no sandbox needs to.
func (tx *Tx) CustomerByID(sellerKey int64, id string) (*Organization, error) {
	defer tx.Unmask()()
	return Optional(organizations.find(tx, id, `JOIN customers c ON c.customer_key = t.key WHERE c.seller_key = $1 AND t.id = $2`, sellerKey, id))
}

// Customers lists a seller's relations by the customers' keys.
func (tx *Tx) Customers(sellerKey int64) ([]*Customer, error) {
	return customers.list(tx, `WHERE t.seller_key = $1 ORDER BY t.customer_key`, sellerKey)
}

// EnsureCustomer returns a seller's relation to an organization. A new one
// starts with the seller's default payment types.
func (tx *Tx) EnsureCustomer(seller *Organization, customerKey int64) (*Customer, error) {
	c, err := tx.Customer(seller.Key, customerKey)
	if c != nil || err != nil {
		return c, err
	}
	c = &Customer{SellerKey: seller.Key, CustomerKey: customerKey, PaymentTypes: seller.DefaultCustomerPaymentTypes}
	return c, tx.SaveCustomer(c)
}

// SaveCustomer creates or updates a relation.
func (tx *Tx) SaveCustomer(c *Customer) error { return customers.save(tx, c) }

// DeleteCustomer ends a relation.
func (tx *Tx) DeleteCustomer(key int64) error { return customers.delete(tx, key) }

// DiscountedCustomers lists the relations of all sellers that have a discount.
func (tx *Tx) DiscountedCustomers() ([]*Customer, error) {
	return customers.list(tx, `WHERE t.discount IS NOT NULL ORDER BY t.key`)
}
