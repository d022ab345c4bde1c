package rbac

import (
	"maps"
	"slices"
	"sync"
)

// listing keeps the kinds of a model's entries that have been sorted, for those who read it in pages.
type listing struct {
	mu     sync.Mutex
	byKind map[Kind][]Entry
}

// Entries lists the entries of some kinds, or else of all, in the order of a document.
func (m *Model) Entries(of ...Kind) (entries []Entry) {
	wanted := slices.DeleteFunc(slices.Clone(kinds), func(kind Kind) bool { return len(of) > 0 && !slices.Contains(of, kind) })
	m.listing.mu.Lock()
	defer m.listing.mu.Unlock()
	m.sortKinds(wanted)
	for _, kind := range wanted {
		entries = append(entries, m.listing.byKind[kind]...)
	}
	return entries
}

// sortKinds adds to the listing those of some kinds that it lacks.
func (m *Model) sortKinds(wanted []Kind) {
	missing := map[Kind][]Entry{}
	for _, kind := range wanted {
		if _, known := m.listing.byKind[kind]; !known {
			missing[kind] = []Entry{}
		}
	}
	if len(missing) == 0 {
		return
	}
	entries := slices.Collect(maps.Values(m.entries))
	if missing[KindMembers] != nil || missing[KindAssignments] != nil {
		entries = m.unsorted()
	}
	for _, entry := range entries {
		if kind := entry.Key().Kind; missing[kind] != nil {
			missing[kind] = append(missing[kind], entry)
		}
	}
	for kind, entries := range missing {
		m.listing.byKind[kind] = sortEntries(entries)
	}
}

func newListing() *listing { return &listing{byKind: map[Kind][]Entry{}} }
