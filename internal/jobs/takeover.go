package jobs

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"time"

	"github.com/souk-project/souk/internal/store"
)

// River takes a job for stuck only when its time limit has passed, which may be
// hours. Here a job is taken over as soon as nobody is doing it.

const (
	beat = store.NodeTimeout / 5
	// strayBeats is how long a job may count as running here without being worked
	// on. That is normal for a moment before and after its work.
	strayBeats = 3
)

// join announces this node. On SQLite there is no other, so whatever is claimed was cut off by a crash.
func (q *Queue) join(ctx context.Context) error {
	if q.db.Dialect() != store.SQLite {
		return q.markAlive(ctx)
	}
	return q.db.Write(ctx, func(tx *store.Tx) error {
		_, reviveErr := tx.SQL().ExecContext(ctx, `UPDATE river_job SET state = 'available', attempt = attempt - 1 WHERE state = 'running'`)
		_, deposeErr := tx.SQL().ExecContext(ctx, `DELETE FROM river_leader`)
		err := errors.Join(reviveErr, deposeErr, tx.LapseClaims())
		for _, kind := range q.watchdogs {
			_, wakeErr := tx.SQL().ExecContext(ctx, `UPDATE river_job SET state = 'available', scheduled_at = created_at WHERE state = 'scheduled' AND kind = $1`, kind)
			err = errors.Join(err, wakeErr)
		}
		return err
	})
}

func (q *Queue) markAlive(ctx context.Context) error {
	return q.db.Write(store.WithActor(ctx, store.Actor{}), func(tx *store.Tx) error { return tx.MarkAlive(q.node) })
}

// takeover is what one node knows between its beats.
type takeover struct {
	*Queue
	// inTouchSince is when the database last came back, and zero while it is away.
	inTouchSince time.Time
	strays       map[claim]int
}

// claim is one attempt at a job.
type claim struct {
	job     int64
	attempt int
	node    string
}

func (q *Queue) startTakeover(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	t := &takeover{Queue: q, inTouchSince: time.Now().Add(-store.NodeTimeout)}
	var beating sync.WaitGroup
	beating.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(beat):
			}
			err := t.beat(ctx)
			switch wasInTouch := !t.inTouchSince.IsZero(); {
			case err != nil && wasInTouch && ctx.Err() == nil:
				q.log.ErrorContext(ctx, "looking for abandoned jobs failed", "error", err)
				t.inTouchSince = time.Time{}
			case err == nil && !wasInTouch:
				t.inTouchSince = time.Now()
			}
		}
	})
	return func() {
		cancel()
		beating.Wait()
	}
}

func (t *takeover) beat(ctx context.Context) error {
	if t.db.Dialect() != store.SQLite {
		if err := t.markAlive(ctx); err != nil {
			return err
		}
		if err := t.deposeDeadLeader(ctx); err != nil {
			return err
		}
	}
	claims, err := t.claims(ctx)
	if err != nil {
		return err
	}
	strays, dead := map[claim]int{}, map[string]bool{}
	for _, c := range claims {
		if _, working := t.working.Load(c.job); c.node == t.node && !working {
			strays[c] = t.strays[c] + 1 // An outage may have swallowed its start or its result.
		}
		if _, asked := dead[c.node]; !asked {
			if dead[c.node], err = t.isDead(ctx, c.node); err != nil {
				return err
			}
		}
		if dead[c.node] || strays[c] > strayBeats {
			if err := t.release(ctx, c); err != nil {
				return err
			}
		}
	}
	t.strays = strays
	return nil
}

// isDead gives the others time to be heard again after an outage that silenced all.
func (t *takeover) isDead(ctx context.Context, node string) (bool, error) {
	if node == t.node || t.inTouchSince.IsZero() || time.Since(t.inTouchSince) < 2*beat {
		return false, nil
	}
	alive, err := store.View(ctx, t.db, func(tx *store.Tx) (bool, error) { return tx.IsAlive(node) })
	return !alive, err
}

// deposeDeadLeader brings on the election of the node that makes delayed jobs due.
func (t *takeover) deposeDeadLeader(ctx context.Context) error {
	var leader string
	if err := t.db.SQL().QueryRowContext(ctx, `SELECT leader_id FROM river_leader`).Scan(&leader); errors.Is(err, sql.ErrNoRows) {
		return nil
	} else if err != nil {
		return err
	}
	dead, err := t.isDead(ctx, leader)
	if dead && err == nil {
		_, err = t.db.SQL().ExecContext(ctx, `DELETE FROM river_leader WHERE leader_id = $1`, leader)
	}
	return err
}

func (t *takeover) claims(ctx context.Context) (claims []claim, err error) {
	query := `SELECT id, attempt, coalesce(attempted_by[cardinality(attempted_by)], '') FROM river_job WHERE state = 'running'`
	if t.db.Dialect() == store.SQLite {
		query = `SELECT id, attempt, coalesce(attempted_by ->> '$[#-1]', '') FROM river_job WHERE state = 'running'`
	}
	rows, err := t.db.SQL().QueryContext(ctx, query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var c claim
		if err := rows.Scan(&c.job, &c.attempt, &c.node); err != nil {
			return nil, err
		}
		claims = append(claims, c)
	}
	return claims, rows.Err()
}

// release makes a job due again, unless another node has done so. The job is
// not to blame, so it gets a further attempt for the one that it has lost.
func (t *takeover) release(ctx context.Context, c claim) error {
	t.log.WarnContext(ctx, "taking over an abandoned job", "job", c.job)
	_, err := t.db.SQL().ExecContext(ctx, `
		UPDATE river_job SET state = 'available', max_attempts = max_attempts + 1
		WHERE id = $1 AND attempt = $2 AND state = 'running'`, c.job, c.attempt)
	return err
}
