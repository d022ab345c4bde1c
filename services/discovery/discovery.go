// Package discovery helps customers to find and judge services.
package discovery

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns SearchService and TagService and ReviewService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindSearchService(gen.UnimplementedSearchService{}),
		gen.BindTagService(gen.UnimplementedTagService{}),
		gen.BindReviewService(gen.UnimplementedReviewService{}),
	}
}
