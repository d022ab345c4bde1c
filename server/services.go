package server

import (
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/accesspolicy"
	"github.com/souk-project/souk/services/accessrequest"
	"github.com/souk-project/souk/services/account"
	"github.com/souk-project/souk/services/adapter"
	"github.com/souk-project/souk/services/catalog"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/discovery"
	"github.com/souk-project/souk/services/entitlement"
	"github.com/souk-project/souk/services/event"
	"github.com/souk-project/souk/services/exchange"
	"github.com/souk-project/souk/services/identity"
	"github.com/souk-project/souk/services/invoicing"
	"github.com/souk-project/souk/services/marketplace"
	"github.com/souk-project/souk/services/operator"
	"github.com/souk-project/souk/services/partner"
	"github.com/souk-project/souk/services/payment"
	"github.com/souk-project/souk/services/platform"
	"github.com/souk-project/souk/services/reporting"
	"github.com/souk-project/souk/services/resale"
	"github.com/souk-project/souk/services/sandbox"
	"github.com/souk-project/souk/services/session"
	"github.com/souk-project/souk/services/subscription"
	"github.com/souk-project/souk/services/terms"
	"github.com/souk-project/souk/services/trigger"
	"github.com/souk-project/souk/services/trust"
	"github.com/souk-project/souk/services/unit"
)

// newServices builds every service. Each registers its jobs and timers as it is
// built, so subscriptions expire before billing runs.
func newServices(env *core.Env) []*gen.Service {
	return slices.Concat(
		platform.Services(env),
		operator.Services(env),
		account.Services(env),
		identity.Services(env),
		unit.Services(env),
		trust.Services(env),
		catalog.Services(env),
		marketplace.Services(env),
		discovery.Services(env),
		subscription.Services(env),
		session.Services(env),
		event.Services(env),
		trigger.Services(env),
		terms.Services(env),
		resale.Services(env),
		invoicing.Services(env),
		payment.Services(env),
		adapter.Services(env),
		sandbox.Services(env),
		partner.Services(env),
		entitlement.Services(env),
		accesspolicy.Services(env),
		accessrequest.Services(env),
		exchange.Services(env),
		reporting.Services(env),
	)
}
