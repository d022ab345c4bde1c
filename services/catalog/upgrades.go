package catalog

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (s *service) SetCompatibleServices(ctx context.Context, sent *gen.VOService, targets []*gen.VOService) error {
	return write(ctx, s, func(c *call) error {
		source, err := c.ownCurrentService(sent)
		if err != nil {
			return err
		}
		if err := validate.First(checkPathEnd(source), checkEditable(source)); err != nil {
			return err
		}
		for _, sentTarget := range targets {
			target, err := c.ownCurrentService(sentTarget)
			if err != nil {
				return err
			}
			if err := validate.First(checkPathEnd(target), checkCompatible(source, target)); err != nil {
				return err
			}
		}
		return c.tx.SaveUpgradePaths(source.Key, store.Keys(targets, func(t *gen.VOService) int64 { return t.Key }))
	})
}

func checkPathEnd(s *store.Service) error {
	if s.Kind != store.Template {
		return fault.System("service %d is a copy, but upgrade paths link only the services that copies are made from", s.Key)
	}
	return nil
}

func checkCompatible(source, target *store.Service) error {
	var reason, what string
	switch {
	case target.TechnicalServiceKey != source.TechnicalServiceKey:
		reason, what = "TECH_SERVICE", "technical service"
	case currenciesClash(source, target):
		reason, what = "CURRENCY", "currency"
	case target.MarketplaceKey != source.MarketplaceKey:
		reason, what = "MARKETPLACE", "marketplace"
	default:
		return nil
	}
	return fault.New(&gen.ServiceCompatibilityException{}, reason, describe(target)+" has another "+what+" than "+describe(source))
}

func currenciesClash(a, b *store.Service) bool {
	return a.PriceModel.Chargeable() && b.PriceModel.Chargeable() && a.PriceModel.Currency != b.PriceModel.Currency
}

// ownTemplateOf finds the template behind one of the caller's services.
func (c *call) ownTemplateOf(key int64) (*store.Service, error) {
	s, err := c.ownService(key)
	if err != nil {
		return nil, err
	}
	return c.templateOf(s)
}

func (s *service) GetCompatibleServices(ctx context.Context, sent *gen.VOService) ([]*gen.VOService, error) {
	return read(ctx, s, func(c *call) ([]*gen.VOService, error) {
		source, err := c.ownTemplateOf(sent.Key)
		if err != nil {
			return nil, err
		}
		targets, err := c.tx.UpgradeTargets(source.Key)
		if err != nil {
			return nil, err
		}
		return c.view.Services(c.tx, slices.DeleteFunc(targets, func(t *store.Service) bool { return currenciesClash(source, t) }))
	})
}

func (s *service) GetPotentialCompatibleServices(ctx context.Context, sent *gen.VOService) ([]*gen.VOCompatibleService, error) {
	return read(ctx, s, func(c *call) ([]*gen.VOCompatibleService, error) {
		source, err := c.ownTemplateOf(sent.Key)
		if err != nil || source.MarketplaceKey == 0 {
			return nil, err
		}
		targets, err := c.tx.UpgradeTargets(source.Key)
		if err != nil {
			return nil, err
		}
		candidates, err := c.tx.ServicesOfSeller(source.SellerKey)
		if err != nil {
			return nil, err
		}
		candidates = slices.DeleteFunc(candidates, func(t *store.Service) bool { return t.Key == source.Key || checkCompatible(source, t) != nil })
		shown, err := c.view.Services(c.tx, candidates)
		return view.Each(shown, func(candidate *gen.VOService) *gen.VOCompatibleService {
			linked := slices.ContainsFunc(targets, func(t *store.Service) bool { return t.Key == candidate.Key })
			return &gen.VOCompatibleService{VOService: *candidate, Compatible: linked}
		}), err
	})
}

func (s *service) IsPartOfUpgradePath(ctx context.Context, sent *gen.VOService) (bool, error) {
	return read(ctx, s, func(c *call) (bool, error) {
		asked, err := c.ownService(sent.Key)
		if err != nil {
			return false, err
		}
		linked, err := c.tx.UpgradeNeighbours(asked.OriginKey())
		return len(linked) > 0, err
	})
}
