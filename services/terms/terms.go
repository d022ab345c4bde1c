// Package terms holds a supplier's VAT rates and discounts.
package terms

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/core"
)

// Services returns VatService and DiscountService.
func Services(*core.Env) []*gen.Service {
	return []*gen.Service{
		gen.BindVatService(gen.UnimplementedVatService{}),
		gen.BindDiscountService(gen.UnimplementedDiscountService{}),
	}
}
