// Package invoicing issues bills and exports them.
package invoicing

import (
	"context"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/shares"
)

// Services returns BillingService and BillService, and registers the daily run.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	env.Timers.Add(timers.Timer{Name: "BILLING_INVOCATION", Schedule: schedule, Work: s.runNow})
	jobs.Handle(env.Jobs, jobs.Handler[runJob]{
		Work:    func(ctx context.Context, job runJob, _ jobs.Attempt) error { return s.run(ctx, job.RunKey) },
		Timeout: runJobTimeout,
	})
	return []*gen.Service{gen.BindBillingService(s), gen.BindBillService(s)}
}

type service struct{ env *core.Env }

func (s *service) GetCustomerBillingData(ctx context.Context, from, to *int64, organizationIDs []string) ([]byte, error) {
	filter := store.BillFilter{ChargerKey: auth.From(ctx).Org.Key, CustomerIDs: organizationIDs, Until: (*store.Instant)(to)}
	if from != nil {
		filter.From = store.Instant(*from)
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]byte, error) {
		doc := []byte(billing.DocumentStart)
		for after := (*store.Bill)(nil); ; {
			page, err := tx.Bills(filter, after, maxPageSize)
			if err == nil {
				doc, err = appendDetails(tx, doc, page)
			}
			if err != nil || len(page) < maxPageSize {
				return append(doc, billing.DocumentEnd...), err
			}
			after = page[len(page)-1]
		}
	})
}

func (s *service) GetRevenueShareData(ctx context.Context, from, to *int64, resultType gen.BillingSharesResultType) ([]byte, error) {
	return shares.Export(ctx, s.env.DB, from, to, resultType)
}
