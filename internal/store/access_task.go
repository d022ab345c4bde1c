package store

import (
	"database/sql/driver"

	"github.com/souk-project/souk/gen"
)

// AccessTask asks people to hand a manual item over or to take it back. It
// repeats what it needs of its user and request, since it outlives them.
type AccessTask struct {
	Record
	OrganizationKey int64                         `db:"organization_key"`
	UserKey         int64                         `db:"user_key"`
	UserID          string                        `db:"user_id"`
	UserName        string                        `db:"user_name"`
	RequestKey      int64                         `db:"request_key"`
	Item            string                        `db:"item"`
	Kind            gen.AccessTaskKind            `db:"kind"`
	Status          gen.AccessTaskStatus          `db:"status"`
	Values          List[*gen.AccessRequestValue] `db:"field_values"`
	Assignees       Assignees                     `db:"assignees"`
	Email           string                        `db:"email"`
	// Unmailed is set until the mails about the present status have been queued.
	Unmailed  bool    `db:"unmailed,unversioned"`
	CreatedAt Instant `db:"created_at"`
	ClosedAt  Instant `db:"closed_at"`
	ClosedBy  string  `db:"closed_by"`
	Note      string  `db:"note"`
}

// Assignees are some users, and whoever holds one of some roles at the time.
type Assignees struct {
	UserKeys       Set[int64] `json:"users,omitzero"`
	Roles          []string   `json:"roles,omitzero"`
	Administrators bool       `json:"administrators,omitzero"`
}

// Value implements driver.Valuer.
func (a Assignees) Value() (driver.Value, error) { return jsonValue(a) }

// Scan implements sql.Scanner.
func (a *Assignees) Scan(src any) error { return scanJSON(src, a) }

var accessTasks = newTable[AccessTask]("access_tasks", "").
	namedBy(`SELECT t.user_id AS object_id, t.item AS object_name, ` + ofOrganization + `access_tasks t WHERE t.key = $1 AND o.key = t.organization_key`)

// AccessTask finds one of an organization's tasks.
func (tx *Tx) AccessTask(organizationKey, key int64) (*AccessTask, error) {
	return accessTasks.find(tx, key, `WHERE t.organization_key = $1 AND t.key = $2`, organizationKey, key)
}

// AccessTasks lists an organization's latest open or closed tasks below a key.
func (tx *Tx) AccessTasks(organizationKey int64, closed bool, beforeKey int64, limit int) ([]*AccessTask, error) {
	state := `t.closed_at = 0`
	if closed {
		state = `t.closed_at <> 0`
	}
	return accessTasks.list(tx, `WHERE t.organization_key = $1 AND `+state+` AND t.key < $2 ORDER BY t.key DESC LIMIT $3`, organizationKey, beforeKey, limit)
}

// LastAccessTask returns the latest task of a kind for a user's item that was not cancelled, or nil.
func (tx *Tx) LastAccessTask(i HeldItem, kind gen.AccessTaskKind) (*AccessTask, error) {
	found, err := accessTasks.list(tx, `
		WHERE t.user_key = $1 AND t.item = $2 AND t.organization_key = $3 AND t.kind = $4 AND t.status <> $5 ORDER BY t.key DESC LIMIT 1`,
		i.UserKey, i.Item, i.OrganizationKey, kind, gen.AccessTaskStatusCancelled)
	return append(found, nil)[0], err
}

// UnmailedAccessTasks lists the first of an organization's tasks whose mails are due.
func (tx *Tx) UnmailedAccessTasks(organizationKey int64, limit int) ([]*AccessTask, error) {
	return accessTasks.list(tx, `WHERE t.organization_key = $1 AND t.unmailed ORDER BY t.key LIMIT $2`, organizationKey, limit)
}

// NoteAccessTaskMailed clears Unmailed, which the audit log need not know.
func (tx *Tx) NoteAccessTaskMailed(key int64) error {
	return tx.exec(`UPDATE access_tasks SET unmailed = FALSE WHERE key = $1`, key)
}

// SaveAccessTask creates or updates a task.
func (tx *Tx) SaveAccessTask(t *AccessTask) error { return accessTasks.save(tx, t) }
