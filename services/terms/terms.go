// Package terms holds a supplier's VAT rates and discounts.
package terms

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

// Services returns VatService and DiscountService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env.DB}
	return []*gen.Service{gen.BindVatService(s), gen.BindDiscountService(s)}
}

type service struct{ db *store.DB }
