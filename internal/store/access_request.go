package store

import (
	"database/sql/driver"

	"github.com/souk-project/souk/gen"
)

// AccessRequest is a user's wish for the target of an optional policy.
type AccessRequest struct {
	Record
	AccessTarget
	UserKey    int64                   `db:"user_key"`
	PolicyKey  int64                   `db:"policy_key"`
	PolicyName string                  `db:"policy_name"`
	Status     gen.AccessRequestStatus `db:"status"`
	Details    RequestDetails          `db:"details"`
}

// RequestDetails hold all that decides a request's course, as it was when the
// request was made. No later change to the workflow or the requester can steer it.
type RequestDetails struct {
	Requester      Requester                 `json:"requester"`
	SubscriptionID string                    `json:"subscription,omitzero"`
	Role           string                    `json:"role,omitzero"`
	Price          gen.AccessRequestPrice    `json:"price"`
	Values         []*gen.AccessRequestValue `json:"values,omitzero"`
	// Steps are those still ahead. A waiting request is at the first.
	Steps   []RequestStep             `json:"steps,omitzero"`
	History []*gen.AccessRequestEvent `json:"history"`
	// Involved are the users who have been asked to decide a step, or have done so.
	Involved Set[int64] `json:"involved,omitzero"`
}

// Value implements driver.Valuer.
func (d RequestDetails) Value() (driver.Value, error) { return jsonValue(d) }

// Scan implements sql.Scanner.
func (d *RequestDetails) Scan(src any) error { return scanJSON(src, d) }

// Requester is what conditions see of the user who made a request.
type Requester struct {
	ID            string            `json:"id"`
	Email         string            `json:"email,omitzero"`
	FirstName     string            `json:"firstName,omitzero"`
	LastName      string            `json:"lastName,omitzero"`
	Locale        string            `json:"locale,omitzero"`
	Attributes    map[string]string `json:"attributes,omitzero"`
	Roles         []string          `json:"roles,omitzero"`
	PlatformRoles []string          `json:"platformRoles,omitzero"`
	Units         []string          `json:"units,omitzero"`
}

// RequestStep is a step of the workflow with its approvers looked up.
type RequestStep struct {
	Name      string                    `json:"name"`
	When      string                    `json:"when,omitzero"`
	Ask       []*gen.AccessRequestField `json:"ask,omitzero"`
	Approvers []Approver                `json:"approvers,omitzero"`
	// Note says why the condition could not be decided.
	Note string `json:"note,omitzero"`
	// Mailed are those who have been asked, and Escalated is set once administrators know that nobody can be.
	Mailed    Set[int64] `json:"mailed,omitzero"`
	Escalated bool       `json:"escalated,omitzero"`
}

// Approver is a user who may decide a step, for as long as it keeps what made it one.
type Approver struct {
	UserKey       int64  `json:"user"`
	Role          string `json:"role,omitzero"`
	Administrator bool   `json:"administrator,omitzero"`
}

var accessRequests = newTable[AccessRequest]("access_requests", "").
	namedBy(`SELECT u.id AS object_id, t.policy_name AS object_name, ` + ofOrganization + `access_requests t, users u
		WHERE t.key = $1 AND u.key = t.user_key AND o.key = t.organization_key`)

// AccessRequest finds one of an organization's requests.
func (tx *Tx) AccessRequest(organizationKey, key int64) (*AccessRequest, error) {
	return accessRequests.find(tx, key, `WHERE t.organization_key = $1 AND t.key = $2`, organizationKey, key)
}

// AccessRequests lists an organization's latest requests below a key.
func (tx *Tx) AccessRequests(organizationKey, beforeKey int64, limit int) ([]*AccessRequest, error) {
	return accessRequests.list(tx, `WHERE t.organization_key = $1 AND t.key < $2 ORDER BY t.key DESC LIMIT $3`, organizationKey, beforeKey, limit)
}

// AccessRequestsOf lists a user's latest requests below a key.
func (tx *Tx) AccessRequestsOf(userKey, beforeKey int64, limit int) ([]*AccessRequest, error) {
	return accessRequests.list(tx, `WHERE t.user_key = $1 AND t.key < $2 ORDER BY t.key DESC LIMIT $3`, userKey, beforeKey, limit)
}

// LiveAccessRequestsOf lists a user's waiting and granted requests.
func (tx *Tx) LiveAccessRequestsOf(userKey int64) ([]*AccessRequest, error) {
	return accessRequests.list(tx, `WHERE t.user_key = $1 AND t.status IN ($2, $3) ORDER BY t.key`, userKey, gen.AccessRequestStatusWaiting, gen.AccessRequestStatusGranted)
}

// WaitingAccessRequests lists all of an organization's waiting requests below a key, the latest first.
func (tx *Tx) WaitingAccessRequests(organizationKey, beforeKey int64) ([]*AccessRequest, error) {
	return accessRequests.list(tx, `WHERE t.status = $1 AND t.organization_key = $2 AND t.key < $3 ORDER BY t.key DESC`,
		gen.AccessRequestStatusWaiting, organizationKey, beforeKey)
}

// OrganizationsWithWaitingRequests lists their keys.
func (tx *Tx) OrganizationsWithWaitingRequests() ([]int64, error) {
	return all[int64](tx, `SELECT DISTINCT organization_key FROM access_requests WHERE status = $1`, gen.AccessRequestStatusWaiting)
}

// SaveAccessRequest creates or updates a request.
func (tx *Tx) SaveAccessRequest(r *AccessRequest) error { return accessRequests.save(tx, r) }

// Delegation lets a delegate decide in a user's place, from StartsAt until before EndsAt.
type Delegation struct {
	Record
	OrganizationKey int64   `db:"organization_key"`
	UserKey         int64   `db:"user_key"`
	DelegateKey     int64   `db:"delegate_key"`
	StartsAt        Instant `db:"starts_at"`
	EndsAt          Instant `db:"ends_at"`
}

var accessDelegations = newTable[Delegation]("access_delegations", "").
	namedBy(`SELECT u.id AS object_id, d.id AS object_name, ` + ofOrganization + `access_delegations t, users u, users d
		WHERE t.key = $1 AND u.key = t.user_key AND d.key = t.delegate_key AND o.key = t.organization_key`)

// Delegations lists those of an organization that have not ended, by their start.
func (tx *Tx) Delegations(organizationKey int64) ([]*Delegation, error) {
	return accessDelegations.list(tx, `WHERE t.organization_key = $1 AND t.ends_at > $2 ORDER BY t.starts_at, t.key`, organizationKey, tx.now)
}

// SaveDelegation creates or updates a delegation.
func (tx *Tx) SaveDelegation(d *Delegation) error { return accessDelegations.save(tx, d) }

// DeleteDelegation removes a delegation.
func (tx *Tx) DeleteDelegation(key int64) error { return accessDelegations.delete(tx, key) }
