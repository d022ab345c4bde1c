// Package marketplace manages marketplaces and what is published on them.
package marketplace

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns MarketplaceService and CategorizationService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindMarketplaceService(gen.UnimplementedMarketplaceService{}),
		gen.BindCategorizationService(gen.UnimplementedCategorizationService{}),
	}
}
