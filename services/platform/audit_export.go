package platform

import (
	"strconv"

	"github.com/souk-project/souk/gen"
)

// auditTime has milliseconds of fixed width, so that the column sorts as text.
const auditTime = "2006-01-02T15:04:05.000Z07:00"

// AuditColumns returns the headings of an exported audit log.
func AuditColumns() []string {
	return []string{
		"NUMBER", "TIME", "USER_KEY", "USER_ID", "ORGANIZATION_ID", "ENDPOINT", "SERVICE", "OPERATION", "REQUEST_ID",
		"ACTION", "OBJECT_TYPE", "OBJECT_KEY", "OBJECT_ID", "OBJECT_NAME", "RELATED_ID", "RELATED_NAME",
	}
}

// AuditCells returns an entry as a row under AuditColumns.
func AuditCells(e *gen.AuditEntry) []string {
	return []string{
		strconv.FormatInt(e.Number, 10), e.Time.UTC().Format(auditTime), strconv.FormatInt(e.UserKey, 10), e.UserID, e.OrganizationID,
		e.Endpoint, e.Service, e.Operation, e.RequestID, e.Action, e.ObjectType, strconv.FormatInt(e.ObjectKey, 10),
		e.ObjectID, e.ObjectName, e.RelatedID, e.RelatedName,
	}
}
