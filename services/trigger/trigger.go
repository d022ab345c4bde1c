// Package trigger manages triggers and decides on the actions that they hold back.
package trigger

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/core"
)

type service struct{ *core.Env }

// Services returns TriggerService, TriggerDefinitionService and TriggerSetupService.
func Services(env *core.Env) []*gen.Service {
	approval.DeliverNotifications(env)
	s := service{env}
	return []*gen.Service{gen.BindTriggerService(s), gen.BindTriggerDefinitionService(s), gen.BindTriggerSetupService(s)}
}
