// Package discovery helps customers to find and judge services.
package discovery

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns SearchService, TagService and ReviewService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	return []*gen.Service{gen.BindSearchService(s), gen.BindTagService(s), gen.BindReviewService(s)}
}

type service struct{ env *core.Env }
