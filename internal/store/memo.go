package store

import (
	"context"
	"sync"
	"time"
)

const (
	maxMemoEntries = 10_000
	// outsideWritePoll is how soon a change by another process, such as the offline unlock, ends the memos.
	outsideWritePoll = 100 * time.Millisecond
)

// Memo remembers the results of a frequent read for exactly as long as the
// database stays unchanged, so it never gives an answer that the database would
// not. On PostgreSQL, where other nodes write, it remembers nothing.
//
// A result must depend on nothing but its key and the database, and not on what
// WriteInGroup writes. It is shared, so nobody may change it. The zero value is
// ready for use, with any number of databases.
type Memo[K comparable, V any] struct {
	_ byte // Its address tells it from other memos, so it must have a size.
}

// memoEntries are those of one Memo and one database.
type memoEntries[K comparable, V any] struct {
	mu         sync.RWMutex
	generation uint64
	values     map[memoKey[K]]V
}

// memoKey keeps what one sandbox shows from every other.
type memoKey[K comparable] struct {
	key K
	outlook
}

// View is the function View, unless the result for key is known.
func (m *Memo[K, V]) View(ctx context.Context, db *DB, key K, fn func(*Tx) (V, error)) (V, error) {
	if value, known := m.entries(db).get(db.generation.Load(), memoKey[K]{key, outlookIn(ctx)}); known {
		return value, nil
	}
	return View(ctx, db, func(tx *Tx) (V, error) { return m.In(tx, key, fn) })
}

// In runs fn in a transaction, unless the result for key is known.
func (m *Memo[K, V]) In(tx *Tx, key K, fn func(*Tx) (V, error)) (V, error) {
	within := memoKey[K]{key, outlookIn(tx.ctx)}
	if value, known := m.known(tx, within); known {
		return value, nil
	}
	value, err := fn(tx)
	if err == nil {
		m.keep(tx, within, value)
	}
	return value, err
}

func (m *Memo[K, V]) known(tx *Tx, key memoKey[K]) (value V, known bool) {
	if tx.seesGeneration() {
		value, known = m.entries(tx.db).get(tx.generation, key)
	}
	return value, known
}

func (m *Memo[K, V]) keep(tx *Tx, key memoKey[K], value V) {
	if tx.seesGeneration() {
		m.entries(tx.db).put(tx.generation, key, value)
	}
}

func (m *Memo[K, V]) entries(db *DB) *memoEntries[K, V] {
	entries, found := db.memos.Load(m)
	if !found {
		entries, _ = db.memos.LoadOrStore(m, new(memoEntries[K, V]))
	}
	return entries.(*memoEntries[K, V])
}

func (e *memoEntries[K, V]) get(generation uint64, key memoKey[K]) (value V, known bool) {
	e.mu.RLock()
	defer e.mu.RUnlock()
	if e.generation == generation {
		value, known = e.values[key]
	}
	return value, known
}

func (e *memoEntries[K, V]) put(generation uint64, key memoKey[K], value V) {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case generation < e.generation:
		return
	case generation > e.generation || e.values == nil:
		e.generation, e.values = generation, map[memoKey[K]]V{}
	case len(e.values) >= maxMemoEntries:
		for victim := range e.values {
			delete(e.values, victim)
			break
		}
	}
	e.values[key] = value
}

// Sharing returns tx for lookups of rows that many calls need. Those by key or ID
// are remembered as a Memo's results are, so nobody may change what they return.
// In a Write nothing is shared.
func (tx *Tx) Sharing() *Tx {
	if _, reads := tx.conn.(*reader); !reads {
		return tx
	}
	sharing := *tx
	sharing.sharing = true
	return &sharing
}

// seesGeneration reports whether tx sees just the state that its generation stands for.
func (tx *Tx) seesGeneration() bool {
	return tx.dialect == SQLite && tx.generation%2 == 0 && tx.generation == tx.db.generation.Load() && !tx.endsGeneration()
}

func (tx *Tx) endsGeneration() bool { return tx.writes > 0 && !tx.keepsMemos }

// commit ends the memos of the state before, if tx has changed it.
func (db *DB) commit(tx *Tx) error {
	if db.dialect != SQLite || !tx.endsGeneration() {
		return tx.SQL().Commit()
	}
	// The next writer may start as soon as the commit frees the connection.
	db.committing.Lock()
	defer db.committing.Unlock()
	db.generation.Add(1)
	defer db.generation.Add(1)
	return tx.SQL().Commit()
}

// watchOutsideWrites ends the memos whenever another process has written, until ctx ends.
func (db *DB) watchOutsideWrites(ctx context.Context) {
	ticker := time.NewTicker(outsideWritePoll)
	defer ticker.Stop()
	for last := int64(-1); ctx.Err() == nil; {
		var version int64
		if err := db.writer.GetContext(context.WithoutCancel(ctx), &version, `PRAGMA data_version`); err != nil || version != last {
			db.generation.Add(2)
		}
		last = version
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
}
