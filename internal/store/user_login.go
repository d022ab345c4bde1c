package store

import "time"

// SaveLoginState stores a user's status and failures. Unlike SaveUser it leaves
// the version alone, so that a login never makes a caller's copy stale.
func (tx *Tx) SaveLoginState(u *User) error {
	return tx.exec(`UPDATE users SET status = $2, failed_logins = $3 WHERE key = $1`, u.Key, u.Status, u.FailedLogins)
}

// NoteAccess records that a user is active now.
func (tx *Tx) NoteAccess(userKey int64) error {
	return tx.exec(`UPDATE users SET last_access = $2 WHERE key = $1`, userKey, tx.now)
}

// TakeLoginTurn reports whether a network may try a user's password, and if so
// makes it wait before the next try. It goes by real time.
func (tx *Tx) TakeLoginTurn(userKey int64, network string, wait time.Duration) (bool, error) {
	now := time.Now()
	if err := tx.exec(`DELETE FROM login_turns WHERE user_key = $1 AND next_at <= $2`, userKey, At(now)); err != nil {
		return false, err
	}
	added, err := tx.execCount(`INSERT INTO login_turns (user_key, network, next_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`,
		userKey, network, At(now.Add(wait)))
	return added > 0, err
}
