// Package rbac holds an application's entitlements and decides by them.
//
// A [Model] is an unchangeable set of entries, such as roles, permissions and
// assignments. [Model.Apply] checks a [Change] and yields the next model. The
// permissions compile to XACML, and the assignments supply the attributes that
// the compiled policy asks for. The package uses no database, network or clock.
package rbac

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Kind is a type of entry, by the name of its list in a document.
type Kind string

// The kinds of entry.
const (
	KindSettings      Kind = "settings"
	KindResourceTypes Kind = "resourceTypes"
	KindResources     Kind = "resources"
	KindRoles         Kind = "roles"
	KindGroups        Kind = "groups"
	KindContexts      Kind = "contexts"
	KindBundles       Kind = "bundles"
	KindPermissions   Kind = "permissions"
	KindSeparations   Kind = "separations"
	KindDelegations   Kind = "delegations"
	KindPolicies      Kind = "policies"
	KindMembers       Kind = "members"
	KindAssignments   Kind = "assignments"
)

// Kinds lists the kinds in the order of a document.
func Kinds() []Kind { return slices.Clone(kinds) }

var kinds = []Kind{
	KindSettings, KindResourceTypes, KindResources, KindRoles, KindGroups, KindContexts, KindBundles,
	KindPermissions, KindSeparations, KindDelegations, KindPolicies, KindMembers, KindAssignments,
}

// Key tells an entry from the others of its model.
type Key struct {
	Kind Kind
	ID   string
}

func keyOf(kind Kind, parts ...string) Key { return Key{kind, strings.Join(parts, "\t")} }

func (k Key) compare(other Key) int {
	if k.Kind != other.Kind {
		return slices.Index(kinds, k.Kind) - slices.Index(kinds, other.Kind)
	}
	return strings.Compare(k.ID, other.ID)
}

// Entry is one item of a model. Its slices and maps are shared, so nobody may change them.
type Entry interface {
	Key() Key
	// String names the entry in a message.
	String() string
	// tidy returns the entry in its one spelling.
	tidy(*tidier) Entry
}

// Combining says how permissions that disagree are settled.
type Combining string

// The ways of combining. The zero value stands for DenyOverrides.
const (
	DenyOverrides   Combining = "deny-overrides"
	PermitOverrides Combining = "permit-overrides"
	FirstApplicable Combining = "first-applicable"
)

// Effect is what a permission does.
type Effect string

// The effects.
const (
	Permit Effect = "permit"
	Deny   Effect = "deny"
)

// Attributes holds values by name.
type Attributes map[string]Values

// Settings hold for a whole model.
type Settings struct {
	Combining Combining `json:"combining,omitzero"`
	// TimeZone is that of the clock in conditions. It is UTC if empty.
	TimeZone string `json:"timeZone,omitzero"`
}

// ResourceType gives its resources their actions, and defaults for their attributes.
type ResourceType struct {
	Name        string     `json:"name"`
	Description string     `json:"description,omitzero"`
	Actions     []string   `json:"actions,omitzero"`
	Attributes  Attributes `json:"attributes,omitzero"`
}

// Resource is something to protect. The root, "/", always exists.
type Resource struct {
	Path        string     `json:"path"`
	Type        string     `json:"type,omitzero"`
	Description string     `json:"description,omitzero"`
	Attributes  Attributes `json:"attributes,omitzero"`
}

// Role inherits the permissions of its parent and of the roles that it refers to.
type Role struct {
	Name        string   `json:"name"`
	Description string   `json:"description,omitzero"`
	Parent      string   `json:"parent,omitzero"`
	References  []string `json:"references,omitzero"`
	// When makes the role dynamic: whoever meets the condition holds it.
	When string `json:"when,omitzero"`
	// Priority puts higher roles first under FirstApplicable.
	Priority   int        `json:"priority,omitzero"`
	Attributes Attributes `json:"attributes,omitzero"`
}

// Group is a set of users, who also belong to its parent and to the groups that it refers to.
type Group struct {
	Name        string     `json:"name"`
	Description string     `json:"description,omitzero"`
	Parent      string     `json:"parent,omitzero"`
	References  []string   `json:"references,omitzero"`
	Attributes  Attributes `json:"attributes,omitzero"`
}

// Context is a part of an application, such as "emea/germany". The root, "", always exists.
type Context struct {
	Path        string `json:"path"`
	Description string `json:"description,omitzero"`
}

// Bundle is a set of assignments that a request chooses. The default one, "", always exists.
type Bundle struct {
	Name        string `json:"name"`
	Description string `json:"description,omitzero"`
}

// Permission permits or denies one role, group or user something on a resource and those below it.
type Permission struct {
	Role     string `json:"role,omitzero"`
	Group    string `json:"group,omitzero"`
	User     string `json:"user,omitzero"`
	Resource string `json:"resource"`
	// Action is empty for all actions.
	Action  string `json:"action,omitzero"`
	Context string `json:"context,omitzero"`
	// Name tells permissions apart that agree in all the fields above.
	Name   string `json:"name,omitzero"`
	Effect Effect `json:"effect"`
	When   string `json:"when,omitzero"`
	// Priority puts higher permissions first under FirstApplicable.
	Priority    int          `json:"priority,omitzero"`
	Obligations []Obligation `json:"obligations,omitzero"`
}

// Obligation is what an application must do when a permission decides.
type Obligation struct {
	ID         string     `json:"id"`
	Attributes Attributes `json:"attributes,omitzero"`
}

// Separation names roles of which nobody may hold more than Limit.
type Separation struct {
	Name        string   `json:"name"`
	Description string   `json:"description,omitzero"`
	Roles       []string `json:"roles"`
	Limit       int      `json:"limit"`
	// Dynamic limits only the use of the roles in one request, for Resource and those below it.
	Dynamic  bool   `json:"dynamic,omitzero"`
	Resource string `json:"resource,omitzero"`
}

// Delegation lets a user administer a part of the model. See [Model.Authorize].
type Delegation struct {
	User     string   `json:"user"`
	Resource string   `json:"resource,omitzero"`
	Group    string   `json:"group,omitzero"`
	Context  string   `json:"context,omitzero"`
	Roles    []string `json:"roles,omitzero"`
}

// Policy is imported XACML for a resource and those below it. Without a
// resource, only references from other policies reach it.
type Policy struct {
	Name     string `json:"name"`
	Resource string `json:"resource,omitzero"`
	Xacml    string `json:"xacml"`
}

// Member is a user's place in a group.
type Member struct {
	Group string `json:"group"`
	User  string `json:"user"`
}

// Assignment gives a user or a group a role.
type Assignment struct {
	Role    string `json:"role"`
	User    string `json:"user,omitzero"`
	Group   string `json:"group,omitzero"`
	Context string `json:"context,omitzero"`
	Bundle  string `json:"bundle,omitzero"`
	// Scope is a condition that limits the requests in which the role counts.
	Scope string `json:"scope,omitzero"`
}

// Key implements Entry.
func (Settings) Key() Key { return Key{Kind: KindSettings} }

// Key implements Entry.
func (t ResourceType) Key() Key { return Key{KindResourceTypes, t.Name} }

// Key implements Entry.
func (r Resource) Key() Key { return Key{KindResources, r.Path} }

// Key implements Entry.
func (r Role) Key() Key { return Key{KindRoles, r.Name} }

// Key implements Entry.
func (g Group) Key() Key { return Key{KindGroups, g.Name} }

// Key implements Entry.
func (c Context) Key() Key { return Key{KindContexts, c.Path} }

// Key implements Entry.
func (b Bundle) Key() Key { return Key{KindBundles, b.Name} }

// Key implements Entry.
func (p Permission) Key() Key {
	return keyOf(KindPermissions, p.Resource, p.Action, p.Context, p.User, p.Group, p.Role, p.Name)
}

// Key implements Entry.
func (s Separation) Key() Key { return Key{KindSeparations, s.Name} }

// Key implements Entry.
func (d Delegation) Key() Key { return keyOf(KindDelegations, d.User, d.Resource, d.Group, d.Context) }

// Key implements Entry.
func (p Policy) Key() Key { return Key{KindPolicies, p.Name} }

// Key implements Entry.
func (m Member) Key() Key { return keyOf(KindMembers, m.Group, m.User) }

// Key implements Entry.
func (a Assignment) Key() Key {
	return keyOf(KindAssignments, a.User, a.Group, a.Role, a.Context, a.Bundle)
}

func (Settings) String() string       { return "the settings" }
func (t ResourceType) String() string { return named("resource type", t.Name) }
func (r Resource) String() string     { return named("resource", r.Path) }
func (r Role) String() string         { return named("role", r.Name) }
func (g Group) String() string        { return named("group", g.Name) }
func (c Context) String() string      { return named("context", c.Path) }
func (b Bundle) String() string       { return named("bundle", b.Name) }
func (s Separation) String() string   { return named("separation", s.Name) }
func (p Policy) String() string       { return named("policy", p.Name) }
func (m Member) String() string       { return named("member", m.User) + clause("of group", m.Group) }

func (p Permission) String() string {
	return "permission" + clause("named", p.Name) + clause("of role", p.Role) + clause("of group", p.Group) + clause("of user", p.User) +
		clause("to", p.Action) + clause("on", p.Resource) + clause("in context", p.Context)
}

func (d Delegation) String() string {
	return named("delegation to", d.User) + clause("for resource", d.Resource) + clause("for group", d.Group) + clause("in context", d.Context)
}

func (a Assignment) String() string {
	return named("assignment of role", a.Role) + clause("to user", a.User) + clause("to group", a.Group) +
		clause("in context", a.Context) + clause("in bundle", a.Bundle)
}

func named(what, name string) string { return fmt.Sprintf("%s %.100q", what, name) }

func clause(what, name string) string {
	if name == "" {
		return ""
	}
	return " " + named(what, name)
}

// Error says why a change, a document or a request is refused.
type Error struct {
	// Entry is the one at fault, or nil.
	Entry Entry
	// Line is its place in a document, or 0.
	Line  int
	Cause string
}

func (e *Error) Error() string {
	text := e.Cause
	if e.Entry != nil {
		text = e.Entry.String() + ": " + text
	}
	if e.Line > 0 {
		text = fmt.Sprintf("line %d: %s", e.Line, text)
	}
	return text
}

func refuse(entry Entry, format string, args ...any) error {
	return &Error{Entry: entry, Cause: fmt.Sprintf(format, args...)}
}

// sortEntries puts entries in the order of a document.
func sortEntries(entries []Entry) []Entry {
	type keyed struct {
		key   Key
		entry Entry
	}
	list := make([]keyed, len(entries))
	for i, entry := range entries {
		list[i] = keyed{entry.Key(), entry}
	}
	slices.SortFunc(list, func(a, b keyed) int { return a.key.compare(b.key) })
	for i := range list {
		entries[i] = list[i].entry
	}
	return entries
}

// OfType returns the entries of one type.
func OfType[E Entry](entries []Entry) (found []E) {
	for _, entry := range entries {
		if e, is := entry.(E); is {
			found = append(found, e)
		}
	}
	return found
}

func (c Combining) orDefault() Combining { return cmp.Or(c, DenyOverrides) }
