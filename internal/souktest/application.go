package souktest

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
)

// Application is a provisioning service that records its calls, and accepts
// them unless a test intercepts.
type Application struct {
	// URL is that of its WSDL.
	URL string

	mu        sync.Mutex
	calls     []Call
	instances int
	intercept func(context.Context, Call) error
}

// Call is a call that an Application has received, with those fields that its operation has.
type Call struct {
	Operation                                               string
	InstanceID, OrganizationID, SubscriptionID, ReferenceID string
	Request                                                 *gen.InstanceRequest
	Parameters                                              []*gen.ServiceParameter
	Attributes                                              []*gen.ServiceAttribute
	Users                                                   []*gen.User
	RequestingUser                                          *gen.User
}

// Intercept has fn see each later call before it is answered. A *gen.Fault from
// fn is sent as a SOAP fault, and any other error as return code 1. Nil ends this.
func (a *Application) Intercept(fn func(context.Context, Call) error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.intercept = fn
}

// Calls returns the calls so far, of the given operations or else of all.
func (a *Application) Calls(operations ...string) []Call {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(a.calls), func(c Call) bool { return len(operations) > 0 && !slices.Contains(operations, c.Operation) })
}

// Drain returns the names of the operations called so far, and forgets the calls.
func (a *Application) Drain() (operations []string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, call := range a.calls {
		operations = append(operations, call.Operation)
	}
	a.calls = nil
	return operations
}

func (a *Application) receive(ctx context.Context, call Call) (*gen.BaseResult, error) {
	a.mu.Lock()
	a.calls = append(a.calls, call)
	intercept := a.intercept
	a.mu.Unlock()
	if intercept == nil {
		return &gen.BaseResult{}, nil
	}
	switch err := intercept(ctx, call); {
	case err == nil:
		return &gen.BaseResult{}, nil
	case soap.IsFault(err):
		return nil, err
	default:
		return &gen.BaseResult{RC: 1, Desc: err.Error()}, nil
	}
}

func creation(operation string, request *gen.InstanceRequest, by *gen.User) Call {
	return Call{
		Operation: operation, Request: request, OrganizationID: request.OrganizationID, SubscriptionID: request.SubscriptionID,
		ReferenceID: request.ReferenceID, Parameters: request.ParameterValue, Attributes: request.AttributeValue, RequestingUser: by,
	}
}

// SendPing implements gen.ProvisioningService.
func (a *Application) SendPing(ctx context.Context, text string) (string, error) {
	_, err := a.receive(ctx, Call{Operation: "sendPing"})
	return text, err
}

// CreateInstance names its instances instance-1, instance-2 and so on.
func (a *Application) CreateInstance(ctx context.Context, request *gen.InstanceRequest, by *gen.User) (*gen.InstanceResult, error) {
	call := creation("createInstance", request, by)
	a.mu.Lock()
	a.instances++
	call.InstanceID = fmt.Sprint("instance-", a.instances)
	a.mu.Unlock()
	result, err := a.receive(ctx, call)
	if err != nil {
		return nil, err
	}
	return &gen.InstanceResult{BaseResult: *result, Instance: &gen.InstanceInfo{InstanceID: call.InstanceID}}, nil
}

// AsyncCreateInstance implements gen.ProvisioningService.
func (a *Application) AsyncCreateInstance(ctx context.Context, request *gen.InstanceRequest, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, creation("asyncCreateInstance", request, by))
}

// CreateUsers gives each user the application user ID app-<user ID>.
func (a *Application) CreateUsers(ctx context.Context, instanceID string, users []*gen.User, by *gen.User) (*gen.UserResult, error) {
	result, err := a.receive(ctx, Call{Operation: "createUsers", InstanceID: instanceID, Users: users, RequestingUser: by})
	if err != nil {
		return nil, err
	}
	created := &gen.UserResult{BaseResult: *result}
	for _, user := range users {
		created.Users = append(created.Users, &gen.User{UserID: user.UserID, ApplicationUserID: "app-" + user.UserID})
	}
	return created, nil
}

func change(operation, instanceID, subscriptionID, referenceID string, parameters []*gen.ServiceParameter, attributes []*gen.ServiceAttribute, by *gen.User) Call {
	return Call{
		Operation: operation, InstanceID: instanceID, SubscriptionID: subscriptionID, ReferenceID: referenceID,
		Parameters: parameters, Attributes: attributes, RequestingUser: by,
	}
}

// ActivateInstance implements gen.ProvisioningService.
func (a *Application) ActivateInstance(ctx context.Context, instanceID string, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, Call{Operation: "activateInstance", InstanceID: instanceID, RequestingUser: by})
}

// DeactivateInstance implements gen.ProvisioningService.
func (a *Application) DeactivateInstance(ctx context.Context, instanceID string, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, Call{Operation: "deactivateInstance", InstanceID: instanceID, RequestingUser: by})
}

// DeleteInstance implements gen.ProvisioningService.
func (a *Application) DeleteInstance(ctx context.Context, instanceID, organizationID, subscriptionID string, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, Call{Operation: "deleteInstance", InstanceID: instanceID, OrganizationID: organizationID, SubscriptionID: subscriptionID, RequestingUser: by})
}

// DeleteUsers implements gen.ProvisioningService.
func (a *Application) DeleteUsers(ctx context.Context, instanceID string, users []*gen.User, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, Call{Operation: "deleteUsers", InstanceID: instanceID, Users: users, RequestingUser: by})
}

// UpdateUsers implements gen.ProvisioningService.
func (a *Application) UpdateUsers(ctx context.Context, instanceID string, users []*gen.User, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, Call{Operation: "updateUsers", InstanceID: instanceID, Users: users, RequestingUser: by})
}

// SaveAttributes implements gen.ProvisioningService.
func (a *Application) SaveAttributes(ctx context.Context, organizationID string, attributes []*gen.ServiceAttribute, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, Call{Operation: "saveAttributes", OrganizationID: organizationID, Attributes: attributes, RequestingUser: by})
}

// ModifySubscription implements gen.ProvisioningService.
func (a *Application) ModifySubscription(ctx context.Context, instance, id, reference string, p []*gen.ServiceParameter, attrs []*gen.ServiceAttribute, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, change("modifySubscription", instance, id, reference, p, attrs, by))
}

// AsyncModifySubscription implements gen.ProvisioningService.
func (a *Application) AsyncModifySubscription(ctx context.Context, instance, id, reference string, p []*gen.ServiceParameter, attrs []*gen.ServiceAttribute, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, change("asyncModifySubscription", instance, id, reference, p, attrs, by))
}

// UpgradeSubscription implements gen.ProvisioningService.
func (a *Application) UpgradeSubscription(ctx context.Context, instance, id, reference string, p []*gen.ServiceParameter, attrs []*gen.ServiceAttribute, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, change("upgradeSubscription", instance, id, reference, p, attrs, by))
}

// AsyncUpgradeSubscription implements gen.ProvisioningService.
func (a *Application) AsyncUpgradeSubscription(ctx context.Context, instance, id, reference string, p []*gen.ServiceParameter, attrs []*gen.ServiceAttribute, by *gen.User) (*gen.BaseResult, error) {
	return a.receive(ctx, change("asyncUpgradeSubscription", instance, id, reference, p, attrs, by))
}
