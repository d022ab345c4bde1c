package invoicing

import (
	"context"
	"time"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/timeline"
)

// Estimate rates the next calendar month as the first of a subscription to a
// service with the given parameter values, and a user for each role ID. It leaves out
// events, the free trial, discount and VAT. The service must be one that the caller was offered.
func Estimate(ctx context.Context, env *core.Env, service *gen.VOService, roles []string) (*gen.BillStatement, error) {
	return store.View(ctx, env.DB, func(tx *store.Tx) (*gen.BillStatement, error) {
		year, month, _ := tx.Now().Time().UTC().Date()
		start := billing.At(time.Date(year, month+1, 1, 0, 0, 0, 0, time.UTC))
		draft, err := timeline.Draft(tx, service, roles, start)
		if err != nil {
			return nil, err
		}
		noEvents := func(_, _ billing.Instant) (map[string]int64, error) { return nil, nil }
		bill, err := billing.Rate(&billing.Subscription{Timeline: draft, Events: noEvents}, billing.PeriodAt(time.UTC, 1, start))
		return Statement(bill), err
	})
}
