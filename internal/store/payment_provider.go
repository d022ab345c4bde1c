package store

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/secret"
)

// InvoicePSPKey is the stand-in provider of the payment type Invoice. It is never called.
const InvoicePSPKey = 1

// PSP is a payment service provider.
type PSP struct {
	Record
	ID      string `db:"id"`
	WSDLURL string `db:"wsdl_url"`
	// DistinguishedName is the subject of the certificate with which it calls Souk.
	DistinguishedName string           `db:"distinguished_name"`
	Settings          List[PSPSetting] `db:"settings,unversioned"`
}

// PSPSetting is a property that a provider is sent with every call.
type PSPSetting struct {
	Key   string        `json:"key"`
	Value secret.Sealed `json:"value"`
}

// PSPAccount is the identifier under which a provider knows a seller.
type PSPAccount struct {
	Record
	SellerKey  int64  `db:"seller_key"`
	PSPKey     int64  `db:"psp_key"`
	Identifier string `db:"identifier"`
}

var (
	psps        = newTable[PSP]("psps", gen.ClassEnumPsp)
	pspAccounts = newTable[PSPAccount]("psp_accounts", gen.ClassEnumPsp)
)

// PSP finds a provider by key.
func (tx *Tx) PSP(key int64) (*PSP, error) { return psps.byKey(tx, key) }

// PSPByID finds a provider by ID.
func (tx *Tx) PSPByID(id string) (*PSP, error) { return psps.find(tx, id, `WHERE t.id = $1`, id) }

// PSPs lists the providers by key.
func (tx *Tx) PSPs() ([]*PSP, error) { return psps.list(tx, `ORDER BY t.key`) }

// SavePSP creates or updates a provider.
func (tx *Tx) SavePSP(p *PSP) error { return psps.save(tx, p) }

// PSPAccount returns a seller's account with a provider, or nil.
func (tx *Tx) PSPAccount(sellerKey, pspKey int64) (*PSPAccount, error) {
	return Optional(pspAccounts.find(tx, pspKey, `WHERE t.seller_key = $1 AND t.psp_key = $2`, sellerKey, pspKey))
}

// PSPAccounts lists a seller's accounts by key.
func (tx *Tx) PSPAccounts(sellerKey int64) ([]*PSPAccount, error) {
	return pspAccounts.list(tx, `WHERE t.seller_key = $1 ORDER BY t.key`, sellerKey)
}

// SavePSPAccount creates or updates an account.
func (tx *Tx) SavePSPAccount(a *PSPAccount) error { return pspAccounts.save(tx, a) }
