package rbac

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/souk-project/souk/internal/xacml"
)

const (
	// maxInheritance limits the pairs of a role, or a group, and one above it.
	maxInheritance = 1_000_000
	// maxGenerations ends the search in a chain that is bound to exceed maxInheritance.
	maxGenerations = 1500
)

// structure is a model without its users' assignments and memberships, indexed and compiled.
type structure struct {
	entries map[Key]Entry

	settings  Settings
	zone      *time.Location
	types     map[string]ResourceType
	resources map[string]Resource
	// paths are those of the resources, and actions those of all types. Both are sorted.
	paths, actions []string
	roles          map[string]*role
	groups         map[string]*group
	permissions    []Permission
	separations    []Separation
	policies       []Policy

	// dynamic lists the dynamic roles, and dynamicAt those that matter from a resource down.
	dynamic   []*role
	dynamicAt map[string][]*role
	// matters holds the resources at which a role itself has a permission or is under a separation.
	matters map[roleAt]bool
	// staticOf lists the static separations by role.
	staticOf map[string][]Separation

	engine *xacml.Engine
	// deciders holds the permission or separation behind each compiled rule.
	deciders map[string]Entry
	// readsRoles is set if an imported policy is an export, which reads the subject's roles at resources that only it knows.
	readsRoles bool
	// conditions holds an *xacml.Engine for the text of each dynamic role and scope that has been used.
	conditions sync.Map
}

type role struct {
	Role
	// included lists the role, and then all that it inherits from.
	included []string
	// separatedAt lists the resources of the dynamic separations that concern an included role.
	separatedAt []string
}

type group struct {
	Group
	// included lists the group, and then all that its members also belong to.
	included    []string
	assignments map[occasion][]Assignment
	// conferred lists the roles under a static separation that its members hold through it.
	conferred []string
}

type roleAt struct{ role, resource string }

// occasion is where an assignment holds.
type occasion struct{ context, bundle string }

func newStructure(entries map[Key]Entry) (*structure, error) {
	s := &structure{
		entries: entries, types: map[string]ResourceType{}, resources: map[string]Resource{}, roles: map[string]*role{}, groups: map[string]*group{},
		dynamicAt: map[string][]*role{}, matters: map[roleAt]bool{}, staticOf: map[string][]Separation{},
	}
	sorted := sortEntries(slices.Collect(maps.Values(entries)))
	for _, entry := range sorted {
		s.index(entry)
	}
	slices.Sort(s.actions)
	s.actions = slices.Compact(s.actions)
	for _, entry := range sorted {
		if err := s.checkReferences(entry); err != nil {
			return nil, err
		}
	}
	var err error
	if s.zone, err = time.LoadLocation(s.settings.TimeZone); err != nil {
		return nil, refuse(s.settings, "%v", err)
	}
	if err := s.traceInheritance(); err != nil {
		return nil, err
	}
	s.indexRoles()
	if err := s.assignToGroups(sorted); err != nil {
		return nil, err
	}
	return s, s.compile()
}

func (s *structure) index(entry Entry) {
	switch e := entry.(type) {
	case Settings:
		s.settings = e
	case ResourceType:
		s.types[e.Name], s.actions = e, append(s.actions, e.Actions...)
	case Resource:
		s.resources[e.Path], s.paths = e, append(s.paths, e.Path)
	case Role:
		s.roles[e.Name] = &role{Role: e}
		if e.When != "" {
			s.dynamic = append(s.dynamic, s.roles[e.Name])
		}
	case Group:
		s.groups[e.Name] = &group{Group: e, assignments: map[occasion][]Assignment{}}
	case Permission:
		s.permissions = append(s.permissions, e)
	case Separation:
		s.separations = append(s.separations, e)
	case Policy:
		s.policies = append(s.policies, e)
		s.readsRoles = s.readsRoles || strings.Contains(e.Xacml, subjectPrefix)
	}
}

func parents(parent string, references []string) []string {
	if parent == "" {
		return references
	}
	return append([]string{parent}, references...)
}

func (s *structure) traceInheritance() error {
	roles := hierarchy{included: map[string][]string{}, node: func(name string) (Entry, []string) {
		r := s.roles[name].Role
		return r, parents(r.Parent, r.References)
	}}
	groups := hierarchy{included: map[string][]string{}, node: func(name string) (Entry, []string) {
		g := s.groups[name].Group
		return g, parents(g.Parent, g.References)
	}}
	var err error
	for _, name := range slices.Sorted(maps.Keys(s.roles)) {
		if s.roles[name].included, err = roles.trace(name, nil); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.groups)) {
		if s.groups[name].included, err = groups.trace(name, nil); err != nil {
			return err
		}
	}
	return nil
}

// hierarchy finds what each role or group inherits from.
type hierarchy struct {
	node     func(name string) (entry Entry, parents []string)
	included map[string][]string
	pairs    int
}

// trace returns a name and then, sorted, all above it. The trail leads to it from below.
func (h *hierarchy) trace(name string, trail []string) ([]string, error) {
	if known := h.included[name]; known != nil {
		return known, nil
	}
	entry, parents := h.node(name)
	if start := slices.Index(trail, name); start >= 0 {
		return nil, refuse(entry, "it inherits from itself: %s → %s", strings.Join(trail[start:], " → "), name)
	}
	if len(trail) > maxGenerations {
		return nil, refuse(entry, "the hierarchy is more than %d deep", maxGenerations)
	}
	var above []string
	for _, parent := range parents {
		included, err := h.trace(parent, append(trail, name))
		if err != nil {
			return nil, err
		}
		if h.pairs += len(included); h.pairs > maxInheritance {
			return nil, refuse(entry, "the hierarchy has more than %d pairs of an heir and an ancestor", maxInheritance)
		}
		above = append(above, included...)
	}
	slices.Sort(above)
	h.included[name] = append([]string{name}, slices.Compact(above)...)
	return h.included[name], nil
}

// indexRoles notes where each role matters, so that a decision tests the
// conditions of no dynamic roles but those that can change it.
func (s *structure) indexRoles() {
	mattersAt, separatedAt := map[string][]string{}, map[string][]string{}
	if s.readsRoles {
		for name := range s.roles {
			mattersAt[name] = []string{rootResource}
		}
	}
	for _, p := range s.permissions {
		mattersAt[p.Role] = append(mattersAt[p.Role], p.Resource)
	}
	for _, separation := range s.separations {
		for _, name := range separation.Roles {
			if separation.Dynamic {
				separatedAt[name] = append(separatedAt[name], separation.Resource)
				mattersAt[name] = append(mattersAt[name], separation.Resource)
			} else {
				s.staticOf[name] = append(s.staticOf[name], separation)
				mattersAt[name] = append(mattersAt[name], rootResource)
			}
		}
	}
	for _, r := range s.roles {
		r.separatedAt = gather(r.included, separatedAt)
		for _, path := range mattersAt[r.Name] {
			s.matters[roleAt{r.Name, path}] = true
		}
	}
	for _, r := range s.dynamic {
		for _, path := range gather(r.included, mattersAt) {
			s.dynamicAt[path] = append(s.dynamicAt[path], r)
		}
	}
}

// gather returns the sorted set of the values of some names.
func gather(names []string, values map[string][]string) (all []string) {
	for _, name := range names {
		all = append(all, values[name]...)
	}
	return sortedSet(all)
}

// sortedSet works in place.
func sortedSet(names []string) []string {
	slices.Sort(names)
	return slices.Compact(names)
}

func (s *structure) assignToGroups(sorted []Entry) error {
	conferred := map[string][]string{}
	for _, a := range OfType[Assignment](sorted) {
		assignments, at := s.groups[a.Group].assignments, occasion{a.Context, a.Bundle}
		assignments[at] = append(assignments[at], a)
		for _, name := range s.roles[a.Role].included {
			if s.staticOf[name] != nil || s.readsRoles {
				conferred[a.Group] = append(conferred[a.Group], name)
			}
		}
	}
	for _, g := range OfType[Group](sorted) {
		s.groups[g.Name].conferred = gather(s.groups[g.Name].included, conferred)
		if err := s.checkSeparations("its members", []Entry{g}); err != nil {
			return err
		}
	}
	return nil
}

// actionsOf returns those of the nearest resource that has a type, or else all.
func (s *structure) actionsOf(path string) []string {
	for _, path := range lineage(path, rootResource) {
		if name := s.resources[path].Type; name != "" {
			return s.types[name].Actions
		}
	}
	return s.actions
}
