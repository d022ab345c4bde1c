package store

// VATRate is a supplier's rate for a country or for a customer. With neither, it is the default.
type VATRate struct {
	Record
	SupplierKey int64  `db:"supplier_key"`
	Country     string `db:"country"`
	CustomerKey int64  `db:"customer_key"`
	Rate        Amount `db:"rate"`
}

var vatRates = newTable[VATRate]("vat_rates", "")

// VATRates lists a supplier's present rates by key.
func (tx *Tx) VATRates(supplierKey int64) ([]*VATRate, error) {
	return vatRates.list(tx, `WHERE t.supplier_key = $1 ORDER BY t.key`, supplierKey)
}

// SaveVATRate creates or updates a rate, from now on.
func (tx *Tx) SaveVATRate(r *VATRate) error {
	if err := vatRates.save(tx, r); err != nil {
		return err
	}
	return tx.recordVAT(r, &r.Rate)
}

// DeleteVATRate removes a rate, from now on.
func (tx *Tx) DeleteVATRate(r *VATRate) error {
	if err := vatRates.delete(tx, r.Key); err != nil {
		return err
	}
	return tx.recordVAT(r, nil)
}

func (tx *Tx) recordVAT(r *VATRate, rate *Amount) error {
	return tx.exec(`INSERT INTO vat_history (supplier_key, country, customer_key, at, rate) VALUES ($1, $2, $3, $4, $5)`,
		r.SupplierKey, r.Country, r.CustomerKey, tx.now, rate)
}

// VATRateBefore returns the percentage that a supplier charged a customer just
// before an instant: the customer's own, else its present country's, else the
// default. It is nil if VAT was off.
func (tx *Tx) VATRateBefore(supplierKey int64, customer *Organization, end Instant) (*Amount, error) {
	rates, err := all[Amount](tx, `
		SELECT rate FROM vat_history WHERE rate IS NOT NULL AND number IN (
			SELECT MAX(number) FROM vat_history
			WHERE supplier_key = $1 AND customer_key IN (0, $2) AND country IN ('', $3) AND at < $4
			GROUP BY customer_key, country)
		ORDER BY customer_key DESC, country DESC LIMIT 1`, supplierKey, customer.Key, customer.Country, end)
	if len(rates) == 0 {
		return nil, err
	}
	return &rates[0], err
}
