// Package account manages organizations, their customers, payment data and custom attributes.
package account

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

// Services returns AccountService and adds its timers.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	env.Timers.Add(timers.Timer{Name: "ORGANIZATION_UNCONFIRMED", Schedule: settings.UnconfirmedTimer.Schedule, Work: s.removeUnconfirmed})
	env.Timers.Add(timers.Timer{Name: "DISCOUNT_END_CHECK", Schedule: settings.DiscountSchedule, Work: s.announceEndingDiscounts})
	return []*gen.Service{gen.BindAccountService(s)}
}

type service struct{ env *core.Env }
