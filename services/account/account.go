// Package account manages organizations, their customers, payment data and custom attributes.
package account

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns AccountService.
func Services(env *core.Env) []*gen.Service {
	return []*gen.Service{gen.BindAccountService(&service{env: env})}
}

type service struct {
	gen.UnimplementedAccountService
	env *core.Env
}
