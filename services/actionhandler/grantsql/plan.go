// Package grantsql keeps the roles and grants of a PostgreSQL database equal to a model of entitlements.
package grantsql

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/lib/pq"

	"github.com/souk-project/souk/internal/rbac"
)

// maxName is the length in bytes at which PostgreSQL cuts a name off, so that two could become one.
const maxName = 63

// privileges leaves out TRIGGER, with which a grantee could run code as whoever writes to the table.
var privileges = []string{"SELECT", "INSERT", "UPDATE", "DELETE", "TRUNCATE", "REFERENCES"}

type factKind string

const (
	roleExists factKind = "role"
	hasMember  factKind = "member"
	hasLogin   factKind = "login"
	onSchema   factKind = "schema"
	onTable    factKind = "table"
)

// fact is something that holds for a managed role. A member is another managed role, and a login is not.
type fact struct {
	kind                             factKind
	role                             string
	member, schema, table, privilege string
}

// Plan is all that is to hold for the managed roles. The zero value has none.
type Plan struct{ facts map[fact]bool }

// subject names a fact as GRANT and REVOKE do: what is given, and to whom.
func (f fact) subject() (what, whom string) {
	quote := pq.QuoteIdentifier
	switch f.kind {
	case onSchema:
		return f.privilege + " ON SCHEMA " + quote(f.schema), quote(f.role)
	case onTable:
		return f.privilege + " ON TABLE " + quote(f.schema) + "." + quote(f.table), quote(f.role)
	default:
		return quote(f.role), quote(f.member)
	}
}

// Translate returns the plan of a model, or an *rbac.Error for an entry that
// grants cannot express. To leave such an entry out could give too much.
func Translate(model *rbac.Model, prefix string) (Plan, error) {
	t := translator{prefix: prefix, plan: Plan{map[fact]bool{}}, types: map[string][]string{}, typeOf: map[string]string{}, tables: map[string][]string{}}
	for _, entry := range model.Entries() {
		if t.add(entry); t.problem != "" {
			return Plan{}, &rbac.Error{Entry: entry, Cause: t.problem}
		}
	}
	return t.plan, nil
}

// translator takes entries in the order of a document, so resources come before permissions.
type translator struct {
	prefix  string
	plan    Plan
	problem string

	// types holds the actions by type, and actions those of all types.
	types   map[string][]string
	actions []string
	typeOf  map[string]string
	// tables holds the paths of the declared tables at or below each path.
	tables map[string][]string
}

func (t *translator) fail(format string, args ...any) {
	t.problem = cmp.Or(t.problem, fmt.Sprintf(format, args...))
}

func (t *translator) cannot(is bool, what string) {
	if is {
		t.fail("SQL grants cannot express %s", what)
	}
}

func (t *translator) add(entry rbac.Entry) {
	switch e := entry.(type) {
	case rbac.ResourceType:
		t.types[e.Name], t.actions = e.Actions, append(t.actions, e.Actions...)
	case rbac.Resource:
		if t.typeOf[e.Path] = e.Type; strings.Count(e.Path, "/") == 2 {
			for _, top := range []string{e.Path, path.Dir(e.Path), "/"} {
				t.tables[top] = append(t.tables[top], e.Path)
			}
		}
	case rbac.Role:
		t.cannot(e.When != "", "a dynamic role")
		t.inherit("role", e.Name, e.Parent, e.References)
	case rbac.Group:
		t.inherit("group", e.Name, e.Parent, e.References)
	case rbac.Permission:
		t.permit(e)
	case rbac.Separation:
		t.cannot(e.Dynamic, "a dynamic separation")
	case rbac.Policy:
		t.cannot(true, "an XACML policy")
	case rbac.Member:
		t.plan.facts[fact{kind: hasLogin, role: t.role("group", e.Group), member: t.name(e.User)}] = true
	case rbac.Assignment:
		t.assign(e)
	}
}

func (t *translator) name(name string) string {
	if len(name) > maxName {
		t.fail("the name %q is longer than PostgreSQL's %d bytes", name, maxName)
	}
	return name
}

// role adds the managed role that stands for a role, a group or a user's own permissions.
func (t *translator) role(sort, name string) string {
	name = t.name(t.prefix + sort + "_" + name)
	t.plan.facts[fact{kind: roleExists, role: name}] = true
	return name
}

func (t *translator) inherit(sort, name, parent string, references []string) {
	heir := t.role(sort, name)
	for _, above := range slices.Concat([]string{parent}, references) {
		if above != "" {
			t.plan.facts[fact{kind: hasMember, role: t.role(sort, above), member: heir}] = true
		}
	}
}

func (t *translator) assign(a rbac.Assignment) {
	t.cannot(a.Scope != "", "a scope")
	t.cannot(a.Context != "", "a context")
	t.cannot(a.Bundle != "", "a bundle")
	if a.Group != "" {
		t.plan.facts[fact{kind: hasMember, role: t.role("role", a.Role), member: t.role("group", a.Group)}] = true
	} else {
		t.plan.facts[fact{kind: hasLogin, role: t.role("role", a.Role), member: t.name(a.User)}] = true
	}
}

func (t *translator) permit(p rbac.Permission) {
	t.cannot(p.Effect == rbac.Deny, "a deny")
	t.cannot(p.When != "", "a condition")
	t.cannot(p.Context != "", "a context")
	t.cannot(len(p.Obligations) > 0, "an obligation")
	if strings.Count(p.Resource, "/") > 2 {
		t.fail("a resource must be /, /SCHEMA or /SCHEMA/TABLE")
	}
	holder := t.holderOf(p)
	if p.Action != "" {
		t.privilege(p.Action)
	}
	for _, declared := range t.tables[p.Resource] {
		schema, table, _ := strings.Cut(declared[1:], "/")
		if schema == "information_schema" || strings.HasPrefix(schema, "pg_") {
			t.fail("Souk grants nothing in the system schema %q", schema)
		}
		for _, action := range t.actionsOf(p, declared) {
			t.plan.facts[fact{kind: onSchema, role: holder, schema: t.name(schema), privilege: "USAGE"}] = true
			t.plan.facts[fact{kind: onTable, role: holder, schema: schema, table: t.name(table), privilege: t.privilege(action)}] = true
		}
	}
}

// holderOf gives a user's own permissions a role too, which keeps them apart from what others have granted the user.
func (t *translator) holderOf(p rbac.Permission) string {
	switch {
	case p.Role != "":
		return t.role("role", p.Role)
	case p.Group != "":
		return t.role("group", p.Group)
	}
	own := t.role("user", p.User)
	t.plan.facts[fact{kind: hasLogin, role: own, member: p.User}] = true
	return own
}

// actionsOf takes a permission without an action to mean those of the table's type.
func (t *translator) actionsOf(p rbac.Permission, table string) []string {
	if p.Action != "" {
		return []string{p.Action}
	}
	if name := cmp.Or(t.typeOf[table], t.typeOf[path.Dir(table)], t.typeOf["/"]); name != "" {
		return t.types[name]
	}
	return t.actions
}

func (t *translator) privilege(action string) string {
	i := slices.IndexFunc(privileges, func(privilege string) bool { return strings.EqualFold(privilege, action) })
	if i < 0 {
		t.fail("the action %q is none of %s", action, strings.ToLower(strings.Join(privileges, ", ")))
		return ""
	}
	return privileges[i]
}
