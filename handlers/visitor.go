package handlers

import (
	"context"
	"hash/maphash"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// visitorOperations are all that a marketplace's pages can call without a login.
var visitorOperations = []string{
	"getMarketplaceById", "getCategories", "getTagsForMarketplace", "getServicesByCriteria", "searchServices",
	"getServiceForMarketplace", "getServiceFeedback", "loadImage", "getBrandingUrl", "registerCustomer",
}

// AsVisitor is As for someone who browses a marketplace without a login.
func (c *Chain) AsVisitor(ctx context.Context, marketplaceID string) (gen.Transport, error) {
	m, err := store.View(ctx, c.env.DB, func(tx *store.Tx) (*store.Marketplace, error) { return tx.MarketplaceByID(marketplaceID) })
	if err != nil {
		return nil, err
	}
	return visiting{c.As(auth.Visitor(m.TenantKey))}, nil
}

var bucketSeed = maphash.MakeSeed()

// visitorBucket returns the key of the allowance of a visitor's network, which is below every user's, or 0 for a user.
func visitorBucket(ctx context.Context, caller *auth.Caller) int64 {
	if !caller.IsVisitor() {
		return 0
	}
	return -1 - int64(maphash.String(bucketSeed, password.Network(ctx))>>1)
}

type visiting struct{ gen.Transport }

func (v visiting) RoundTrip(ctx context.Context, op *soap.Operation, request soap.Message) (soap.Message, error) {
	if !slices.Contains(visitorOperations, op.Name) {
		return nil, soap.ServerFault("%s needs a login", op)
	}
	return v.Transport.RoundTrip(ctx, op, request)
}
