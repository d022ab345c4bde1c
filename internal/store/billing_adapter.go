package store

import "github.com/souk-project/souk/internal/secret"

// BillingAdapter is the way to an external billing system, or the entry for NativeBilling.
type BillingAdapter struct {
	Record
	ID      string `db:"id"`
	Name    string `db:"name"`
	WSDLURL string `db:"wsdl_url"`
	// Login and Password are what Souk sends to the adapter.
	Login    string        `db:"login"`
	Password secret.Sealed `db:"password,unversioned"`
	// PushUserKey is the user as whom the adapter calls Souk, or 0.
	PushUserKey int64 `db:"push_user_key"`
	IsDefault   bool  `db:"is_default,unversioned"`
}

var billingAdapters = newTable[BillingAdapter]("billing_adapters", "")

// BillingAdapter finds an adapter by ID, and for "" the default one. It returns nil if there is none.
func (tx *Tx) BillingAdapter(id string) (*BillingAdapter, error) {
	return Optional(billingAdapters.find(tx, id, `WHERE t.id = $1 OR $1 = '' AND t.is_default`, id))
}

// BillingAdapters lists the adapters by key.
func (tx *Tx) BillingAdapters() ([]*BillingAdapter, error) {
	return billingAdapters.list(tx, `ORDER BY t.key`)
}

// SaveBillingAdapter creates or updates an adapter.
func (tx *Tx) SaveBillingAdapter(a *BillingAdapter) error { return billingAdapters.save(tx, a) }

// DeleteBillingAdapter removes an adapter with the price models that it has supplied.
func (tx *Tx) DeleteBillingAdapter(key int64) error { return billingAdapters.delete(tx, key) }

// BillingAdapterInUse reports whether a technical service names an adapter.
func (tx *Tx) BillingAdapterInUse(id string) (bool, error) {
	return tx.exists(`SELECT 1 FROM technical_services WHERE billing_id = $1`, id)
}
