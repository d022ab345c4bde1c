package rbac

import (
	"hash/maphash"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// shardCount is how many maps hold the users. A change copies only those that it touches.
const shardCount = 256

var shardSeed = maphash.MakeSeed()

// Model is a checked and compiled set of entries. It never changes, so any
// number of goroutines may use it. Start from [Empty].
type Model struct {
	*structure
	// users holds each user's assignments and memberships.
	users [shardCount]map[string][]Entry
	// directoryUses counts the entries that read each directory attribute.
	directoryUses map[string]int
	listing       *listing
}

// Empty returns the model without entries, which denies everything.
func Empty() *Model {
	s, err := newStructure(map[Key]Entry{})
	if err != nil {
		panic(err) // It has no input that could be wrong.
	}
	return &Model{structure: s, directoryUses: map[string]int{}, listing: newListing()}
}

// New returns the model of some entries. Its errors are of the type *Error.
func New(entries []Entry) (*Model, error) {
	entries, err := distinct(entries)
	if err != nil {
		return nil, err
	}
	return Empty().Apply(Change{Added: entries})
}

// userOf returns the user of a membership or of a user's assignment, and "" for any other entry.
func userOf(entry Entry) string {
	switch e := entry.(type) {
	case Member:
		return e.User
	case Assignment:
		return e.User
	}
	return ""
}

func shardOf(user string) uint64 { return maphash.String(shardSeed, user) % shardCount }

func (m *Model) entriesOf(user string) []Entry { return m.users[shardOf(user)][user] }

// alike returns the model's entries by key, for at least the keys that the given ones have.
func (m *Model) alike(entries []Entry) map[Key]Entry {
	found, seen := map[Key]Entry{}, map[string]bool{}
	for _, entry := range entries {
		if user := userOf(entry); user == "" {
			found[entry.Key()] = m.entries[entry.Key()]
		} else if !seen[user] {
			seen[user] = true
			for _, own := range m.entriesOf(user) {
				found[own.Key()] = own
			}
		}
	}
	return found
}

func (m *Model) unsorted() []Entry {
	entries := slices.Collect(maps.Values(m.entries))
	for _, shard := range &m.users {
		for _, own := range shard {
			entries = append(entries, own...)
		}
	}
	return entries
}

// Apply returns the model after a change, or an *Error. The change must be one
// that Edit or Replace has made for this model, or a sum of such changes.
// One that only concerns users' assignments and memberships compiles nothing.
func (m *Model) Apply(c Change) (*Model, error) {
	next := *m
	next.directoryUses, next.listing = countDirectoryUses(m.directoryUses, c), newListing()
	byUser := splitByUser(c)
	shared := byUser[""]
	delete(byUser, "")
	next.changeUsers(byUser)
	if shared.Empty() {
		return checked(&next, slices.Sorted(maps.Keys(byUser)))
	}

	entries := maps.Clone(m.entries)
	for _, entry := range shared.Removed {
		delete(entries, entry.Key())
	}
	for _, entry := range shared.Added {
		entries[entry.Key()] = entry
	}
	var err error
	if next.structure, err = newStructure(entries); err != nil {
		return nil, err
	}
	var everyone []string
	for _, shard := range &next.users {
		everyone = slices.AppendSeq(everyone, maps.Keys(shard))
	}
	slices.Sort(everyone)
	return checked(&next, everyone)
}

func checked(m *Model, users []string) (*Model, error) {
	for _, user := range users {
		if err := m.checkUser(m.entriesOf(user)); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func splitByUser(c Change) map[string]Change {
	byUser := map[string]Change{}
	for i, entry := range slices.Concat(c.Removed, c.Added) {
		user := userOf(entry)
		part := byUser[user]
		if i < len(c.Removed) {
			part.Removed = append(part.Removed, entry)
		} else {
			part.Added = append(part.Added, entry)
		}
		byUser[user] = part
	}
	return byUser
}

// changeUsers leaves the maps and slices that m shares with other models as they are.
func (m *Model) changeUsers(byUser map[string]Change) {
	var copied [shardCount]bool
	for user, c := range byUser {
		i := shardOf(user)
		if !copied[i] {
			shard := make(map[string][]Entry, len(m.users[i])+1)
			maps.Copy(shard, m.users[i])
			m.users[i], copied[i] = shard, true
		}
		gone := map[Key]bool{}
		for _, entry := range c.Removed {
			gone[entry.Key()] = true
		}
		own := slices.DeleteFunc(slices.Clone(m.users[i][user]), func(entry Entry) bool { return gone[entry.Key()] })
		if m.users[i][user] = append(own, c.Added...); len(own)+len(c.Added) == 0 {
			delete(m.users[i], user)
		}
	}
}

// DirectoryAttributes lists the LDAP attributes that the model reads, in lower case.
func (m *Model) DirectoryAttributes() []string { return slices.Sorted(maps.Keys(m.directoryUses)) }

func countDirectoryUses(before map[string]int, c Change) map[string]int {
	uses := maps.Clone(before)
	for step, entries := range map[int][]Entry{-1: c.Removed, 1: c.Added} {
		for _, entry := range entries {
			for _, name := range directoryAttributesOf(entry) {
				uses[name] += step
			}
		}
	}
	maps.DeleteFunc(uses, func(_ string, count int) bool { return count == 0 })
	return uses
}

var (
	directoryInCondition = regexp.MustCompile(`\bldap\.([A-Za-z][A-Za-z0-9-]*)`)
	directoryInXACML     = regexp.MustCompile(DirectoryPrefix + `([A-Za-z][A-Za-z0-9-]*)`)
)

func directoryAttributesOf(entry Entry) (names []string) {
	pattern, text := directoryInCondition, ""
	switch e := entry.(type) {
	case Role:
		text = e.When
	case Permission:
		text = e.When
	case Assignment:
		text = e.Scope
	case Policy:
		pattern, text = directoryInXACML, e.Xacml
	}
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		names = append(names, strings.ToLower(match[1]))
	}
	return names
}
