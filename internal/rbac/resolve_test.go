package rbac_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"testing"

	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/testenv"
)

// direct resolves a request by walking the entries as the patent describes, with no index and no XACML.
type direct struct {
	entries []rbac.Entry
	request rbac.Request
	// flags are the conditions that hold. Each is a single attribute.
	flags []string
}

func (d direct) holds(condition string) bool {
	return condition == "" || slices.Contains(d.flags, condition)
}

// upwards lists a path and its parents, with the root last.
func upwards(p, root string) []string {
	if p == root || p == "." {
		return []string{root}
	}
	return append([]string{p}, upwards(path.Dir(p), root)...)
}

// closure returns the roles or groups with all their ancestors. Their names differ in the test.
func (d direct) closure(names ...string) (all []string) {
	for _, name := range names {
		if name == "" {
			continue
		}
		all = append(all, name)
		for _, entry := range d.entries {
			if r, is := entry.(rbac.Role); is && r.Name == name {
				all = append(all, d.closure(append([]string{r.Parent}, r.References...)...)...)
			} else if g, is := entry.(rbac.Group); is && g.Name == name {
				all = append(all, d.closure(append([]string{g.Parent}, g.References...)...)...)
			}
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func (d direct) groups() (names []string) {
	for _, m := range rbac.OfType[rbac.Member](d.entries) {
		if m.User == d.request.Subject {
			names = append(names, m.Group)
		}
	}
	return d.closure(names...)
}

// roles is steps 1 to 5.
func (d direct) roles() (names []string) {
	found, groups := false, d.groups()
	for _, context := range upwards(d.request.Context, "") {
		for _, a := range rbac.OfType[rbac.Assignment](d.entries) {
			if a.Context == context && a.Bundle == d.request.Bundle && (a.User == d.request.Subject || slices.Contains(groups, a.Group)) {
				if found = true; d.holds(a.Scope) {
					names = append(names, a.Role)
				}
			}
		}
		if found {
			break
		}
	}
	for _, r := range rbac.OfType[rbac.Role](d.entries) {
		if r.When != "" && d.holds(r.When) {
			names = append(names, r.Name)
		}
	}
	return names
}

// nearest is steps 6 and 8.
func (d direct) nearest(holder string) (found []rbac.Permission) {
	var own []rbac.Permission
	for _, entry := range d.entries {
		if p, is := entry.(rbac.Permission); is && p.Role+p.Group+p.User == holder && d.holds(p.When) {
			own = append(own, p)
		}
	}
	for _, context := range upwards(d.request.Context, "") {
		for _, resource := range upwards(d.request.Resource, "/") {
			for _, action := range []string{d.request.Action, ""} {
				found = slices.DeleteFunc(slices.Clone(own), func(p rbac.Permission) bool {
					return p.Context != context || p.Resource != resource || p.Action != action
				})
				if len(found) > 0 {
					slices.SortFunc(found, func(a, b rbac.Permission) int { return cmp.Or(b.Priority-a.Priority, cmp.Compare(a.Name, b.Name)) })
					return found
				}
			}
		}
	}
	return nil
}

func (d direct) ranked(names []string) (ranked []string) {
	roles := rbac.OfType[rbac.Role](d.entries)
	slices.SortFunc(roles, func(a, b rbac.Role) int { return cmp.Or(b.Priority-a.Priority, cmp.Compare(a.Name, b.Name)) })
	for _, r := range roles {
		if slices.Contains(names, r.Name) {
			ranked = append(ranked, r.Name)
		}
	}
	return ranked
}

func (d direct) conflicts() bool {
	held := d.closure(d.roles()...)
	return slices.ContainsFunc(rbac.OfType[rbac.Separation](d.entries), func(s rbac.Separation) bool {
		both := slices.DeleteFunc(slices.Clone(s.Roles), func(name string) bool { return !slices.Contains(held, name) })
		return len(both) > s.Limit && slices.Contains(upwards(d.request.Resource, "/"), s.Resource)
	})
}

// collected is step 7.
func (d direct) collected() (all []rbac.Permission) {
	if own := d.nearest(d.request.Subject); own != nil {
		return own
	}
	for _, role := range d.ranked(d.roles()) {
		if own := d.nearest(role); own != nil {
			all = append(all, own...)
			continue
		}
		for _, ancestor := range d.ranked(d.closure(role)) {
			all = append(all, d.nearest(ancestor)...)
		}
	}
	for _, group := range d.groups() {
		all = append(all, d.nearest(group)...)
	}
	return all
}

// allowed is step 9.
func (d direct) allowed() bool {
	all := d.collected()
	if len(all) == 0 || d.conflicts() {
		return false
	}
	has := func(effect rbac.Effect) bool {
		return slices.ContainsFunc(all, func(p rbac.Permission) bool { return p.Effect == effect })
	}
	switch rbac.OfType[rbac.Settings](d.entries)[0].Combining {
	case rbac.PermitOverrides:
		return has(rbac.Permit)
	case rbac.FirstApplicable:
		return all[0].Effect == rbac.Permit
	default:
		return !has(rbac.Deny)
	}
}

var (
	someResources  = []string{"/", "/a", "/ab", "/a/b", "/a/c", "/a/b/c"}
	someContexts   = []string{"", "", "", "x", "xy", "x/y"}
	someActions    = []string{"", "read", "write"}
	someBundles    = []string{"", "", "", "night"}
	someConditions = []string{"", "", "", "subject.p", "resource.q"}
	someUsers      = []string{"u0", "u1", "u2"}
	someRoles      = []string{"r0", "r1", "r2", "r3", "r4", "r5", "r6"}
	someGroups     = []string{"g0", "g1", "g2"}
)

func pick[T any](r *rand.Rand, items ...T) T { return items[r.IntN(len(items))] }

// randomEntries returns a sound model.
func randomEntries(r *rand.Rand) []rbac.Entry {
	entries := []rbac.Entry{
		rbac.Settings{Combining: pick(r, rbac.DenyOverrides, rbac.PermitOverrides, rbac.FirstApplicable)},
		rbac.ResourceType{Name: "t", Actions: someActions[1:]},
		rbac.Bundle{Name: "night"},
		rbac.Context{Path: "x"},
		rbac.Context{Path: "xy"},
		rbac.Context{Path: "x/y"},
		rbac.Separation{Name: "s", Roles: []string{pick(r, someRoles[:3]...), pick(r, someRoles[3:]...)}, Limit: 1, Dynamic: true, Resource: pick(r, someResources[1:]...)},
	}
	for _, resource := range someResources {
		entries = append(entries, rbac.Resource{Path: resource})
	}
	ancestors := func(earlier []string) (parent string, references []string) {
		if len(earlier) > 0 && r.IntN(3) == 0 {
			references = []string{pick(r, earlier...)}
		}
		return pick(r, append([]string{""}, earlier...)...), references
	}
	for i, name := range someRoles {
		parent, references := ancestors(someRoles[:i])
		entries = append(entries, rbac.Role{Name: name, Parent: parent, References: references, Priority: r.IntN(3), When: pick(r, "", pick(r, someConditions...))})
	}
	for i, name := range someGroups {
		parent, references := ancestors(someGroups[:i])
		entries = append(entries, rbac.Group{Name: name, Parent: parent, References: references}, rbac.Member{Group: name, User: pick(r, someUsers...)})
	}
	for range 12 {
		a := pick(r, rbac.Assignment{User: pick(r, someUsers...)}, rbac.Assignment{User: pick(r, someUsers...)}, rbac.Assignment{Group: pick(r, someGroups...)})
		a.Role, a.Context, a.Bundle, a.Scope = pick(r, someRoles...), pick(r, someContexts...), pick(r, someBundles...), pick(r, someConditions...)
		entries = append(entries, a)
	}
	for range 50 {
		p := rbac.Permission{Role: pick(r, someRoles...)}
		if r.IntN(8) == 0 {
			p = pick(r, rbac.Permission{User: pick(r, someUsers...)}, rbac.Permission{Group: pick(r, someGroups...)})
		}
		p.Resource, p.Action, p.Context, p.Name = pick(r, someResources...), pick(r, someActions...), pick(r, someContexts...), pick(r, "", "second")
		p.Effect, p.When, p.Priority = pick(r, rbac.Permit, rbac.Permit, rbac.Deny), pick(r, someConditions...), r.IntN(2)
		entries = append(entries, p)
	}
	seen := map[rbac.Key]bool{}
	return slices.DeleteFunc(entries, func(entry rbac.Entry) bool {
		repeated := seen[entry.Key()]
		seen[entry.Key()] = true
		return repeated
	})
}

func randomRequest(t *testing.T, r *rand.Rand, entries []rbac.Entry) direct {
	t.Helper()
	d := direct{entries: entries}
	text := fmt.Sprintf("%s %s %s context=%s bundle=%s",
		pick(r, someUsers...), pick(r, append(someResources, "/a/b/new")...), pick(r, someActions...), pick(r, someContexts...), pick(r, someBundles...))
	for _, flag := range someConditions[3:] {
		if r.IntN(2) == 0 {
			d.flags, text = append(d.flags, flag), text+" "+flag+"=true"
		}
	}
	d.request = request(t, text)
	return d
}

// Each model is reached by a change to the one before, which must stay as it was.
func TestTheCompiledModelResolvesAsTheAlgorithmDoes(t *testing.T) {
	const models, requests = 150, 40
	previous, permits := rbac.Empty(), 0
	for seed := range uint64(models) {
		r := rand.New(rand.NewPCG(seed, 8010991))
		entries, before := randomEntries(r), string(previous.Document())
		m := testenv.Must(previous.Apply(testenv.Must(previous.Replace(entries))(t)))(t)
		testenv.Equal(t, "the previous model", string(previous.Document()), before)
		for range requests {
			d := randomRequest(t, r, entries)
			got := testenv.Must(m.Decide(t.Context(), d.request, noon))(t)
			if got.Allowed() != d.allowed() || got.Status.Message != "" {
				t.Fatalf("seed %d: got %s %s for %+v in\n%s", seed, got.Decision, got.Status.Message, d.request, m.Document())
			} else if got.Allowed() {
				permits++
			}
		}
		previous = m
	}
	if all := models * requests; permits < all/4 || permits > all*3/4 {
		t.Errorf("%d of %d requests were permitted, so the test says little", permits, all)
	}
}

// The copy has the same assignments, but only the exported XACML in place of permissions and separations.
func TestExportedXACMLDecidesAsItsModel(t *testing.T) {
	for seed := range uint64(10) {
		r := rand.New(rand.NewPCG(seed, 3))
		entries := randomEntries(r)
		m := testenv.Must(rbac.New(entries))(t)
		copied := slices.DeleteFunc(slices.Clone(entries), func(entry rbac.Entry) bool {
			return entry.Key().Kind == rbac.KindPermissions || entry.Key().Kind == rbac.KindSeparations
		})
		for i, file := range testenv.Must(m.XACML())(t) {
			copied = append(copied, rbac.Policy{Name: file.Name, Resource: map[int]string{0: "/"}[i], Xacml: string(file.Content)})
		}
		imported := testenv.Must(rbac.New(copied))(t)
		for range 40 {
			d := randomRequest(t, r, entries)
			if got := testenv.Must(imported.Decide(t.Context(), d.request, noon))(t); got.Allowed() != d.allowed() {
				t.Fatalf("seed %d: got %s for %+v in\n%s", seed, got.Decision, d.request, m.Document())
			}
		}
	}
}
