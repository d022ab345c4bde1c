package demo

import (
	"context"
	"crypto/rand"
	"strings"

	"github.com/souk-project/souk/gen"
)

// Application is a sample provisioning service. It agrees to everything and keeps nothing.
type Application struct{}

var _ gen.ProvisioningService = Application{}

func done() (*gen.BaseResult, error) { return &gen.BaseResult{Desc: "Ok"}, nil }

func synchronousOnly() (*gen.BaseResult, error) {
	return &gen.BaseResult{RC: 1, Desc: "the sample application provisions synchronously only"}, nil
}

// SendPing implements gen.ProvisioningService.
func (Application) SendPing(_ context.Context, text string) (string, error) { return text, nil }

// CreateInstance makes up an instance ID.
func (Application) CreateInstance(context.Context, *gen.InstanceRequest, *gen.User) (*gen.InstanceResult, error) {
	return &gen.InstanceResult{Instance: &gen.InstanceInfo{InstanceID: "notes-" + strings.ToLower(rand.Text()[:8])}}, nil
}

// CreateUsers lets users keep their IDs.
func (Application) CreateUsers(_ context.Context, _ string, users []*gen.User, _ *gen.User) (*gen.UserResult, error) {
	for _, user := range users {
		user.ApplicationUserID = user.UserID
	}
	return &gen.UserResult{Users: users}, nil
}

// SaveAttributes implements gen.ProvisioningService.
func (Application) SaveAttributes(context.Context, string, []*gen.ServiceAttribute, *gen.User) (*gen.BaseResult, error) {
	return done()
}

// UpdateUsers implements gen.ProvisioningService.
func (Application) UpdateUsers(context.Context, string, []*gen.User, *gen.User) (*gen.BaseResult, error) {
	return done()
}

// DeleteUsers implements gen.ProvisioningService.
func (Application) DeleteUsers(context.Context, string, []*gen.User, *gen.User) (*gen.BaseResult, error) {
	return done()
}

// ActivateInstance implements gen.ProvisioningService.
func (Application) ActivateInstance(context.Context, string, *gen.User) (*gen.BaseResult, error) {
	return done()
}

// DeactivateInstance implements gen.ProvisioningService.
func (Application) DeactivateInstance(context.Context, string, *gen.User) (*gen.BaseResult, error) {
	return done()
}

// DeleteInstance implements gen.ProvisioningService.
func (Application) DeleteInstance(context.Context, string, string, string, *gen.User) (*gen.BaseResult, error) {
	return done()
}

// ModifySubscription implements gen.ProvisioningService.
func (Application) ModifySubscription(context.Context, string, string, string, []*gen.ServiceParameter, []*gen.ServiceAttribute, *gen.User) (*gen.BaseResult, error) {
	return done()
}

// UpgradeSubscription implements gen.ProvisioningService.
func (Application) UpgradeSubscription(context.Context, string, string, string, []*gen.ServiceParameter, []*gen.ServiceAttribute, *gen.User) (*gen.BaseResult, error) {
	return done()
}

// AsyncCreateInstance implements gen.ProvisioningService.
func (Application) AsyncCreateInstance(context.Context, *gen.InstanceRequest, *gen.User) (*gen.BaseResult, error) {
	return synchronousOnly()
}

// AsyncModifySubscription implements gen.ProvisioningService.
func (Application) AsyncModifySubscription(context.Context, string, string, string, []*gen.ServiceParameter, []*gen.ServiceAttribute, *gen.User) (*gen.BaseResult, error) {
	return synchronousOnly()
}

// AsyncUpgradeSubscription implements gen.ProvisioningService.
func (Application) AsyncUpgradeSubscription(context.Context, string, string, string, []*gen.ServiceParameter, []*gen.ServiceAttribute, *gen.User) (*gen.BaseResult, error) {
	return synchronousOnly()
}
