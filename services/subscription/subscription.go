// Package subscription manages subscriptions and their users.
package subscription

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns SubscriptionService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindSubscriptionService(gen.UnimplementedSubscriptionService{}),
	}
}
