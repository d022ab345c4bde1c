// Package event takes the usage that applications report.
package event

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns EventService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindEventService(gen.UnimplementedEventService{}),
	}
}
