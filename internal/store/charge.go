package store

import (
	"database/sql/driver"

	"github.com/souk-project/souk/gen"
)

// Charge is the collection of a bill through a payment service provider. It has the bill's key.
type Charge struct {
	Record
	Status gen.ChargeStatus `db:"status"`
	// The next four copy a payment info, which may be deleted before the charge.
	PaymentInfoKey int64  `db:"payment_info_key"`
	PaymentInfoID  string `db:"payment_info_id"`
	PaymentTypeID  string `db:"payment_type_id"`
	ExternalID     string `db:"external_id"`

	Basis ChargeBasis `db:"basis"`
	// Gross is the bill's, less the credit notes that it had at the last attempt.
	Gross       Amount  `db:"gross"`
	Attempts    int     `db:"attempts"`
	AttemptedAt Instant `db:"attempted_at"`
	// Detail explains the status.
	Detail string `db:"detail"`
}

// ChargeBasis is what a provider is told of a bill, beyond the columns of Bill.
type ChargeBasis struct {
	Address       string           `json:"address,omitzero"`
	PurchaseOrder string           `json:"purchaseOrder,omitzero"`
	VATPercent    *Amount          `json:"vatPercent,omitzero"`
	Positions     []ChargePosition `json:"positions"`
}

// ChargePosition is the cost of a time under one price model, before the discount.
type ChargePosition struct {
	From Instant `json:"from"`
	To   Instant `json:"to"`
	Net  Amount  `json:"net"`
}

// Value implements driver.Valuer.
func (b ChargeBasis) Value() (driver.Value, error) { return jsonValue(b) }

// Scan implements sql.Scanner.
func (b *ChargeBasis) Scan(src any) error { return scanJSON(src, b) }

var charges = newTable[Charge]("charges", "")

// Charge finds the charge for a bill.
func (tx *Tx) Charge(billKey int64) (*Charge, error) {
	charge, err := charges.byKey(tx, billKey)
	return charge, namedNotFound(err, "the charge for bill", billKey)
}

// InsertCharge stores a charge under the key that it has.
func (tx *Tx) InsertCharge(c *Charge) error { return charges.insert(tx, c) }

// SaveCharge updates a charge.
func (tx *Tx) SaveCharge(c *Charge) error { return charges.save(tx, c) }

// ChargeFilter selects a page of charges.
type ChargeFilter struct {
	// All selects everyone's charges. Otherwise they are those that ChargerKey collects or CustomerKey pays.
	All                     bool
	ChargerKey, CustomerKey int64
	// Status is empty for any.
	Status gen.ChargeStatus
	After  int64
	Limit  int
}

// Charges lists charges by key.
func (tx *Tx) Charges(f ChargeFilter) ([]*Charge, error) {
	statuses := List[gen.ChargeStatus]{f.Status}
	if f.Status == "" {
		statuses = gen.ChargeStatusValues()
	}
	hidden, err := tx.hiddenSubscriptions()
	if err != nil {
		return nil, err
	}
	return charges.list(tx, `JOIN bills b ON b.key = t.key
		WHERE t.key > $1 AND t.status`+tx.inTexts("$2")+` AND ($3 OR b.charger_key = $4 OR b.customer_key = $5)
			AND b.subscription_key NOT`+tx.inKeys("$7")+` ORDER BY t.key LIMIT $6`,
		f.After, statuses, f.All, f.ChargerKey, f.CustomerKey, f.Limit, hidden)
}

// ChargedBills returns the bills of several charges by their keys.
func (tx *Tx) ChargedBills(of []*Charge) (map[int64]*Bill, error) {
	return bills.byKeys(tx, Keys(of, func(c *Charge) int64 { return c.Key }))
}

// PaymentTypeByKey finds a payment type by key.
func (tx *Tx) PaymentTypeByKey(key int64) (*PaymentType, error) { return paymentTypes.byKey(tx, key) }
