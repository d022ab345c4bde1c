package access

import (
	"strings"
	"unicode"

	"github.com/souk-project/souk/internal/soap"
)

// OnlyReads reports whether an operation changes nothing, which the first word of its name says.
// Such a call needs no Idempotency-Key, and in a sandbox the access right is enough for it.
func OnlyReads(op *soap.Operation) bool {
	verb := op.Name
	if end := strings.IndexFunc(verb, unicode.IsUpper); end >= 0 {
		verb = verb[:end]
	}
	switch verb {
	case "export", "find", "get", "has", "is", "load", "preview", "search", "status", "validate":
		return true
	}
	return false
}
