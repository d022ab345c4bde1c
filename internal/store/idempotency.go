package store

import (
	"time"

	"github.com/souk-project/souk/internal/secret"
)

// IdempotentCall is the first call that a user made with an Idempotency-Key.
type IdempotentCall struct {
	// Request is a digest of the operation and its arguments. It is empty if there was no such call.
	Request secret.Sealed `db:"request"`
	// Answer is empty until the call has ended.
	Answer secret.Sealed `db:"answer"`
}

// IdempotentCall returns a user's call under a key, unless it has expired.
func (tx *Tx) IdempotentCall(userKey int64, id string) (IdempotentCall, error) {
	return oneOrZero[IdempotentCall](tx, `SELECT request, answer FROM idempotent_calls WHERE user_key = $1 AND id = $2 AND expires > $3`,
		userKey, id, realNow())
}

// SaveIdempotentCall keeps a call for a length of real time.
func (tx *Tx) SaveIdempotentCall(userKey int64, id string, call IdempotentCall, lifetime time.Duration) error {
	return tx.exec(`
		INSERT INTO idempotent_calls (user_key, id, request, answer, expires) VALUES ($1, $2, $3, $4, $5)
		ON CONFLICT (user_key, id) DO UPDATE SET request = $3, answer = $4, expires = $5`,
		userKey, id, call.Request, call.Answer, At(time.Now().Add(lifetime)))
}

// DeleteIdempotentCall frees a key.
func (tx *Tx) DeleteIdempotentCall(userKey int64, id string) error {
	return tx.exec(`DELETE FROM idempotent_calls WHERE user_key = $1 AND id = $2`, userKey, id)
}

// DeleteExpiredCalls removes the calls whose time is over.
func (tx *Tx) DeleteExpiredCalls() error {
	return tx.exec(`DELETE FROM idempotent_calls WHERE expires <= $1`, realNow())
}
