// Package provisioning calls the applications behind subscriptions: at once,
// through a Desk, or as follow-up calls that are repeated until they arrive.
package provisioning

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// The versions that partners' WSDLs state.
const (
	currentVersion   = "v1.8"
	oldVersion       = "v1.7"
	operationVersion = "v1.5"
)

var errForeignWSDL = errors.New("the WSDL states no supported version, and its namespace is not " + soap.OSCMNamespace)

// endpoint is a soap.Transport to one web service of a provider. Its errors are
// of type *callError.
type endpoint struct {
	env     *core.Env
	partner outbound.Partner
	// versions are accepted under any namespace.
	versions store.Set[string]
	// unreachable is the reason of the fault for a WSDL that cannot be used.
	unreachable    string
	subscriptionID string
}

func (e endpoint) connect(ctx context.Context) (*outbound.Connection, error) {
	connection, err := e.env.Outbound.Connect(ctx, e.partner)
	if err == nil && !e.versions.Has(connection.Version) && connection.Namespace != soap.OSCMNamespace {
		e.env.Outbound.Forget(e.partner)
		err = errForeignWSDL
	}
	if err != nil {
		return nil, notAlive(e.unreachable, err, notReached)
	}
	return connection, nil
}

func (e endpoint) RoundTrip(ctx context.Context, op *soap.Operation, request soap.Message) (soap.Message, error) {
	connection, err := e.connect(ctx)
	if err != nil {
		return nil, err
	}
	response, err := connection.RoundTrip(ctx, op, request)
	if outcomeOf(err) == notReached {
		// The address came from the cache, so the service may be down or have moved.
		if connection, err = e.connect(ctx); err != nil {
			return nil, err
		}
		response, err = connection.RoundTrip(ctx, op, request)
	}
	switch {
	case err == nil:
		return response, nil
	case errors.Is(err, context.DeadlineExceeded):
		return nil, e.timedOut(op.Name)
	}
	return nil, failed(e.subscriptionID, op.Name, err.Error(), outcomeOf(err))
}

func (e endpoint) timedOut(operation string) error {
	return notAlive("TIMEOUT", fmt.Errorf("%s was not answered within %v", operation, e.partner.Timeout), unknown)
}

// outcomeOf tells from the error of a post what the partner has done.
func outcomeOf(err error) outcome {
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" {
		return notReached
	}
	if status, ok := errors.AsType[*soap.StatusError](err); ok && status.Code >= 400 && status.Code < 500 {
		return notReached
	}
	if soap.IsFault(err) {
		return refused
	}
	return unknown
}

// application is the ProvisioningService of a technical service.
type application struct {
	*gen.ProvisioningServiceClient
	endpoint  endpoint
	technical *store.TechnicalService
}

func applicationOf(env *core.Env, tx *store.Tx, technical *store.TechnicalService, subscriptionID string) (*application, error) {
	partner, err := env.Partner(tx, technical.ProvisioningURL, technical.ProvisioningUser, technical.ProvisioningPassword)
	e := endpoint{env: env, partner: partner, versions: []string{currentVersion, oldVersion}, unreachable: "CUSTOMER", subscriptionID: subscriptionID}
	return &application{gen.NewProvisioningServiceClient(e), e, technical}, err
}

// check turns the answer to a call into its fault, if it has one.
func (a *application) check(call Call, result *gen.BaseResult, err error) error {
	switch {
	case err != nil:
		return err
	case result == nil:
		return failed(a.endpoint.subscriptionID, string(call), "the answer holds no result", unknown)
	case result.RC != 0:
		return failed(a.endpoint.subscriptionID, string(call), result.Desc, refused)
	}
	return nil
}

// Ping checks that a technical service can be provisioned, on a freshly read
// WSDL. Call it outside a transaction. An EXTERNAL service always passes. The
// fault is a TechnicalServiceNotAliveException with the reason
// CONNECTION_REFUSED, TARGET_NAMESPACE or ENDPOINT.
func Ping(ctx context.Context, env *core.Env, technical *store.TechnicalService) error {
	if technical.AccessType == gen.ServiceAccessTypeExternal {
		return nil
	}
	app, err := store.View(ctx, env.DB, func(tx *store.Tx) (*application, error) { return applicationOf(env, tx, technical, "") })
	if err != nil {
		return err
	}
	env.Outbound.Forget(app.endpoint.partner)
	connection, err := app.endpoint.connect(ctx)
	if failure, ok := errors.AsType[*callError](err); ok {
		if errors.Is(failure.cause, errForeignWSDL) {
			return notAlive("TARGET_NAMESPACE", failure.cause, notReached)
		}
		return notAlive("CONNECTION_REFUSED", failure.cause, notReached)
	}
	if _, err := gen.NewProvisioningServiceClient(connection).SendPing(ctx, "ping"); err != nil {
		return notAlive("ENDPOINT", err, notReached)
	}
	return nil
}

// requester returns the caller as an application is told of it, or nil for a timer.
func requester(tx *store.Tx) *gen.User {
	if caller := auth.From(tx.Context()); caller != nil {
		return profile(caller.User)
	}
	return nil
}

func profile(u *store.User) *gen.User {
	return &gen.User{UserID: u.ID, UserFirstName: u.FirstName, UserLastName: u.LastName, Email: u.Email, Locale: u.Locale}
}
