package provisioning

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
)

// outcome is what a partner has done with a call that failed.
type outcome int

const (
	// unknown means that the partner may have carried the call out.
	unknown outcome = iota
	notReached
	refused
)

// callError wraps the fault that the caller gets for a failed call.
type callError struct {
	fault   error
	outcome outcome
	cause   error
}

func (e *callError) Error() string { return e.fault.Error() }
func (e *callError) Unwrap() error { return e.fault }

func notAlive(reason string, cause error, o outcome) error {
	f := fault.New(&gen.TechnicalServiceNotAliveException{}, reason, "the application cannot be reached: "+cause.Error())
	return &callError{f, o, cause}
}

func failed(subscriptionID, operation, description string, o outcome) error {
	text := fmt.Sprintf("%s failed for subscription %q: %s", operation, subscriptionID, cmp.Or(description, "the application gave no reason"))
	return &callError{fault: fault.New(&gen.TechnicalServiceOperationException{}, "", text, subscriptionID, description), outcome: o}
}

// had reports whether err is that of a call with the given outcome.
func had(err error, o outcome) bool {
	failure, ok := errors.AsType[*callError](err)
	return ok && failure.outcome == o
}

// asMigration turns an application's refusal into the fault that modifying and
// upgrading declare for it.
func asMigration(err error) error {
	failure, _ := errors.AsType[*callError](err)
	refusal, ok := errors.AsType[*gen.TechnicalServiceOperationException](err)
	if !ok {
		return err
	}
	f := &gen.SubscriptionMigrationException{}
	f.Reason = gen.SubscriptionMigrationExceptionReasonParameter
	subscriptionID, description := refusal.MessageParams[0], refusal.MessageParams[1]
	return &callError{fault: fault.New(f, string(f.Reason), refusal.Error(), subscriptionID, refusal.Error(), description), outcome: failure.outcome}
}
