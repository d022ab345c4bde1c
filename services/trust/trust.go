// Package trust manages certificates and tenants, and vouches for users.
package trust

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns SamlService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindSamlService(gen.UnimplementedSamlService{}),
	}
}
