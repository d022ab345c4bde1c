package store

import (
	"context"
	"slices"
)

// Actor is who a change is booked to in the audit log.
type Actor struct {
	UserKey        int64  `db:"user_key"`
	UserID         string `db:"user_id"`
	OrganizationID string `db:"organization_id"`
	// Endpoint is the way in: BASIC, CLIENTCERT, STS or JOB.
	Endpoint  string `db:"endpoint"`
	Operation string `db:"operation"`
	RequestID string `db:"request_id"`
}

type actorKey struct{}

// WithActor makes every transaction under ctx log its changes. An actor without
// an operation logs nothing, which suits bookkeeping such as login counters.
func WithActor(ctx context.Context, actor Actor) context.Context {
	return context.WithValue(ctx, actorKey{}, actor)
}

// Action is what happened to an object.
type Action string

// The actions in the audit log.
const (
	Created Action = "CREATED"
	Updated Action = "UPDATED"
	Deleted Action = "DELETED"
)

type change struct {
	action Action
	table  string
	key    int64
}

// noteChange puts an object into the audit log. Tables do so themselves; call
// it for what a plain statement changes.
func (tx *Tx) noteChange(action Action, table string, key int64) {
	c := change{action, table, key}
	if recent := tx.changes[max(0, len(tx.changes)-16):]; !slices.Contains(recent, c) {
		tx.changes = append(tx.changes, c)
	}
}

func (tx *Tx) writeAudit() error {
	if !tx.wrote && len(tx.changes) == 0 {
		return nil
	}
	actor, _ := tx.ctx.Value(actorKey{}).(Actor)
	if actor.Operation == "" {
		return nil
	}
	if len(tx.changes) == 0 {
		tx.noteChange(Updated, "", 0)
	}
	for _, c := range tx.changes {
		err := tx.exec(`
			INSERT INTO audit_log (at, user_key, user_id, organization_id, endpoint, operation, request_id, action, object_type, object_key)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
			tx.now, actor.UserKey, actor.UserID, actor.OrganizationID, actor.Endpoint, actor.Operation, actor.RequestID, c.action, c.table, c.key)
		if err != nil {
			return err
		}
	}
	return nil
}
