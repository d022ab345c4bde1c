// Package resale manages resale permissions and the percentages by which revenue is shared.
package resale

import (
	"context"
	"fmt"
	"time"

	figures "github.com/souk-project/souk/billing/shares"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/shares"
)

// Services returns ResaleService.
func Services(env *core.Env) []*gen.Service {
	return []*gen.Service{gen.BindResaleService(&service{env.DB})}
}

type service struct{ db *store.DB }

func (s *service) GetSupplierRevenueList(ctx context.Context, month string) ([]*gen.SupplierRevenue, error) {
	start, err := time.Parse(shares.MonthLayout, month)
	if err != nil {
		return nil, fault.Invalid(gen.ReasonEnumInvalidDateRange, "month", fmt.Sprintf("%q is not a month such as 2026-03", month), month)
	}
	return store.View(ctx, s.db, func(tx *store.Tx) (list []*gen.SupplierRevenue, err error) {
		period, lines, err := shares.Tally(tx, start)
		figures.SupplierTotals(lines, func(line *figures.Line, sum figures.Split) {
			list = append(list, &gen.SupplierRevenue{
				From: &period.Start, To: &period.End, SupplierID: line.Supplier.ID, SupplierName: line.Supplier.Name,
				Amount: new(sum.Revenue.Round(2)), Currency: line.Currency, MarketplaceID: line.Marketplace.ID,
			})
		})
		return list, err
	})
}
