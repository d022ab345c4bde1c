package terms

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetDiscountForCustomer(ctx context.Context, customerID string) (*gen.VODiscount, error) {
	return store.View(ctx, s.db, func(tx *store.Tx) (*gen.VODiscount, error) {
		customer, err := tx.OrganizationByID(customerID)
		if err != nil {
			return nil, err
		}
		return discount(tx, auth.From(ctx).Org.Key, customer.Key)
	})
}

func (s *service) GetDiscountForService(ctx context.Context, serviceKey int64) (*gen.VODiscount, error) {
	return store.View(ctx, s.db, func(tx *store.Tx) (*gen.VODiscount, error) {
		offered, err := tx.Service(serviceKey)
		if err != nil || offered.SellerKey != offered.SupplierKey {
			return nil, err
		}
		return discount(tx, offered.SupplierKey, auth.From(ctx).Org.Key)
	})
}

// discount returns the stored discount whatever its dates, or nil.
func discount(tx *store.Tx, supplierKey, customerKey int64) (*gen.VODiscount, error) {
	relation, err := tx.Customer(supplierKey, customerKey)
	if relation == nil {
		return nil, err
	}
	return view.Discount(relation.Discount), err
}
