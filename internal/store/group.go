package store

import (
	"context"
	"errors"
	"runtime"
	"sync"

	"github.com/souk-project/souk/internal/soap"
)

// maxGroup bounds how long a group keeps other writers waiting.
const maxGroup = 256

var errSpoiled = errors.New("a member of the group failed half way")

// group is the writes that wait for the next shared commit.
type group struct {
	mu      sync.Mutex
	waiting []*member
	running bool
}

type member struct {
	ctx context.Context
	fn  func(*Tx) error
	// err is the outcome. If alone is set there is none yet: the member must write by itself.
	err   error
	alone bool
	done  chan struct{}
}

// WriteInGroup is Write for recording usage. On SQLite, the calls that arrive
// during one commit share the next, and so its wait for the disk. None returns
// before its change is on disk. Fn may run twice on either database, and must
// change nothing that a Memo reads.
func (db *DB) WriteInGroup(ctx context.Context, fn func(*Tx) error) error {
	if db.dialect != SQLite {
		return db.Write(ctx, fn) // PostgreSQL groups commits by itself.
	}
	m := &member{ctx: ctx, fn: fn, done: make(chan struct{})}
	db.group.mu.Lock()
	db.group.waiting = append(db.group.waiting, m)
	if !db.group.running {
		db.group.running = true
		go db.commitGroups() //nolint:gosec // It serves many requests, and must outlast this one.
	}
	db.group.mu.Unlock()
	if <-m.done; m.alone {
		return db.Write(ctx, fn)
	}
	return m.err
}

// take returns the next members. With none left it lets the next arrival start a committer.
func (g *group) take(room int, last bool) []*member {
	g.mu.Lock()
	defer g.mu.Unlock()
	n := min(room, len(g.waiting))
	taken := g.waiting[:n:n]
	g.waiting = g.waiting[n:]
	g.running = n > 0 || !last
	return taken
}

func (db *DB) commitGroups() {
	for members := db.group.take(maxGroup, true); len(members) > 0; members = db.group.take(maxGroup, true) {
		err := db.Write(context.Background(), func(tx *Tx) error {
			tx.keepsMemos = true
			for i := 0; i < len(members); i++ {
				if !members[i].runIn(tx) {
					return errSpoiled
				}
				if i == len(members)-1 {
					runtime.Gosched() // Calls that are nearly here still get in.
					members = append(members, db.group.take(maxGroup-len(members), false)...)
				}
			}
			return nil
		})
		for _, m := range members {
			m.alone = err != nil
			close(m.done)
		}
	}
}

// runIn reports whether the transaction is still good for the other members:
// this one has succeeded, or was refused before it wrote.
func (m *member) runIn(tx *Tx) (intact bool) {
	defer func() {
		_ = recover() // It panics again alone, in its own goroutine.
		tx.ctx = context.Background()
	}()
	// A caller who hangs up must not interrupt the others' transaction.
	tx.ctx, tx.now, tx.writes, tx.changes = context.WithoutCancel(m.ctx), At(tx.db.clock.Now()), 0, tx.changes[:0]
	if m.err = m.fn(tx); m.err != nil {
		return soap.IsFault(m.err) && tx.writes == 0
	}
	return tx.writeAudit() == nil
}
