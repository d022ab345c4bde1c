package entitlement

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/store"
)

// maxModels is how many applications a node keeps compiled.
const maxModels = 1000

// snapshot is one version of a model.
type snapshot struct {
	*rbac.Model
	version int64
}

// models keeps the latest compiled version of each application. Every call
// reads the current number from the database, so nodes need not tell each other.
type models struct {
	db *store.DB

	mu    sync.Mutex
	slots map[int64]*slot
}

type slot struct {
	latest atomic.Pointer[snapshot]
	// loading lets one call compile for all that wait.
	loading sync.Mutex
	// changing has room for one of this node's changes.
	changing chan struct{}
	// outdated is closed and replaced when this node learns of a later version. It is guarded by models.mu.
	outdated chan struct{}
}

func newModels(db *store.DB) *models { return &models{db: db, slots: map[int64]*slot{}} }

func (ms *models) slot(applicationKey int64) *slot {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	if s := ms.slots[applicationKey]; s != nil {
		return s
	}
	for key := range ms.slots {
		if len(ms.slots) < maxModels {
			break
		}
		delete(ms.slots, key)
	}
	s := &slot{changing: make(chan struct{}, 1), outdated: make(chan struct{})}
	s.latest.Store(&snapshot{Model: rbac.Empty()})
	ms.slots[applicationKey] = s
	return s
}

func (ms *models) forget(applicationKey int64) {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	delete(ms.slots, applicationKey)
}

func (ms *models) remember(s *slot, next *snapshot) {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	if s.latest.Load().version < next.version {
		s.latest.Store(next)
		close(s.outdated)
		s.outdated = make(chan struct{})
	}
}

// nextChange returns a channel that is closed when this node learns of a new version.
func (ms *models) nextChange(applicationKey int64) <-chan struct{} {
	s := ms.slot(applicationKey)
	ms.mu.Lock()
	defer ms.mu.Unlock()
	return s.outdated
}

// current returns the version that app names, or a later one.
func (ms *models) current(ctx context.Context, app *store.EntitlementApplication) (*snapshot, error) {
	s := ms.slot(app.Key)
	if known := s.latest.Load(); known.version >= app.ModelVersion {
		return known, nil
	}
	s.loading.Lock()
	defer s.loading.Unlock()
	known := s.latest.Load()
	if known.version >= app.ModelVersion {
		return known, nil
	}
	next, err := ms.move(ctx, app, known, app.ModelVersion)
	if err == nil {
		ms.remember(s, next)
	}
	return next, err
}

// at returns any version.
func (ms *models) at(ctx context.Context, app *store.EntitlementApplication, version int64) (*snapshot, error) {
	current, err := ms.current(ctx, app)
	if err != nil || current.version == version {
		return current, err
	}
	return ms.move(ctx, app, current, version)
}

func (ms *models) move(ctx context.Context, app *store.EntitlementApplication, from *snapshot, to int64) (*snapshot, error) {
	change, err := ms.difference(ctx, app, from.version, to)
	if err != nil {
		return nil, err
	}
	model, err := from.Apply(change)
	if err != nil {
		return nil, fmt.Errorf("version %d of the application %d does not load: %s", to, app.Key, err.Error()) // It is not the caller's fault.
	}
	return &snapshot{model, to}, nil
}

// difference reads only the entries that differ. It leads either way.
func (ms *models) difference(ctx context.Context, app *store.EntitlementApplication, from, to int64) (rbac.Change, error) {
	if from > to {
		change, err := ms.difference(ctx, app, to, from)
		return change.Reversed(), err
	}
	var removed, added []store.EntitlementEntry
	err := ms.db.Read(ctx, func(tx *store.Tx) error {
		// The entries of an application that has just been deleted would pass for no change.
		if _, err := reload(tx, app); err != nil {
			return err
		}
		var err error
		if removed, err = tx.EntitlementEntriesRemoved(app, from, to); err == nil {
			added, err = tx.EntitlementEntriesAdded(app, from, to)
		}
		return err
	})
	if err != nil {
		return rbac.Change{}, err
	}
	before, err := decode(removed)
	if err != nil {
		return rbac.Change{}, err
	}
	after, err := decode(added)
	return rbac.Between(before, after), err
}

func decode(rows []store.EntitlementEntry) (entries []rbac.Entry, err error) {
	entries = make([]rbac.Entry, len(rows))
	for i, row := range rows {
		if entries[i], err = rbac.Unmarshal(rbac.Kind(row.Kind), []byte(row.Body)); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func encode(entry rbac.Entry) store.EntitlementEntry {
	key := entry.Key()
	return store.EntitlementEntry{Kind: string(key.Kind), Identity: key.ID, Body: rbac.Marshal(entry)}
}
