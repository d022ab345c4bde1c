package store

import "github.com/souk-project/souk/gen"

// AccessTarget is what can be granted: an organization's subscription, or else its manual item.
type AccessTarget struct {
	OrganizationKey int64  `db:"organization_key"`
	SubscriptionKey int64  `db:"subscription_key"`
	Item            string `db:"item"`
}

// AccessPolicy grants its target to those of its organization's users who meet a condition.
type AccessPolicy struct {
	Record
	AccessTarget
	Name        string `db:"name"`
	Description string `db:"description"`
	Condition   string `db:"expression"`
	// SubscriptionID names the subscription once that has ended and lost its ID.
	SubscriptionID string `db:"subscription_id"`
	// Role is the ID of a service role, or "".
	Role     string `db:"role"`
	Priority int    `db:"priority"`
	// Optional makes the users eligible to request the target, and grants nothing by itself.
	Optional bool `db:"optional"`
}

var accessPolicies = newTable[AccessPolicy]("access_policies", "").
	namedBy(`SELECT t.name AS object_id, ` + ofOrganization + `access_policies t WHERE t.key = $1 AND o.key = t.organization_key`)

// AccessPolicies lists an organization's policies by name.
func (tx *Tx) AccessPolicies(organizationKey int64) ([]*AccessPolicy, error) {
	return accessPolicies.list(tx, `WHERE t.organization_key = $1 ORDER BY t.name`, organizationKey)
}

// AccessPolicyByName finds one of an organization's policies.
func (tx *Tx) AccessPolicyByName(organizationKey int64, name string) (*AccessPolicy, error) {
	return accessPolicies.find(tx, name, `WHERE t.organization_key = $1 AND t.name = $2`, organizationKey, name)
}

// SaveAccessPolicy creates or updates a policy, and has everyone's access reviewed.
func (tx *Tx) SaveAccessPolicy(p *AccessPolicy) error {
	if err := accessPolicies.save(tx, p); err != nil {
		return err
	}
	return tx.ReviewEveryone(p.OrganizationKey)
}

// DeleteAccessPolicy removes a policy, and has everyone's access reviewed.
func (tx *Tx) DeleteAccessPolicy(p *AccessPolicy) error {
	if err := accessPolicies.delete(tx, p.Key); err != nil {
		return err
	}
	return tx.ReviewEveryone(p.OrganizationKey)
}

// Grant is one reason for a user, of any organization, to have a target.
type Grant struct {
	Record
	UserKey int64 `db:"user_key"`
	AccessTarget
	Source gen.AccessSource `db:"source"`
	// SourceKey is the policy, request, agreement or ticket, and Name what people call it.
	SourceKey int64  `db:"source_key"`
	Name      string `db:"name"`
	// PolicyKey, unless 0, is a policy of the user's organization that the user must go on meeting.
	PolicyKey int64 `db:"policy_key"`
	// Role is the ID of a service role, or "".
	Role     string `db:"role"`
	Priority int    `db:"priority"`
	// ExpiresAt, unless 0, is the first instant at which the grant no longer holds.
	ExpiresAt Instant `db:"expires_at"`
	// ShareKey, unless 0, is the AccessShare from which the reconciler has derived the grant.
	ShareKey int64 `db:"share_key"`
	Masking
}

var accessGrants = newTable[Grant]("access_grants", "").
	namedBy(`SELECT u.id AS object_id, t.name AS object_name, ` + ofOrganization + `access_grants t, users u
		WHERE t.key = $1 AND u.key = t.user_key AND o.key = t.organization_key`)

// GrantsOf lists the grants of several users by key.
func (tx *Tx) GrantsOf(userKeys []int64) ([]*Grant, error) {
	return accessGrants.list(tx, `WHERE t.user_key`+tx.inKeys("$1")+` ORDER BY t.key`, List[int64](userKeys))
}

// GrantsFrom lists the grants that come from one policy, request, agreement or ticket.
func (tx *Tx) GrantsFrom(sourceKey int64) ([]*Grant, error) {
	return accessGrants.list(tx, `WHERE t.source_key = $1 ORDER BY t.key`, sourceKey)
}

// ExpiredGrants lists some of the grants whose time is over.
func (tx *Tx) ExpiredGrants(limit int) ([]*Grant, error) {
	return accessGrants.list(tx, `WHERE t.expires_at > 0 AND t.expires_at <= $1 ORDER BY t.expires_at LIMIT $2`, tx.now, limit)
}

// SaveGrant creates or updates a grant. It is for package grants, which also acts on it.
func (tx *Tx) SaveGrant(g *Grant) error { return accessGrants.save(tx, g) }

// DeleteGrant removes a grant. It is for package grants, which also acts on it.
func (tx *Tx) DeleteGrant(key int64) error { return accessGrants.delete(tx, key) }

// HeldItem is a manual item that a user has been given.
type HeldItem struct {
	UserKey         int64  `db:"user_key"`
	OrganizationKey int64  `db:"organization_key"`
	Item            string `db:"item"`
}

// HeldItems lists the items of several users.
func (tx *Tx) HeldItems(userKeys []int64) ([]HeldItem, error) {
	return all[HeldItem](tx, `SELECT user_key, organization_key, item FROM access_items WHERE user_key`+tx.inKeys("$1")+` ORDER BY item`, List[int64](userKeys))
}

// SetItemHeld records that a user has gained or lost an item.
func (tx *Tx) SetItemHeld(i HeldItem, held bool) error {
	if held {
		return tx.exec(`INSERT INTO access_items (user_key, organization_key, item) VALUES ($1, $2, $3)`, i.UserKey, i.OrganizationKey, i.Item)
	}
	return tx.exec(`DELETE FROM access_items WHERE user_key = $1 AND organization_key = $2 AND item = $3`, i.UserKey, i.OrganizationKey, i.Item)
}

// Obstacle is what keeps a user's grants for a subscription from becoming its assignment.
type Obstacle string

// The obstacles.
const (
	NoObstacle Obstacle = ""
	// NoSeat and NotActive pass by themselves.
	NoSeat    Obstacle = "NO_SEAT"
	NotActive Obstacle = "NOT_ACTIVE"
	// NotApproved is an assignment that a trigger holds, or that was rejected there.
	NotApproved Obstacle = "NOT_APPROVED"
	// RevokedByHand lasts until the user is assigned by hand, or the decision is reset.
	RevokedByHand Obstacle = "REVOKED_BY_HAND"
)

// UserObstacle is an obstacle with the assignment that it stands in the way of.
type UserObstacle struct {
	UserKey         int64    `db:"user_key"`
	SubscriptionKey int64    `db:"subscription_key"`
	Obstacle        Obstacle `db:"obstacle"`
}

// Obstacles lists those of several users.
func (tx *Tx) Obstacles(userKeys []int64) ([]UserObstacle, error) {
	return all[UserObstacle](tx, `SELECT user_key, subscription_key, obstacle FROM access_obstacles WHERE user_key`+tx.inKeys("$1"), List[int64](userKeys))
}

// SetObstacle records or removes an obstacle.
func (tx *Tx) SetObstacle(subscriptionKey, userKey int64, o Obstacle) error {
	if o == NoObstacle {
		return tx.exec(`DELETE FROM access_obstacles WHERE user_key = $1 AND subscription_key = $2`, userKey, subscriptionKey)
	}
	return tx.exec(`INSERT INTO access_obstacles (user_key, subscription_key, obstacle) VALUES ($1, $2, $3)
		ON CONFLICT (user_key, subscription_key) DO UPDATE SET obstacle = $3`, userKey, subscriptionKey, o)
}

// UsersBehind lists the first users whom an obstacle keeps from a subscription.
func (tx *Tx) UsersBehind(subscriptionKey int64, o Obstacle, limit int) ([]int64, error) {
	return all[int64](tx, `SELECT user_key FROM access_obstacles WHERE subscription_key = $1 AND obstacle = $2 ORDER BY user_key LIMIT $3`, subscriptionKey, o, limit)
}

// IsGranted reports whether a user has a grant for a subscription. One whose time
// is over, or whose source has ended, does not count, though the reconciler has yet to remove it.
func (tx *Tx) IsGranted(subscriptionKey, userKey int64) (bool, error) {
	return tx.exists(`
		SELECT 1 FROM access_grants g WHERE user_key = $1 AND subscription_key = $2 AND (expires_at = 0 OR expires_at > $3)
			AND (share_key = 0 OR EXISTS (SELECT 1 FROM access_shares s WHERE s.source_key = g.source_key))`, userKey, subscriptionKey, tx.now)
}

// LicensesOfUsers lists the assignments of several users by key.
func (tx *Tx) LicensesOfUsers(userKeys []int64) ([]*License, error) {
	return licenses.list(tx, `WHERE t.user_key`+tx.inKeys("$1")+` ORDER BY t.key`, List[int64](userKeys))
}
