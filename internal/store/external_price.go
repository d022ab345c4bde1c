package store

// ExternalPrice is a billing adapter's price model in one language.
type ExternalPrice struct {
	Locale      string `db:"locale"`
	ContentType string `db:"content_type"`
	FileName    string `db:"file_name"`
	Tag         string `db:"tag"`
	Content     []byte `db:"content"`
}

// SaveExternalPrices replaces all languages of a price model. Each adapter has UUIDs of its own.
func (tx *Tx) SaveExternalPrices(adapterKey int64, uuid string, prices []ExternalPrice) error {
	tx.noteChange(Updated, "external_prices/"+uuid, 0)
	if err := tx.exec(`DELETE FROM external_prices WHERE adapter_key = $1 AND uuid = $2`, adapterKey, uuid); err != nil {
		return err
	}
	for _, p := range prices {
		err := tx.exec(`INSERT INTO external_prices (adapter_key, uuid, locale, content_type, file_name, tag, content) VALUES ($1, $2, $3, $4, $5, $6, $7)`,
			adapterKey, uuid, p.Locale, p.ContentType, p.FileName, p.Tag, p.Content)
		if err != nil {
			return err
		}
	}
	return nil
}

// ExternalPriceLocales lists the languages of a price model in no order.
func (tx *Tx) ExternalPriceLocales(adapterKey int64, uuid string) ([]string, error) {
	return all[string](tx, `SELECT locale FROM external_prices WHERE adapter_key = $1 AND uuid = $2`, adapterKey, uuid)
}

// ExternalPrice returns a price model in one of its languages.
func (tx *Tx) ExternalPrice(adapterKey int64, uuid, locale string) (ExternalPrice, error) {
	return one[ExternalPrice](tx, `SELECT locale, content_type, file_name, tag, content FROM external_prices
		WHERE adapter_key = $1 AND uuid = $2 AND locale = $3`, adapterKey, uuid, locale)
}
