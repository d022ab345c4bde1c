package store

import (
	"context"
	"math"
	"slices"
	"strings"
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

// recentChanges is how far back a transaction looks for a repeat of a change.
const recentChanges = 32

type change struct {
	action Action
	table  string
	key    int64
}

// noteChange puts an object into the audit log. Tables do so themselves; call
// it for what a plain statement changes. What follows a slash in table is the
// ID of an object without a key.
func (tx *Tx) noteChange(action Action, table string, key int64) {
	c := change{action, table, key}
	recent := tx.changes[max(0, len(tx.changes)-recentChanges):]
	if !slices.Contains(recent, c) && (action != Updated || !slices.Contains(recent, change{Created, table, key})) {
		tx.changes = append(tx.changes, c)
	}
}

func (tx *Tx) writeAudit() error {
	if tx.writes == 0 && len(tx.changes) == 0 {
		return nil
	}
	actor, _ := tx.ctx.Value(actorKey{}).(Actor)
	if actor.Operation == "" {
		return nil
	}
	if len(tx.changes) == 0 {
		tx.noteChange(Updated, "", 0)
	}
	service, operation := "", actor.Operation
	if before, after, found := strings.Cut(operation, "Service."); found {
		service, operation = before+"Service", after
	}
	for _, c := range tx.changes {
		objectType, names, err := tx.describe(c)
		if err != nil {
			return err
		}
		err = tx.exec(`
			INSERT INTO audit_log (at, user_key, user_id, organization_id, endpoint, service, operation, request_id,
				action, object_type, object_key, object_id, object_name, related_id, related_name)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15)`,
			tx.now, actor.UserKey, actor.UserID, actor.OrganizationID, actor.Endpoint, service, operation, actor.RequestID,
			c.action, objectType, c.key, names.ObjectID, names.ObjectName, names.RelatedID, names.RelatedName)
		if err != nil {
			return err
		}
	}
	return nil
}

// AuditEntry is one change to one object.
type AuditEntry struct {
	Number int64   `db:"number"`
	At     Instant `db:"at"`
	Actor
	// Service is the SOAP service of the operation. A job has none.
	Service    string `db:"service"`
	Action     Action `db:"action"`
	ObjectType string `db:"object_type"`
	ObjectKey  int64  `db:"object_key"`
	ObjectNames
}

// AuditQuery selects a page of the audit log.
type AuditQuery struct {
	// From is included and To is not.
	From, To Instant
	// Operations are lower-case names, with or without their service and a dot. None means all.
	Operations []string
	// After is the number of the last entry on the page before.
	After int64
	Limit int
	// Before, if it is set, selects the entries below that number, newest first.
	Before *int64
}

// AuditLog lists entries by number. A deleted object bears the names of its entry before.
func (tx *Tx) AuditLog(q AuditQuery) ([]AuditEntry, error) {
	direction, before := "ASC", int64(math.MaxInt64)
	if q.Before != nil {
		direction, before = "DESC", *q.Before
	}
	return all[AuditEntry](tx, `
		SELECT a.number, a.at, a.user_key, a.user_id, a.organization_id, a.endpoint, a.service, a.operation, a.request_id,
			a.action, a.object_type, a.object_key,
			COALESCE(b.object_id, a.object_id) AS object_id, COALESCE(b.object_name, a.object_name) AS object_name,
			COALESCE(b.related_id, a.related_id) AS related_id, COALESCE(b.related_name, a.related_name) AS related_name
		FROM (
			SELECT * FROM audit_log
			WHERE number > $1 AND number < $7 AND at >= $2 AND at < $3
				AND ($4 OR lower(operation)`+tx.inTexts("$5")+` OR lower(service || '.' || operation)`+tx.inTexts("$5")+`)
			ORDER BY number `+direction+` LIMIT $6) a
		LEFT JOIN audit_log b ON b.number = CASE WHEN a.object_key <> 0 AND a.object_id = '' AND a.action = 'DELETED' THEN (
			SELECT MAX(number) FROM audit_log
			WHERE object_key = a.object_key AND object_type = a.object_type AND object_type <> 'events'
				AND number < a.number AND object_id || related_id <> '') END
		ORDER BY a.number `+direction,
		q.After, q.From, q.To, len(q.Operations) == 0, List[string](q.Operations), q.Limit, before)
}
