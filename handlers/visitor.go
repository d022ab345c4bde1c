package handlers

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// visitorOperations are all that a marketplace's pages can call without a login.
var visitorOperations = []string{
	"getMarketplaceById", "getCategories", "getTagsForMarketplace", "getServicesByCriteria", "searchServices",
	"getServiceForMarketplace", "getServiceFeedback", "loadImage", "registerCustomer",
}

// AsVisitor is As for someone who browses a marketplace without a login.
func (c *Chain) AsVisitor(ctx context.Context, marketplaceID string) (gen.Transport, error) {
	m, err := store.View(ctx, c.env.DB, func(tx *store.Tx) (*store.Marketplace, error) { return tx.MarketplaceByID(marketplaceID) })
	if err != nil {
		return nil, err
	}
	return visiting{c.As(auth.Visitor(m.TenantKey))}, nil
}

type visiting struct{ gen.Transport }

func (v visiting) RoundTrip(ctx context.Context, op *soap.Operation, request soap.Message) (soap.Message, error) {
	if !slices.Contains(visitorOperations, op.Name) {
		return nil, soap.ServerFault("%s needs a login", op)
	}
	return v.Transport.RoundTrip(ctx, op, request)
}
