// Package invoicing issues bills and exports them.
package invoicing

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns BillingService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindBillingService(gen.UnimplementedBillingService{}),
	}
}
