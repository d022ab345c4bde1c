// Package catalog manages technical services, the services sold on them, and their prices.
package catalog

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns ServiceProvisioningService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindServiceProvisioningService(gen.UnimplementedServiceProvisioningService{}),
	}
}
