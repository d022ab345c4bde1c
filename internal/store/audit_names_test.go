package store

import (
	"maps"
	"slices"
)

// NameEveryType runs each query of the audit log's names, for an object that does not exist.
func (tx *Tx) NameEveryType() error {
	for _, objectType := range slices.Sorted(maps.Keys(nameQueries)) {
		if _, _, err := tx.describe(change{Updated, objectType, 7}); err != nil {
			return err
		}
	}
	return nil
}
