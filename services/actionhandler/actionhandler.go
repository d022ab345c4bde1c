// Package actionhandler carries a model of entitlements to the systems that
// enforce it by their own means. It makes single calls; package entitlement
// orders them, and sees that they are undone.
package actionhandler

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
)

// Update tells a target what to hold.
type Update struct {
	Purpose gen.EntitlementUpdatePurpose
	// Change leads to After. To replace, it adds all of that.
	Change rbac.Change
	// Before is the model that the target has already accepted.
	Before, After     *rbac.Model
	Version, Sequence int64
	Comment           string
	// Route has the tokens of the handlers that have brought the change here.
	Route []string
}

// Target is the system behind a handler.
type Target interface {
	// Check refuses a model that the target cannot express. It makes no call.
	Check(*rbac.Model) error
	// Apply carries out all of an update or none. After any error but a *Failure, either may have happened.
	Apply(context.Context, Update) (gen.EntitlementCarryOutcome, error)
}

// Failure is an error after which the target is certain to be as it was.
type Failure struct {
	Err error
	// Refused is set if the target has answered, and Busy if it asks for another try.
	Refused, Busy bool
}

func (f *Failure) Error() string { return f.Err.Error() }

func refusal(err error) error { return &Failure{Err: err, Refused: true} }

// Binding is a handler with all that its calls need.
type Binding struct {
	*store.EntitlementHandler
	OrganizationID, ApplicationID string
	// Partner has the handler's address and credentials, and the time limit of a call.
	Partner outbound.Partner
	Client  *outbound.Client
}

// Target returns the system of the handler's kind.
func (b Binding) Target() Target {
	switch b.Kind {
	case gen.EntitlementHandlerKindPeer:
		return peer{b}
	case gen.EntitlementHandlerKindPostgresql:
		return database{b}
	default:
		return application{b}
	}
}

// Carried returns a change without its delegations. They name users of this
// installation, and give no access.
func Carried(c rbac.Change) rbac.Change {
	without := func(entries []rbac.Entry) []rbac.Entry {
		return slices.DeleteFunc(slices.Clone(entries), func(entry rbac.Entry) bool {
			_, is := entry.(rbac.Delegation)
			return is
		})
	}
	return rbac.Change{Removed: without(c.Removed), Added: without(c.Added)}
}

// classify makes a Failure of the error of a call that cannot have been carried out.
func classify(err error) error {
	if soap.IsFault(err) {
		return fmt.Errorf("it answered with the fault %q", err.Error())
	}
	if status, is := errors.AsType[*soap.StatusError](err); is && status.Code >= http.StatusBadRequest && status.Code < http.StatusInternalServerError {
		return refusal(err)
	}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	if network, is := errors.AsType[*net.OpError](err); untrusted || is && network.Op == "dial" {
		return &Failure{Err: err}
	}
	return err
}
