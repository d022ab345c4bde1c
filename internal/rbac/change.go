package rbac

import (
	"reflect"
	"slices"
)

// Change leads from one model to another. An entry that it alters is in both lists.
type Change struct{ Removed, Added []Entry }

// Empty reports whether the change does nothing.
func (c Change) Empty() bool { return len(c.Removed)+len(c.Added) == 0 }

// Reversed returns the change that undoes c.
func (c Change) Reversed() Change { return Change{Removed: c.Added, Added: c.Removed} }

// Between returns the change that turns some entries into others.
func Between(before, after []Entry) Change {
	var c Change
	left := make(map[Key]Entry, len(before))
	for _, entry := range before {
		left[entry.Key()] = entry
	}
	for _, entry := range after {
		if key := entry.Key(); reflect.DeepEqual(left[key], entry) {
			delete(left, key)
		} else {
			c.Added = append(c.Added, entry)
		}
	}
	for _, entry := range left {
		c.Removed = append(c.Removed, entry)
	}
	return Change{sortEntries(c.Removed), sortEntries(c.Added)}
}

// Edit returns the change that removes some entries, of which only the keys
// count, and adds or replaces others.
func (m *Model) Edit(remove, put []Entry) (Change, error) {
	remove, err := (&tidier{keyOnly: true}).all(remove)
	if err != nil {
		return Change{}, err
	}
	if put, err = distinct(put); err != nil {
		return Change{}, err
	}
	var before []Entry
	given := slices.Concat(remove, put)
	stored := m.alike(given)
	for i, entry := range given {
		if old := stored[entry.Key()]; old != nil {
			before = append(before, old)
		} else if i < len(remove) {
			return Change{}, refuse(entry, "there is none to remove")
		}
	}
	return Between(before, put), nil
}

// Replace returns the change after which the model has just the given entries.
func (m *Model) Replace(entries []Entry) (Change, error) {
	entries, err := distinct(entries)
	if err != nil {
		return Change{}, err
	}
	return Between(m.unsorted(), entries), nil
}

// distinct tidies entries and drops repeats. It refuses two that differ under one key.
func distinct(entries []Entry) ([]Entry, error) {
	entries, err := new(tidier).all(entries)
	if err != nil {
		return nil, err
	}
	kept, seen := entries[:0], make(map[Key]Entry, len(entries))
	for _, entry := range entries {
		key := entry.Key()
		if first, repeated := seen[key]; !repeated {
			kept, seen[key] = append(kept, entry), entry
		} else if !reflect.DeepEqual(first, entry) {
			if key.Kind == KindPermissions {
				return nil, refuse(entry, "it is given twice, in different ways; give each a name to keep both")
			}
			return nil, refuse(entry, "it is given twice, in different ways")
		}
	}
	return kept, nil
}
