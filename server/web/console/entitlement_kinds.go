package console

import (
	"cmp"
	"net/url"
	"path"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/server/web"
)

// entryKind is what the list and the form know about one kind of entry.
type entryKind struct {
	Slug, Title, Noun string
	// About stands below the title, and Start in an empty list.
	About, Start string
	Columns      []string

	kind gen.EntitlementKind
	// numerous kinds are searched and paged by the service.
	numerous bool
	// blank fills the form of a new entry.
	blank rbac.Entry
	has   func(rbac.Entry) bool
	// bind returns the fields of a copy of the entry, and a way to get the copy after they have been set.
	bind func(rbac.Entry) ([]entryField, func() rbac.Entry)
	row  func(rbac.Entry) entryRow
}

// entryRow is an entry in a list.
type entryRow struct {
	Cells []entryCell
	// Related leads to pages below the application's.
	Related []web.Link
	URL     string
	Depth   int

	id, parent string
}

type entryCell struct {
	Text, Note, Code string
	// Badge comes before the text, in the colour of Tone.
	Badge, Tone string
	Tags        []string
}

func (k *entryKind) link() web.Link { return web.Link{Text: k.Title, URL: "/" + k.Slug} }

func describeKind[E rbac.Entry](k entryKind, fields func(*E) []entryField, row func(E) entryRow) *entryKind {
	narrow := k.has
	if k.blank == nil {
		k.blank = *new(E)
	}
	k.has = func(entry rbac.Entry) bool {
		_, is := entry.(E)
		return is && (narrow == nil || narrow(entry))
	}
	k.bind = func(entry rbac.Entry) ([]entryField, func() rbac.Entry) {
		e, _ := entry.(E)
		return fields(&e), func() rbac.Entry { return e }
	}
	k.row = func(entry rbac.Entry) entryRow {
		e, _ := entry.(E)
		return row(e)
	}
	return &k
}

// entryKinds are those that have a list.
var entryKinds = []*entryKind{
	resourceKind, resourceTypeKind, roleKind, separationKind, permissionKind, overrideKind, xacmlKind,
	assignmentKind, groupKind, memberKind, contextKind, bundleKind, delegationKind,
}

func relatedLink(text, page, field, value string) web.Link {
	return web.Link{Text: text, URL: "/" + page + "?" + url.Values{field: {value}}.Encode()}
}

func nameEntryField(name *string, example string) entryField {
	return textEntryField("name", "Name", name).key().required().example(example)
}

func descriptionEntryField(text *string) entryField {
	return textEntryField("description", "Description", text)
}

func contextEntryField(context *string, help string) entryField {
	return textEntryField("context", "Context", context).key().suggest(contextNames).help(help)
}

var settingsKind = describeKind(entryKind{
	kind: gen.EntitlementKindSettings, Slug: "combining", Title: "Combining and time", Noun: "settings", About: "They hold for the whole model",
}, func(s *rbac.Settings) []entryField {
	return []entryField{
		choiceEntryField("combining", "When roles, groups or policies disagree", &s.Combining, entryChoice{string(rbac.DenyOverrides), "A denial wins"},
			entryChoice{string(rbac.PermitOverrides), "A permit wins"}, entryChoice{string(rbac.FirstApplicable), "The first by priority wins"},
		).help("If nothing applies, the request is denied."),
		textEntryField("timeZone", "Time zone", &s.TimeZone).example("UTC").help("That of the time and the day in conditions, such as Europe/Berlin."),
	}
}, nil)

var resourceTypeKind = describeKind(entryKind{
	kind: gen.EntitlementKindResourceTypes, Slug: "types", Title: "Resource types", Noun: "resource type", Columns: []string{"Type", "Actions", "Default attributes"},
	About: "A type says which actions its resources have", Start: "Name what the application holds and what can be done with it, such as a report with view and edit.",
}, func(t *rbac.ResourceType) []entryField {
	return []entryField{
		nameEntryField(&t.Name, "report"), descriptionEntryField(&t.Description),
		namesEntryField("actions", "Actions", &t.Actions).as(linesControl).example("view\nedit").help("One on each line."),
		attributesEntryField(&t.Attributes, "confidential=false"),
	}
}, func(t rbac.ResourceType) entryRow {
	return entryRow{Cells: []entryCell{{Text: t.Name, Note: t.Description}, {Tags: t.Actions}, {Tags: attributeLines(t.Attributes)}}}
})

var resourceKind = describeKind(entryKind{
	kind: gen.EntitlementKindResources, Slug: "resources", Title: "Resources", Noun: "resource", Columns: []string{"Resource", "Type", "Attributes"},
	About: "A permission on a resource holds for all below it", Start: "Build a tree of what needs protection, such as /reports and /reports/sales.",
}, func(r *rbac.Resource) []entryField {
	return []entryField{
		textEntryField("path", "Path", &r.Path).key().required().example("/reports/sales").help("The resource above it must exist."),
		textEntryField("type", "Type", &r.Type).suggest(typeNames).help("Gives it its actions."),
		descriptionEntryField(&r.Description), attributesEntryField(&r.Attributes, "region=west"),
	}
}, func(r rbac.Resource) entryRow {
	return entryRow{
		parent: path.Dir(r.Path), Cells: []entryCell{{Text: r.Path, Note: r.Description}, {Text: r.Type}, {Tags: attributeLines(r.Attributes)}},
		Related: []web.Link{relatedLink("Add below", "resources/edit", "path", strings.TrimSuffix(r.Path, "/")+"/"), relatedLink("Permissions", "permissions", "q", r.Path)},
	}
})

var roleKind = describeKind(entryKind{
	kind: gen.EntitlementKindRoles, Slug: "roles", Title: "Roles", Noun: "role", Columns: []string{"Role", "Inherits from", "Held by"},
	About: "A role has the permissions of those that it inherits from", Start: "Name the jobs that people do in the application, such as viewer and analyst.",
}, func(r *rbac.Role) []entryField {
	return []entryField{
		nameEntryField(&r.Name, "analyst"), descriptionEntryField(&r.Description),
		textEntryField("parent", "Parent", &r.Parent).suggest(roleNames).help("The role inherits its permissions."),
		namesEntryField("references", "Also inherits from", &r.References).suggest(roleNames),
		textEntryField("when", "Dynamic: held by whoever meets", &r.When).as(conditionControl).example("subject.department == 'sales'").help("Leave it empty for a role that is only assigned."),
		numberEntryField("priority", "Priority", &r.Priority).rare().help("Counts if the first by priority wins. Higher comes first."),
		attributesEntryField(&r.Attributes, "limit=5000"),
	}
}, func(r rbac.Role) entryRow {
	held := entryCell{Text: "Assignment"}
	if r.When != "" {
		held = entryCell{Badge: "Dynamic", Tone: "warn", Code: r.When}
	}
	return entryRow{
		parent: r.Parent, Cells: []entryCell{{Text: r.Name, Note: r.Description}, {Text: joinFilled(", ", append([]string{r.Parent}, r.References...)...)}, held},
		Related: []web.Link{relatedLink("Permissions", "permissions", "q", r.Name), relatedLink("Assignments", "assignments", "q", r.Name)},
	}
})

var groupKind = describeKind(entryKind{
	kind: gen.EntitlementKindGroups, Slug: "groups", Title: "Groups", Noun: "group", Columns: []string{"Group", "Members also belong to", "Attributes"},
	About: "Members get a group's roles and permissions", Start: "Gather users, such as a department, to give all of them a role at once.",
}, func(g *rbac.Group) []entryField {
	return []entryField{
		nameEntryField(&g.Name, "sales"), descriptionEntryField(&g.Description),
		textEntryField("parent", "Parent", &g.Parent).suggest(groupNames).help("The members belong to it too."),
		namesEntryField("references", "Members also belong to", &g.References).suggest(groupNames), attributesEntryField(&g.Attributes, "region=west"),
	}
}, func(g rbac.Group) entryRow {
	return entryRow{
		parent:  g.Parent,
		Cells:   []entryCell{{Text: g.Name, Note: g.Description}, {Text: joinFilled(", ", append([]string{g.Parent}, g.References...)...)}, {Tags: attributeLines(g.Attributes)}},
		Related: []web.Link{relatedLink("Members", "members", "q", g.Name), relatedLink("Add a member", "members/edit", "group", g.Name)},
	}
})

var memberKind = describeKind(entryKind{
	kind: gen.EntitlementKindMembers, Slug: "members", Title: "Members", Noun: "member", Columns: []string{"User", "Group"}, numerous: true,
	About: "Who belongs to which group", Start: "Put a user into one of the groups.",
}, func(m *rbac.Member) []entryField {
	return []entryField{
		textEntryField("group", "Group", &m.Group).key().required().suggest(groupNames),
		textEntryField("user", "User", &m.User).key().required().help("The name that the application sends."),
	}
}, func(m rbac.Member) entryRow {
	return entryRow{Cells: []entryCell{{Text: m.User}, {Text: m.Group}}, Related: []web.Link{relatedLink("Try it", "try", "subject", m.User)}}
})

var contextKind = describeKind(entryKind{
	kind: gen.EntitlementKindContexts, Slug: "contexts", Title: "Contexts", Noun: "context", Columns: []string{"Context"},
	About: "Tenants or regions with assignments and permissions of their own", Start: "Add one, such as emea, if a user's roles depend on where a request is made.",
}, func(c *rbac.Context) []entryField {
	return []entryField{
		textEntryField("path", "Path", &c.Path).key().required().example("emea/germany").help("The context above it must exist."), descriptionEntryField(&c.Description),
	}
}, func(c rbac.Context) entryRow {
	return entryRow{
		parent: path.Dir(c.Path), Cells: []entryCell{{Text: c.Path, Note: c.Description}},
		Related: []web.Link{relatedLink("Add below", "contexts/edit", "path", c.Path+"/"), relatedLink("Assignments", "assignments", "q", c.Path)},
	}
})

var bundleKind = describeKind(entryKind{
	kind: gen.EntitlementKindBundles, Slug: "bundles", Title: "Role bundles", Noun: "role bundle", Columns: []string{"Bundle"},
	About: "Sets of assignments between which a request chooses", Start: "Add one, such as after-hours, if users have other roles at certain times or tasks.",
}, func(b *rbac.Bundle) []entryField {
	return []entryField{nameEntryField(&b.Name, "after-hours"), descriptionEntryField(&b.Description)}
}, func(b rbac.Bundle) entryRow {
	return entryRow{Cells: []entryCell{{Text: b.Name, Note: b.Description}}, Related: []web.Link{relatedLink("Assignments", "assignments", "q", b.Name)}}
})

var assignmentKind = describeKind(entryKind{
	kind: gen.EntitlementKindAssignments, Slug: "assignments", Title: "Assignments", Noun: "assignment", Columns: []string{"User or group", "Role", "Limited to"}, numerous: true,
	About: "Who holds which role", Start: "Give a role to a user or a group.",
}, func(a *rbac.Assignment) []entryField {
	sort, name := holderEntryFields("Assigned to", []entryChoice{{"user", "A user"}, {"group", "A group"}}, &a.User, &a.Group)
	return []entryField{
		sort, name.help("A user is any name that the application sends."), textEntryField("role", "Role", &a.Role).key().required().suggest(roleNames),
		textEntryField("scope", "Scope", &a.Scope).as(conditionControl).example("resource.region == 'west'").help("The role counts only where this holds. Empty means everywhere."),
		contextEntryField(&a.Context, "There, it takes the place of the holder's assignments further up.").rare(),
		textEntryField("bundle", "Role bundle", &a.Bundle).key().rare().suggest(bundleNames).help("It counts only in requests that choose this bundle."),
	}
}, func(a rbac.Assignment) entryRow {
	row := entryRow{Cells: []entryCell{
		{Text: a.Group, Note: "Group"}, {Text: a.Role}, {Text: joinFilled(" · ", labelled("Context", a.Context), labelled("Bundle", a.Bundle)), Code: a.Scope},
	}, Related: []web.Link{relatedLink("Members", "members", "q", a.Group)}}
	if a.User != "" {
		row.Cells[0], row.Related[0] = entryCell{Text: a.User}, relatedLink("Try it", "try", "subject", a.User)
	}
	return row
})

func isOverride(entry rbac.Entry) bool {
	p, _ := entry.(rbac.Permission)
	return p.User != ""
}

var permissionKind = describeKind(entryKind{
	kind: gen.EntitlementKindPermissions, Slug: "permissions", Title: "Permissions", Noun: "permission", Columns: []string{"Role or group", "Action", "Resource", "When"},
	About: "What roles and groups may do. The nearest one above a resource counts.", Start: "Let a role or a group perform an action on a resource.",
	has: func(entry rbac.Entry) bool { return !isOverride(entry) },
}, func(p *rbac.Permission) []entryField {
	sort, name := holderEntryFields("For", []entryChoice{{"role", "A role"}, {"group", "A group"}}, &p.Role, &p.Group)
	return permissionEntryFields(p, sort, name.suggest(holderNames))
}, permissionRow)

var overrideKind = describeKind(entryKind{
	kind: gen.EntitlementKindPermissions, Slug: "overrides", Title: "User overrides", Noun: "user override", Columns: []string{"User", "Action", "Resource", "When"},
	About: "A user's own permission overrides those of all roles and groups", Start: "Make an exception for one user, without touching any role.", has: isOverride,
}, func(p *rbac.Permission) []entryField {
	return permissionEntryFields(p, textEntryField("user", "User", &p.User).key().required().help("The name that the application sends."))
}, permissionRow)

func permissionEntryFields(p *rbac.Permission, holder ...entryField) []entryField {
	return append(holder,
		textEntryField("resource", "Resource", &p.Resource).key().required().suggest(resourceNames).help("With all below it."),
		textEntryField("action", "Action", &p.Action).key().suggest(actionNames).example("All actions"),
		choiceEntryField("effect", "Effect", &p.Effect, entryChoice{string(rbac.Permit), "Permit"}, entryChoice{string(rbac.Deny), "Deny"}),
		textEntryField("when", "When", &p.When).as(conditionControl).example("resource.owner == subject.id").help("Empty means always."),
		contextEntryField(&p.Context, "Empty means all contexts.").rare(),
		textEntryField("name", "Name", &p.Name).key().rare().help("Needed only beside another for the same holder, resource and action."),
		numberEntryField("priority", "Priority", &p.Priority).rare().help("Counts if the first by priority wins. Higher comes first."),
		obligationsEntryField(&p.Obligations),
	)
}

func permissionRow(p rbac.Permission) entryRow {
	holder := entryCell{Text: cmp.Or(p.Role, p.Group, p.User), Note: p.Name}
	if p.Group != "" {
		holder.Note = joinFilled(" · ", "Group", p.Name)
	}
	action := entryCell{Badge: "Permit", Tone: "good", Text: cmp.Or(p.Action, "all actions")}
	if p.Effect == rbac.Deny {
		action.Badge, action.Tone = "Deny", "bad"
	}
	for _, o := range p.Obligations {
		action.Note = joinFilled(", ", action.Note, "must "+o.ID)
	}
	return entryRow{Cells: []entryCell{holder, action, {Text: p.Resource, Note: labelled("Context", p.Context)}, {Code: p.When}}}
}

var separationKind = describeKind(entryKind{
	kind: gen.EntitlementKindSeparations, Slug: "separations", Title: "Separation of duty", Noun: "separation", Columns: []string{"Separation", "Roles", "Limit"},
	About: "Roles that must not come together. Inherited roles count.", Start: "Keep roles apart, such as who orders and who approves.",
}, func(s *rbac.Separation) []entryField {
	return []entryField{
		nameEntryField(&s.Name, "four-eyes"), descriptionEntryField(&s.Description), namesEntryField("roles", "Roles", &s.Roles).suggest(roleNames),
		switchEntryField("dynamic", "Dynamic", &s.Dynamic).help("A user may hold them all, but not use them in one request. Otherwise an assignment over the limit is refused."),
		numberEntryField("limit", "Most roles at once", &s.Limit).example("1"),
		textEntryField("resource", "Only at and below", &s.Resource).suggest(resourceNames).help("A resource, for a dynamic separation."),
	}
}, func(s rbac.Separation) entryRow {
	limit := entryCell{Badge: "Static", Text: "hold at most " + strconv.Itoa(s.Limit)}
	if s.Dynamic {
		limit = entryCell{Badge: "Dynamic", Tone: "warn", Text: "use at most " + strconv.Itoa(s.Limit), Note: "At and below " + s.Resource}
	}
	return entryRow{Cells: []entryCell{{Text: s.Name, Note: s.Description}, {Tags: s.Roles}, limit}}
})

var delegationKind = describeKind(entryKind{
	kind: gen.EntitlementKindDelegations, Slug: "delegations", Title: "Delegated administrators", Noun: "delegation", Columns: []string{"User", "Resources from", "Assigns", "Group", "Context"},
	About: "They read the whole model, and change a part of it", Start: "Let a colleague manage one subtree, group or context. No Souk role is needed.",
}, func(d *rbac.Delegation) []entryField {
	return []entryField{
		textEntryField("user", "User", &d.User).key().required().help("The ID of a user of your organization."),
		textEntryField("resource", "Resource", &d.Resource).key().suggest(resourceNames).help("May change resources and permissions from there down."),
		namesEntryField("roles", "May assign these roles", &d.Roles).suggest(roleNames),
		textEntryField("group", "Group", &d.Group).key().suggest(groupNames).help("May change its members and subgroups."),
		contextEntryField(&d.Context, "Limits permissions and assignments to it and those below."),
	}
}, func(d rbac.Delegation) entryRow {
	return entryRow{Cells: []entryCell{{Text: d.User}, {Text: d.Resource}, {Tags: d.Roles}, {Text: d.Group}, {Text: d.Context}}}
})

var xacmlKind = describeKind(entryKind{
	kind: gen.EntitlementKindPolicies, Slug: "policies", Title: "XACML policies", Noun: "XACML policy", Columns: []string{"Policy", "Applies at and below"}, blank: rbac.Policy{Resource: "/"},
	About: "They decide together with the permissions, and can permit as well as deny", Start: "Paste an XACML 3.0 policy here, or upload files under Settings, Import and export.",
}, func(p *rbac.Policy) []entryField {
	return []entryField{
		nameEntryField(&p.Name, "office-hours"),
		textEntryField("resource", "Resource", &p.Resource).suggest(resourceNames).help("/ for everything. Without one, only other policies' references reach it."),
		textEntryField("xacml", "XACML 3.0", &p.Xacml).as(documentControl).required(),
	}
}, func(p rbac.Policy) entryRow {
	if p.Resource == "" {
		return entryRow{Cells: []entryCell{{Text: p.Name}, {Badge: "Only by reference"}}}
	}
	return entryRow{Cells: []entryCell{{Text: p.Name}, {Text: p.Resource}}}
})
