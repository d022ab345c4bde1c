package store

// Language is a language in which mails can be written.
type Language struct {
	Code   string `db:"code"`
	Active bool   `db:"active"`
}

// Language finds a language by its code. An unknown one is the zero value.
func (tx *Tx) Language(code string) (Language, error) {
	return oneOrZero[Language](tx, `SELECT code, active FROM languages WHERE code = $1`, code)
}

// Languages lists the languages in no order.
func (tx *Tx) Languages() ([]Language, error) {
	return all[Language](tx, `SELECT code, active FROM languages`)
}

// SaveLanguage adds or updates a language.
func (tx *Tx) SaveLanguage(l Language) error {
	tx.noteChange(Updated, "languages/"+l.Code, 0)
	return tx.exec(`INSERT INTO languages (code, active) VALUES ($1, $2) ON CONFLICT (code) DO UPDATE SET active = $2`, l.Code, l.Active)
}

// MailText replaces the shipped wording of one mail in one language.
type MailText struct {
	// MarketplaceKey is 0 for the operator's texts.
	MarketplaceKey int64  `db:"marketplace_key"`
	Name           string `db:"name"`
	Locale         string `db:"locale"`
	Subject        string `db:"subject"`
	Body           string `db:"body"`
}

// MailTexts returns a marketplace's texts of some mails, then the platform's, in all languages.
func (tx *Tx) MailTexts(marketplaceKey int64, names []string) ([]MailText, error) {
	return all[MailText](tx, `
		SELECT marketplace_key, name, locale, subject, body FROM mail_texts
		WHERE marketplace_key IN (0, $1) AND name`+tx.inTexts("$2")+` ORDER BY marketplace_key DESC`, marketplaceKey, List[string](names))
}

// SaveMailText adds or replaces a text.
func (tx *Tx) SaveMailText(t MailText) error {
	tx.noteChange(Updated, "mail_texts/"+t.Name+"/"+t.Locale, t.MarketplaceKey)
	return tx.exec(`
		INSERT INTO mail_texts (marketplace_key, name, locale, subject, body) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (marketplace_key, name, locale) DO UPDATE SET subject = $4, body = $5`, t.MarketplaceKey, t.Name, t.Locale, t.Subject, t.Body)
}

// DeleteMailText deletes a text and reports whether it existed.
func (tx *Tx) DeleteMailText(marketplaceKey int64, name, locale string) (bool, error) {
	tx.noteChange(Deleted, "mail_texts/"+name+"/"+locale, marketplaceKey)
	count, err := tx.execCount(`DELETE FROM mail_texts WHERE marketplace_key = $1 AND name = $2 AND locale = $3`, marketplaceKey, name, locale)
	return count > 0, err
}
