package store

import "time"

// ServiceSession is a user's login to a subscription.
type ServiceSession struct {
	Record
	SubscriptionKey int64  `db:"subscription_key"`
	ID              string `db:"id"`
	UserKey         int64  `db:"user_key"`
	// TokenHash is empty and TokenExpires 0 once the application has resolved the token.
	TokenHash string `db:"token_hash"`
	// TokenExpires is in real time. From then on the session counts as absent.
	TokenExpires Instant `db:"token_expires"`
	StartedAt    Instant `db:"started_at"`
}

// Resolved reports whether the user has arrived in the application.
func (s *ServiceSession) Resolved() bool { return s.TokenHash == "" }

var serviceSessions = newTable[ServiceSession]("service_sessions", "")

// openSession selects the sessions t that have not lapsed by the real time $1.
const openSession = `(t.token_expires = 0 OR t.token_expires > $1)`

// realNow is for deadlines that a test clock must not move.
func realNow() Instant { return At(time.Now()) }

// ServiceSession returns an open session, or nil.
func (tx *Tx) ServiceSession(subscriptionKey int64, id string) (*ServiceSession, error) {
	return Optional(serviceSessions.find(tx, id, `WHERE `+openSession+` AND t.subscription_key = $2 AND t.id = $3`, realNow(), subscriptionKey, id))
}

// ServiceSessionsByID lists the open sessions with an ID, oldest first.
func (tx *Tx) ServiceSessionsByID(id string) ([]*ServiceSession, error) {
	return serviceSessions.list(tx, `WHERE `+openSession+` AND t.id = $2 ORDER BY t.key`, realNow(), id)
}

// OverdueServiceSessions lists the sessions whose token has lapsed or that
// started before an instant, of one subscription or, with key 0, of all.
func (tx *Tx) OverdueServiceSessions(subscriptionKey int64, startedBefore Instant) ([]*ServiceSession, error) {
	const overdue = `WHERE (NOT ` + openSession + ` OR t.started_at < $2)`
	if subscriptionKey == 0 {
		return serviceSessions.list(tx, overdue, realNow(), startedBefore)
	}
	return serviceSessions.list(tx, overdue+` AND t.subscription_key = $3`, realNow(), startedBefore, subscriptionKey)
}

// CountServiceSessions counts the open sessions of a subscription.
func (tx *Tx) CountServiceSessions(subscriptionKey int64) (int, error) {
	return one[int](tx, `SELECT count(*) FROM service_sessions t WHERE `+openSession+` AND t.subscription_key = $2`, realNow(), subscriptionKey)
}

// TechnicalServiceHasSessions reports whether any subscription to a technical service has an open session.
func (tx *Tx) TechnicalServiceHasSessions(technicalServiceKey int64) (bool, error) {
	return tx.exists(`
		SELECT 1 FROM service_sessions t JOIN subscriptions s ON s.key = t.subscription_key
		WHERE `+openSession+` AND s.technical_service_key = $2`, realNow(), technicalServiceKey)
}

// IsLoggedIn reports whether a user has a platform session or an open service session.
func (tx *Tx) IsLoggedIn(userKey int64) (bool, error) {
	return tx.exists(`
		SELECT 1 FROM service_sessions t WHERE `+openSession+` AND t.user_key = $2
		UNION ALL SELECT 1 FROM platform_sessions WHERE user_key = $2 AND (lapses_at = 0 OR lapses_at > $1)`, realNow(), userKey)
}

// SaveServiceSession creates or updates a session.
func (tx *Tx) SaveServiceSession(s *ServiceSession) error { return serviceSessions.save(tx, s) }

// DeleteServiceSession ends a session.
func (tx *Tx) DeleteServiceSession(key int64) error { return serviceSessions.delete(tx, key) }

// DeleteServiceSessions ends all sessions of a subscription, without logout events.
func (tx *Tx) DeleteServiceSessions(subscriptionKey int64) error {
	return tx.exec(`DELETE FROM service_sessions WHERE subscription_key = $1`, subscriptionKey)
}

// DeleteSessionsOfUser ends a user's sessions of both kinds, without logout
// events. Deleting the user does so too.
func (tx *Tx) DeleteSessionsOfUser(userKey int64) error {
	if err := tx.exec(`DELETE FROM service_sessions WHERE user_key = $1`, userKey); err != nil {
		return err
	}
	return tx.exec(`DELETE FROM platform_sessions WHERE user_key = $1`, userKey)
}

// AddPlatformSession records a login to the platform, unless it is known.
func (tx *Tx) AddPlatformSession(userKey int64, id string) error {
	return tx.exec(`INSERT INTO platform_sessions (user_key, id, started_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, userKey, id, tx.now)
}

// DeletePlatformSession ends one of a user's logins and returns how many it ended.
func (tx *Tx) DeletePlatformSession(userKey int64, id string) (int, error) {
	count, err := tx.execCount(`DELETE FROM platform_sessions WHERE user_key = $1 AND id = $2`, userKey, id)
	return int(count), err
}

// DeletePlatformSessionsBefore ends the logins that started before an instant, and those of idle browsers.
func (tx *Tx) DeletePlatformSessionsBefore(started Instant) error {
	return tx.exec(`DELETE FROM platform_sessions WHERE started_at < $1 OR lapses_at BETWEEN 1 AND $2`, started, realNow())
}
