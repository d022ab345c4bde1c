package partner

import "fmt"

// Reason is the code by which a page tells one Refusal from another.
type Reason string

// The reasons for a refusal.
const (
	TokenMissing        Reason = "token_missing"
	TokenMalformed      Reason = "token_malformed"
	TokenInvalid        Reason = "token_invalid"
	TokenExpired        Reason = "token_expired"
	TokenFromFuture     Reason = "token_from_future" //nolint:gosec // It is no token.
	TokenRevoked        Reason = "token_revoked"
	OriginNotAllowed    Reason = "origin_not_allowed"
	ApplicationDisabled Reason = "application_disabled"
	NotACustomer        Reason = "not_a_customer"
)

// Refusal turns a partner's page away before any service is called.
type Refusal struct {
	Reason Reason
	Text   string
}

func (r *Refusal) Error() string { return r.Text }

func refuse(reason Reason, format string, args ...any) error {
	return &Refusal{reason, fmt.Sprintf(format, args...)}
}
