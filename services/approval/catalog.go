package approval

import (
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/auth"
)

// Activate is a call of activateService.
func Activate(caller *auth.Caller, service *gen.VOService) *Action {
	return activation(caller, service, true, func(ctx context.Context, t gen.Transport) error {
		return errorOf(gen.NewServiceProvisioningServiceClient(t).ActivateService(ctx, service))
	})
}

// Deactivate is a call of deactivateService.
func Deactivate(caller *auth.Caller, service *gen.VOService) *Action {
	return activation(caller, service, false, func(ctx context.Context, t gen.Transport) error {
		return errorOf(gen.NewServiceProvisioningServiceClient(t).DeactivateService(ctx, service))
	})
}

// SetActivation is one entry in a call of setActivationStates. It must have a service.
func SetActivation(caller *auth.Caller, entry *gen.VOServiceActivation) *Action {
	return activation(caller, entry.Service, entry.Active, func(ctx context.Context, t gen.Transport) error {
		return errorOf(gen.NewServiceProvisioningServiceClient(t).SetActivationStates(ctx, []*gen.VOServiceActivation{entry}))
	})
}

func activation(caller *auth.Caller, service *gen.VOService, active bool, request func(context.Context, gen.Transport) error) *Action {
	kind, reason, notice := gen.TriggerTypeDeactivateService, gen.OperationPendingExceptionReasonEnumDeactivateService, gen.NotificationService.OnDeactivateProduct
	if active {
		kind, reason, notice = gen.TriggerTypeActivateService, gen.OperationPendingExceptionReasonEnumActivateService, gen.NotificationService.OnActivateProduct
	}
	a := &Action{
		kind: kind, caller: caller, names: []string{service.ServiceID}, service: service, request: request,
		notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
			return notice(target, ctx, p, service)
		},
	}
	return a.occupy(conflict{
		subject: fmt.Sprint("activation/", service.Key), reason: reason,
		what: fmt.Sprintf("service %q", service.ServiceID), params: []string{service.ServiceID},
	})
}
