// Package unit manages organizational units and the services that they see.
package unit

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns OrganizationalUnitService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindOrganizationalUnitService(gen.UnimplementedOrganizationalUnitService{}),
	}
}
