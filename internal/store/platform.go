package store

// Setting returns the stored value of a setting, or "".
func (tx *Tx) Setting(name string) (string, error) {
	return oneOrZero[string](tx, `SELECT value FROM settings WHERE name = $1`, name)
}

// SaveSetting stores a setting. The empty value removes it.
func (tx *Tx) SaveSetting(name, value string) error {
	tx.noteChange(Updated, "settings/"+name, 0)
	if value == "" {
		return tx.exec(`DELETE FROM settings WHERE name = $1`, name)
	}
	return tx.exec(`INSERT INTO settings (name, value) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2`, name, value)
}

// Currencies returns the ISO codes that the operator has added, sorted.
func (tx *Tx) Currencies() ([]string, error) {
	return all[string](tx, `SELECT code FROM currencies ORDER BY code`)
}

// AddCurrency adds a currency unless it exists.
func (tx *Tx) AddCurrency(code string) error {
	tx.noteChange(Created, "currencies/"+code, 0)
	return tx.exec(`INSERT INTO currencies (code) VALUES ($1) ON CONFLICT DO NOTHING`, code)
}

// RemoveCurrency removes a currency and reports whether it existed.
func (tx *Tx) RemoveCurrency(code string) (bool, error) {
	tx.noteChange(Deleted, "currencies/"+code, 0)
	count, err := tx.execCount(`DELETE FROM currencies WHERE code = $1`, code)
	return count > 0, err
}

// LastFiring returns when a timer was last due, or 0.
func (tx *Tx) LastFiring(timer string) (Instant, error) {
	return oneOrZero[Instant](tx, `SELECT due FROM timers WHERE name = $1`, timer)
}

// ClaimFiring records a timer's firing and reports whether it is a new one.
func (tx *Tx) ClaimFiring(timer string, due Instant) (bool, error) {
	if last, err := tx.LastFiring(timer); err != nil || last == due {
		return false, err
	}
	return true, tx.exec(`INSERT INTO timers (name, due) VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET due = $2`, timer, due)
}
