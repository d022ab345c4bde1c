package store

import "time"

// ExtendBrowserSession makes a platform session lapse after a time, counted from now in real time.
func (tx *Tx) ExtendBrowserSession(userKey int64, id string, idle time.Duration) error {
	return tx.exec(`UPDATE platform_sessions SET lapses_at = $3 WHERE user_key = $1 AND id = $2`, userKey, id, At(time.Now().Add(idle)))
}

// BrowserSessionLeft returns the time until a platform session lapses. It is not positive for one that has ended.
func (tx *Tx) BrowserSessionLeft(userKey int64, id string) (time.Duration, error) {
	lapses, err := one[int64](tx, `SELECT coalesce(max(lapses_at), 0) FROM platform_sessions WHERE user_key = $1 AND id = $2`, userKey, id)
	return time.Until(time.UnixMilli(lapses)), err
}
