package provisioning

import (
	"cmp"
	"context"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

// Operation is a service operation as one user runs it on one instance. Call
// its methods outside a transaction.
type Operation struct {
	client                                 *gen.OperationServiceClient
	subscriptionID, instanceID, userID, id string
}

// OperationFor prepares the calls of a user who holds a license.
func OperationFor(
	env *core.Env, tx *store.Tx, sub *store.Subscription, technical *store.TechnicalService, definition *store.OperationDefinition, license *store.License,
) (*Operation, error) {
	partner, err := env.Partner(tx, definition.ActionURL, technical.ProvisioningUser, technical.ProvisioningPassword)
	e := endpoint{env: env, partner: partner, versions: []string{operationVersion}, unreachable: "CONNECTION_REFUSED", subscriptionID: sub.ID}
	return &Operation{
		client: gen.NewOperationServiceClient(e), subscriptionID: sub.ID, instanceID: sub.InstanceID,
		userID: cmp.Or(license.ApplicationUserID, license.GuestID, requester(tx).UserID), id: definition.ID,
	}, err
}

// Execute runs the operation, and reports whether it goes on in the background.
func (o *Operation) Execute(ctx context.Context, transactionID string, parameters []*gen.OperationParameter) (running bool, err error) {
	result, err := o.client.ExecuteServiceOperation(ctx, o.userID, o.instanceID, transactionID, o.id, parameters)
	switch {
	case err != nil:
		return false, err
	case result == nil:
		return false, failed(o.subscriptionID, o.id, "the answer holds no result", unknown)
	case strings.TrimSpace(result.ErrorMessage) != "":
		return false, failed(o.subscriptionID, o.id, result.ErrorMessage, refused)
	}
	return result.AsyncExecution, nil
}

// Choices asks the application for the values that the operation's parameters can take.
func (o *Operation) Choices(ctx context.Context) ([]*gen.OperationParameter, error) {
	return o.client.GetParameterValues(ctx, o.userID, o.instanceID, o.id)
}
