// Package identity manages user accounts, passwords and roles.
package identity

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns IdentityService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindIdentityService(gen.UnimplementedIdentityService{}),
	}
}
