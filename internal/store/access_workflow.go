package store

import (
	"database/sql/driver"
	"encoding/json"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
)

// Workflow is an organization's file about requests and manual items.
type Workflow struct {
	Record
	OrganizationKey int64         `db:"organization_key"`
	Source          string        `db:"source"`
	Rules           WorkflowRules `db:"rules"`
}

// WorkflowRules are what a workflow file says.
type WorkflowRules struct {
	// Currency is that of the items' prices.
	Currency string         `json:"currency,omitzero"`
	Items    []WorkflowItem `json:"items,omitzero"`
	Forms    []WorkflowForm `json:"forms,omitzero"`
	// Steps is nil if the file says nothing about them, and empty if it wants none.
	Steps []WorkflowStep `json:"steps,omitzero"`
}

// Value implements driver.Valuer.
func (r WorkflowRules) Value() (driver.Value, error) { return jsonValue(r) }

// Scan implements sql.Scanner.
func (r *WorkflowRules) Scan(src any) error { return scanJSON(src, r) }

// WorkflowItem says what a manual item costs and who looks after it.
type WorkflowItem struct {
	Name        string       `json:"name"`
	Price       *gen.Decimal `json:"price,omitzero"`
	FulfilledBy Circle       `json:"fulfilledBy,omitzero"`
	// Email gets a copy of each task, as an order.
	Email string `json:"email,omitzero"`
}

// WorkflowForm is what the requesters of an optional policy are asked.
type WorkflowForm struct {
	Policy string                    `json:"policy"`
	Fields []*gen.AccessRequestField `json:"fields,omitzero"`
}

// WorkflowStep is one approval. Without a condition every request needs it.
type WorkflowStep struct {
	Name      string                    `json:"name"`
	When      string                    `json:"when,omitzero"`
	Approvers Circle                    `json:"approvers"`
	Ask       []*gen.AccessRequestField `json:"ask,omitzero"`
}

// Circle describes some of an organization's users.
type Circle struct {
	Users []string `json:"users,omitzero"`
	Roles []string `json:"roles,omitzero"`
	// Attributes are those of the user concerned, and each holds a user ID.
	Attributes     []string `json:"attributes,omitzero"`
	Administrators bool     `json:"administrators,omitzero"`
}

// IsZero reports whether the circle describes nobody.
func (c Circle) IsZero() bool {
	return len(c.Users)+len(c.Roles)+len(c.Attributes) == 0 && !c.Administrators
}

var accessWorkflows = newTable[Workflow]("access_workflows", "").
	namedBy(`SELECT o.id AS object_id, ` + ofOrganization + `access_workflows t WHERE t.key = $1 AND o.key = t.organization_key`)

// Workflow returns an organization's workflow, or an unsaved, empty one.
func (tx *Tx) Workflow(organizationKey int64) (*Workflow, error) {
	found, err := accessWorkflows.list(tx, `WHERE t.organization_key = $1`, organizationKey)
	return append(found, &Workflow{OrganizationKey: organizationKey})[0], err
}

// SaveWorkflow creates or updates a workflow.
func (tx *Tx) SaveWorkflow(w *Workflow) error { return accessWorkflows.save(tx, w) }

// RoleHolders lists the keys of an organization's users who have one of its own roles.
func (tx *Tx) RoleHolders(organizationKey int64, role string) ([]int64, error) {
	stored, err := json.Marshal(role)
	if err != nil {
		return nil, err
	}
	pattern := "%" + strings.NewReplacer(`!`, `!!`, `%`, `!%`, `_`, `!_`).Replace(string(stored)) + "%"
	people, err := all[*Person](tx, `
		SELECT p.user_key, p.roles FROM people p JOIN users u ON u.key = p.user_key
		WHERE u.organization_key = $1 AND p.roles LIKE $2 ESCAPE '!' ORDER BY p.user_key`, organizationKey, pattern)
	// SQLite's LIKE ignores letter case.
	people = slices.DeleteFunc(people, func(p *Person) bool { return !p.Roles.Has(role) })
	return Keys(people, func(p *Person) int64 { return p.UserKey }), err
}
