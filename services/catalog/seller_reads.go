package catalog

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
)

func (s *service) GetSuppliedServices(ctx context.Context) ([]*gen.VOService, error) {
	return read(ctx, s, func(c *call) ([]*gen.VOService, error) {
		supplied, err := c.tx.ServicesOfSeller(c.caller.Org.Key)
		if err != nil {
			return nil, err
		}
		return c.view.Services(c.tx, supplied)
	})
}

func (s *service) GetServiceDetails(ctx context.Context, sent *gen.VOService) (*gen.VOServiceDetails, error) {
	return read(ctx, s, func(c *call) (*gen.VOServiceDetails, error) { return c.sellersDetails(sent.Key, false) })
}

// sellersDetails shows a service to its seller, and a subscription copy also to the supplier behind a partner.
func (c *call) sellersDetails(key int64, evenDeleted bool) (*gen.VOServiceDetails, error) {
	asked, err := c.tx.Service(key)
	if err != nil {
		return nil, err
	}
	if asked.Kind != store.SubscriptionCopy || asked.SupplierKey != c.caller.Org.Key {
		if err := c.checkSeller(asked); err != nil {
			return nil, err
		}
	}
	if asked.Deleted() && !evenDeleted {
		return nil, nil
	}
	return c.view.Details(c.tx, asked)
}

func (s *service) GetServiceForSubscription(ctx context.Context, buyer *gen.VOOrganization, subscriptionID string) (*gen.VOServiceDetails, error) {
	return read(ctx, s, func(c *call) (*gen.VOServiceDetails, error) {
		customer, err := c.organization(buyer)
		if err != nil {
			return nil, err
		}
		subscription, err := store.Optional(c.tx.SubscriptionByID(customer.Key, subscriptionID))
		if subscription == nil {
			return nil, err
		}
		return c.sellersDetails(subscription.ServiceKey, true)
	})
}

func (s *service) GetServiceForCustomer(ctx context.Context, buyer *gen.VOOrganization, sent *gen.VOService) (*gen.VOServiceDetails, error) {
	return read(ctx, s, func(c *call) (*gen.VOServiceDetails, error) {
		asked, err := c.ownService(sent.Key)
		if err != nil {
			return nil, err
		}
		customer, err := c.ownCustomer(buyer)
		if err != nil {
			return nil, err
		}
		copied, err := c.tx.CustomerCopyOf(asked.OriginKey(), customer.Key)
		if copied == nil {
			return nil, err
		}
		return c.view.Details(c.tx, copied)
	})
}

func (s *service) GetServicesForCustomer(ctx context.Context, buyer *gen.VOOrganization) ([]*gen.VOService, error) {
	return read(ctx, s, func(c *call) ([]*gen.VOService, error) {
		customer, err := c.ownCustomer(buyer)
		if err != nil {
			return nil, err
		}
		copies, err := c.tx.CustomerCopiesFor(customer.Key)
		if err != nil {
			return nil, err
		}
		return c.view.Services(c.tx, slices.DeleteFunc(copies, func(s *store.Service) bool { return s.SellerKey != c.caller.Org.Key }))
	})
}

func (s *service) GetAllCustomerSpecificServices(ctx context.Context) ([]*gen.VOCustomerService, error) {
	return read(ctx, s, func(c *call) (all []*gen.VOCustomerService, err error) {
		copies, err := c.tx.CustomerCopiesBy(c.caller.Org.Key)
		if err != nil {
			return nil, err
		}
		customers, err := c.tx.Organizations(store.Keys(copies, func(s *store.Service) int64 { return s.CustomerKey }))
		if err != nil {
			return nil, err
		}
		shown, err := c.view.Services(c.tx, copies)
		for i, copied := range shown {
			entry := &gen.VOCustomerService{VOService: *copied, OrganizationKey: &copies[i].CustomerKey}
			// A customer can deregister without a trace, and its copy must still be found to be deleted.
			if customer := customers[copies[i].CustomerKey]; customer != nil {
				entry.OrganizationID, entry.OrganizationName = customer.ID, customer.Name
			}
			all = append(all, entry)
		}
		return all, err
	})
}
