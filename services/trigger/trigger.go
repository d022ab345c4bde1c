// Package trigger manages triggers and decides on the actions that they hold back.
package trigger

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns TriggerService and TriggerDefinitionService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindTriggerService(gen.UnimplementedTriggerService{}),
		gen.BindTriggerDefinitionService(gen.UnimplementedTriggerDefinitionService{}),
	}
}
