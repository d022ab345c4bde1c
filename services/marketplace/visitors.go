package marketplace

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// Browsable lists the marketplaces that a caller, who may be a visitor, can enter.
func Browsable(ctx context.Context, env *core.Env, caller *auth.Caller) ([]*gen.VOMarketplace, error) {
	return (&service{env: env}).list(auth.With(ctx, caller), func(tx *store.Tx) ([]*store.Marketplace, error) {
		all, err := tx.AllMarketplaces()
		return slices.DeleteFunc(all, func(m *store.Marketplace) bool {
			admitted := false
			if err == nil {
				admitted, err = tx.MayBrowse(m, caller.Org)
			}
			return !admitted
		}), err
	})
}

// IDForSubscription names the marketplace at which a subscription's users log in, or "". It needs no login.
func IDForSubscription(ctx context.Context, env *core.Env, subscriptionKey int64) (string, error) {
	return store.View(ctx, env.DB, func(tx *store.Tx) (string, error) {
		sub, err := store.Optional(tx.Subscription(subscriptionKey))
		if sub == nil {
			return "", err
		}
		m, err := store.Optional(tx.Marketplace(sub.MarketplaceKey))
		if m == nil {
			return "", err
		}
		return m.ID, nil
	})
}
