package rbac

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	maxName     = 255
	maxText     = 2000
	maxDepth    = 64
	maxPriority = 1_000_000
)

var attributeName = regexp.MustCompile(`^[\pL_][\pL\pN_.-]*$`)

// tidier brings fields into their one spelling, and keeps the first problem.
type tidier struct {
	problem string
	// keyOnly is set for an entry that only names one to remove.
	keyOnly bool
}

func (t *tidier) fail(format string, args ...any) {
	if t.problem == "" {
		t.problem = fmt.Sprintf(format, args...)
	}
}

func (t *tidier) all(entries []Entry) ([]Entry, error) {
	tidied := make([]Entry, len(entries))
	for i, entry := range entries {
		if tidied[i] = entry.tidy(t); t.problem != "" {
			return nil, &Error{Entry: tidied[i], Cause: t.problem}
		}
	}
	return tidied, nil
}

func isUnprintable(c rune) bool { return unicode.IsControl(c) || c == 0xFFFE || c == 0xFFFF }

func (t *tidier) limited(field, value string, limit int) string {
	value = norm.NFC.String(strings.TrimSpace(value))
	switch {
	case utf8.RuneCountInString(value) > limit:
		t.fail("the %s is longer than %d characters", field, limit)
	case !utf8.ValidString(value) || strings.ContainsFunc(value, isUnprintable):
		t.fail("the %s holds a control character", field)
	}
	return value
}

var lineBreaks = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ", "\t", " ")

func (t *tidier) text(field, value string) string {
	return t.limited(field, lineBreaks.Replace(value), maxText)
}

func (t *tidier) name(field, value string) string { return t.limited(field, value, maxName) }

func (t *tidier) required(field, value string) string {
	if value == "" {
		t.fail("the %s is missing", field)
	}
	return value
}

func (t *tidier) requiredName(field, value string) string {
	return t.required(field, t.name(field, value))
}

// names returns a sorted set, or nil.
func (t *tidier) names(field string, values []string) (set []string) {
	for _, value := range values {
		set = append(set, t.requiredName(field, value))
	}
	slices.Sort(set)
	return slices.Compact(set)
}

// steps returns a path without empty steps, and so without a slash at either end.
func (t *tidier) steps(field, value string) string {
	path := strings.Trim(t.limited(field, value, maxText), "/")
	for strings.Contains(path, "//") {
		path = strings.ReplaceAll(path, "//", "/")
	}
	if strings.Count(path, "/") >= maxDepth {
		t.fail("the %s has more than %d steps", field, maxDepth)
	}
	for step := range strings.SplitSeq(path, "/") {
		if step == "." || step == ".." || step != strings.TrimSpace(step) {
			t.fail("the %s has the step %q, which could be taken for another", field, step)
		}
	}
	return path
}

// resource leaves an empty value empty.
func (t *tidier) resource(value string) string {
	if strings.TrimSpace(value) == "" {
		return ""
	}
	return "/" + t.steps("resource", value)
}

func (t *tidier) context(value string) string { return t.steps("context", value) }

func (t *tidier) condition(field, value string) string {
	if value = t.text(field, value); value != "" {
		if _, err := parseCondition(value); err != nil {
			t.fail("in the %s, %v", field, err)
		}
	}
	return value
}

func (t *tidier) priority(value int) int {
	if value < -maxPriority || value > maxPriority {
		t.fail("the priority must lie between -%d and %[1]d", maxPriority)
	}
	return value
}

func (t *tidier) attributes(given Attributes, reserved ...string) Attributes {
	if len(given) == 0 {
		return nil
	}
	tidied := Attributes{}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		name := t.name("attribute's name", key)
		switch {
		case !attributeName.MatchString(name):
			t.fail("the attribute %q must start with a letter and hold only letters, digits and _ . -", name)
		case slices.Contains(reserved, name):
			t.fail("the attribute %q is built in", name)
		case len(given[key]) == 0:
			t.fail("the attribute %q has no value", name)
		}
		for _, value := range given[key] {
			tidied[name] = append(tidied[name], t.text("value of "+name, value))
		}
	}
	return tidied
}

func (t *tidier) exactlyOne(what string, values ...string) {
	if len(slices.DeleteFunc(values, func(value string) bool { return value == "" })) != 1 {
		t.fail("it must name exactly one %s", what)
	}
}

// choice reads one of the choices in any letter case, with _ for -. The first is the default.
func choice[T ~string](t *tidier, field string, value T, choices ...T) T {
	chosen := cmp.Or(T(strings.ToLower(strings.ReplaceAll(strings.TrimSpace(string(value)), "_", "-"))), choices[0])
	if !slices.Contains(choices, chosen) {
		t.fail("the %s %.40q is not one of %v", field, value, choices)
	}
	return chosen
}

func (s Settings) tidy(t *tidier) Entry {
	s.Combining = choice(t, "combining", s.Combining, DenyOverrides, PermitOverrides, FirstApplicable)
	s.TimeZone = t.name("time zone", s.TimeZone)
	if _, err := time.LoadLocation(s.TimeZone); err != nil || s.TimeZone == "Local" {
		t.fail("the time zone %q is unknown; use a name such as Europe/Berlin", s.TimeZone)
	}
	return s
}

var builtInResourceAttributes = []string{"path", "name", "type"}

func (r ResourceType) tidy(t *tidier) Entry {
	return ResourceType{
		Name: t.requiredName("name", r.Name), Description: t.text("description", r.Description),
		Actions: t.names("action", r.Actions), Attributes: t.attributes(r.Attributes, builtInResourceAttributes...),
	}
}

func (r Resource) tidy(t *tidier) Entry {
	return Resource{
		Path: t.required("path", t.resource(r.Path)), Type: t.name("type", r.Type), Description: t.text("description", r.Description),
		Attributes: t.attributes(r.Attributes, builtInResourceAttributes...),
	}
}

func (r Role) tidy(t *tidier) Entry {
	return Role{
		Name: t.requiredName("name", r.Name), Description: t.text("description", r.Description),
		Parent: t.name("parent", r.Parent), References: t.names("reference", r.References),
		When: t.condition("condition", r.When), Priority: t.priority(r.Priority), Attributes: t.attributes(r.Attributes, "name"),
	}
}

func (g Group) tidy(t *tidier) Entry {
	return Group{
		Name: t.requiredName("name", g.Name), Description: t.text("description", g.Description),
		Parent: t.name("parent", g.Parent), References: t.names("reference", g.References), Attributes: t.attributes(g.Attributes, "name"),
	}
}

func (c Context) tidy(t *tidier) Entry {
	return Context{Path: t.required("path", t.context(c.Path)), Description: t.text("description", c.Description)}
}

func (b Bundle) tidy(t *tidier) Entry {
	return Bundle{Name: t.requiredName("name", b.Name), Description: t.text("description", b.Description)}
}

func (p Permission) tidy(t *tidier) Entry {
	tidied := Permission{
		Role: t.name("role", p.Role), Group: t.name("group", p.Group), User: t.name("user", p.User),
		Resource: t.required("resource", t.resource(p.Resource)), Action: t.name("action", p.Action), Context: t.context(p.Context),
		Name: t.name("name", p.Name), Effect: choice(t, "effect", p.Effect, Permit, Deny),
		When: t.condition("condition", p.When), Priority: t.priority(p.Priority),
	}
	t.exactlyOne("role, group or user", tidied.Role, tidied.Group, tidied.User)
	if tidied.Action == "*" {
		t.fail("leave the action out to mean all actions")
	}
	for _, o := range p.Obligations {
		tidied.Obligations = append(tidied.Obligations, Obligation{ID: t.requiredName("obligation's ID", o.ID), Attributes: t.attributes(o.Attributes)})
	}
	return tidied
}

func (s Separation) tidy(t *tidier) Entry {
	s.Name, s.Description = t.requiredName("name", s.Name), t.text("description", s.Description)
	s.Roles, s.Limit, s.Resource = t.names("role", s.Roles), cmp.Or(s.Limit, 1), t.resource(s.Resource)
	switch {
	case t.keyOnly:
	case s.Limit < 1 || s.Limit >= len(s.Roles):
		t.fail("it needs two or more roles, and a limit from 1 to one less than their number")
	case !s.Dynamic && s.Resource != "":
		t.fail("only a dynamic separation can be limited to a resource")
	case s.Dynamic:
		s.Resource = cmp.Or(s.Resource, rootResource)
	}
	return s
}

func (d Delegation) tidy(t *tidier) Entry {
	d = Delegation{
		User: t.requiredName("user", d.User), Resource: t.resource(d.Resource), Group: t.name("group", d.Group),
		Context: t.context(d.Context), Roles: t.names("role", d.Roles),
	}
	if !t.keyOnly && d.Resource+d.Group+d.Context == "" && d.Roles == nil {
		t.fail("it needs a resource, a group, a context or roles")
	}
	return d
}

func (p Policy) tidy(t *tidier) Entry {
	p.Name, p.Resource, p.Xacml = t.requiredName("name", p.Name), t.resource(p.Resource), tidyXML(p.Xacml)
	if !t.keyOnly {
		t.required("XACML", p.Xacml)
	}
	return p
}

func (m Member) tidy(t *tidier) Entry {
	return Member{Group: t.requiredName("group", m.Group), User: t.requiredName("user", m.User)}
}

func (a Assignment) tidy(t *tidier) Entry {
	a = Assignment{
		Role: t.requiredName("role", a.Role), User: t.name("user", a.User), Group: t.name("group", a.Group),
		Context: t.context(a.Context), Bundle: t.name("bundle", a.Bundle), Scope: t.condition("scope", a.Scope),
	}
	t.exactlyOne("user or group", a.User, a.Group)
	return a
}

var (
	declaredEncoding = regexp.MustCompile(`^(\s*<\?xml[^>]*\sencoding\s*=\s*["'])[^"'>]+`)
	lineEnds         = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// tidyXML makes a document that is already text say so. Its lines keep their numbers.
func tidyXML(text string) string {
	return declaredEncoding.ReplaceAllString(lineEnds.Replace(strings.TrimPrefix(text, "\uFEFF")), "${1}UTF-8")
}
