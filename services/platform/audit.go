package platform

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/view"
)

const (
	defaultAuditPage = 1000
	largestAuditPage = 10_000
	// subscribeOperationID is the number by which OSCM's scripts ask for subscribings.
	subscribeOperationID = "30000"
)

func (s *service) GetAuditLog(ctx context.Context, sent *gen.AuditQuery) ([]*gen.AuditEntry, error) {
	query, err := auditQuery(sent)
	if err != nil {
		return nil, err
	}
	entries, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]store.AuditEntry, error) { return tx.AuditLog(query) })
	return view.Each(entries, func(e store.AuditEntry) *gen.AuditEntry {
		return &gen.AuditEntry{
			Number: e.Number, Time: e.At.Time(), UserKey: e.UserKey, UserID: e.UserID, OrganizationID: e.OrganizationID,
			Endpoint: e.Endpoint, Service: e.Service, Operation: e.Operation, RequestID: e.RequestID,
			Action: string(e.Action), ObjectType: e.ObjectType, ObjectKey: e.ObjectKey,
			ObjectID: e.ObjectID, ObjectName: e.ObjectName, RelatedID: e.RelatedID, RelatedName: e.RelatedName,
		}
	}), err
}

func auditQuery(sent *gen.AuditQuery) (store.AuditQuery, error) {
	query := store.AuditQuery{From: math.MinInt64, To: math.MaxInt64, After: sent.After, Before: sent.Before, Limit: cmp.Or(sent.Limit, defaultAuditPage)}
	if sent.From != nil {
		query.From = store.At(*sent.From)
	}
	if sent.To != nil {
		query.To = store.At(*sent.To)
	}
	if query.From > query.To {
		return query, fault.Invalid(gen.ReasonEnumInvalidDateRange, "from", "lies after to")
	}
	if query.Limit < 0 || query.Limit > largestAuditPage {
		return query, fault.Invalid(gen.ReasonEnumValueNotInRange, "limit", fmt.Sprintf("must lie between 0 and %d", largestAuditPage))
	}
	for _, operation := range sent.Operations {
		if operation = strings.TrimSpace(operation); operation == subscribeOperationID {
			operation = "subscribeToService"
		}
		if _, err := strconv.Atoi(operation); err == nil {
			return query, fault.Invalid(gen.ReasonEnumUserOperationLogEntityType, "operations",
				fmt.Sprintf("holds the number %s; name the operation instead, such as createUser", operation), operation)
		}
		query.Operations = append(query.Operations, strings.ToLower(operation))
	}
	return query, nil
}
