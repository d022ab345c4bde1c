package catalog

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/provisioning"
)

// switching is a request to activate or deactivate one service.
type switching struct {
	*gen.VOServiceActivation
	action *approval.Action
}

func (s *service) ActivateService(ctx context.Context, sent *gen.VOService) (*gen.VOService, error) {
	return s.switchOne(ctx, switching{&gen.VOServiceActivation{Service: sent, Active: true}, approval.Activate(auth.From(ctx), sent)})
}

func (s *service) DeactivateService(ctx context.Context, sent *gen.VOService) (*gen.VOService, error) {
	return s.switchOne(ctx, switching{&gen.VOServiceActivation{Service: sent}, approval.Deactivate(auth.From(ctx), sent)})
}

func (s *service) SetActivationStates(ctx context.Context, entries []*gen.VOServiceActivation) ([]*gen.VOService, error) {
	requests := make([]switching, len(entries))
	for i, entry := range entries {
		if entry.Service == nil {
			return nil, fault.System("each of the activations must have a service")
		}
		requests[i] = switching{entry, approval.SetActivation(auth.From(ctx), entry)}
	}
	return s.switchAll(ctx, requests)
}

func (s *service) switchOne(ctx context.Context, request switching) (*gen.VOService, error) {
	switched, err := s.switchAll(ctx, []switching{request})
	if len(switched) == 0 {
		return nil, err
	}
	return switched[0], nil
}

// switchAll carries out all requests or none, and returns the services that no
// trigger holds back. Applications are pinged between two transactions, so the
// second repeats the checks of the first.
func (s *service) switchAll(ctx context.Context, requests []switching) ([]*gen.VOService, error) {
	applications, err := read(ctx, s, func(c *call) ([]*store.TechnicalService, error) { return c.applicationsToPing(requests) })
	if err != nil {
		return nil, err
	}
	for _, t := range applications {
		if err := s.pingForSupplier(ctx, t); err != nil {
			return nil, err
		}
	}
	return update(ctx, s, func(c *call) ([]*gen.VOService, error) {
		var switched []*store.Service
		for _, request := range requests {
			changed, err := c.switchService(request)
			if err != nil {
				return nil, err
			}
			if changed != nil {
				switched = append(switched, changed)
			}
		}
		if err := c.checkVisibility(switched); err != nil {
			return nil, err
		}
		return c.view.Services(c.tx, switched)
	})
}

// pingForSupplier gives every failure the one reason that activation has.
func (s *service) pingForSupplier(ctx context.Context, t *store.TechnicalService) error {
	err := provisioning.Ping(ctx, s.env, t)
	if dead, is := errors.AsType[*gen.TechnicalServiceNotAliveException](err); is {
		return fault.New(&gen.TechnicalServiceNotAliveException{}, "SUPPLIER", dead.Text, t.ID)
	}
	return err
}

func (c *call) applicationsToPing(requests []switching) (applications []*store.TechnicalService, err error) {
	for _, request := range requests {
		s, err := c.switchable(request)
		if err != nil {
			return nil, err
		}
		if !request.Active || slices.ContainsFunc(applications, func(t *store.TechnicalService) bool { return t.Key == s.TechnicalServiceKey }) {
			continue
		}
		t, err := c.tx.TechnicalService(s.TechnicalServiceKey)
		if err != nil {
			return nil, err
		}
		applications = append(applications, t)
	}
	return applications, nil
}

// switchable finds a request's service and checks that it is ready for the new status.
func (c *call) switchable(request switching) (*store.Service, error) {
	s, err := c.ownService(request.Service.Key)
	if err != nil {
		return nil, err
	}
	if s.Kind == store.SubscriptionCopy {
		return nil, refuse(s, "STATE_CHANGE_FAILED_USED_BY_SUB", "belongs to a subscription, and its status cannot be changed")
	}
	if !request.Active {
		return s, checkStatus(s, gen.ServiceStatusActive, gen.ServiceStatusInactive)
	}
	if err := checkStatus(s, gen.ServiceStatusInactive, gen.ServiceStatusActive); err != nil {
		return nil, err
	}
	switch sold, err := offer.Resolve(c.tx, s); {
	case err != nil:
		return nil, err
	case sold.PriceModel == nil:
		return nil, refuse(s, "MISSING_PRICE_MODEL", "needs a price model, even a free one")
	case s.Kind != store.CustomerCopy && s.MarketplaceKey == 0:
		return nil, fault.New(&gen.ServiceNotPublishedException{}, "", describe(s)+" is not published on a marketplace", s.ID)
	}
	return s, nil
}

// switchService returns nil if a trigger holds the request back.
func (c *call) switchService(request switching) (*store.Service, error) {
	s, err := c.switchable(request)
	if err != nil {
		return nil, err
	}
	if err := c.applyVisibility(s, request.CatalogEntries); err != nil {
		return nil, err
	}
	if held, err := request.action.Hold(c.env, c.tx); held || err != nil {
		return nil, err
	}
	if !request.Active {
		s.Status = gen.ServiceStatusInactive
	} else if s.Status != gen.ServiceStatusActive {
		s.Status, s.ActivatedAt = gen.ServiceStatusActive, c.tx.Now()
	}
	if err := c.tx.SaveService(s); err != nil {
		return nil, err
	}
	return s, request.action.Notify(c.env, c.tx)
}

func (c *call) applyVisibility(s *store.Service, entries []*gen.VOCatalogEntry) error {
	if len(entries) == 0 || s.Kind == store.CustomerCopy {
		return nil
	}
	m, err := store.Optional(c.tx.Marketplace(s.MarketplaceKey))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if named := entry.Marketplace; named != nil && (m == nil || named.MarketplaceID != m.ID) {
			return fault.System("%s has no catalog entry on the marketplace %q", describe(s), named.MarketplaceID)
		}
		s.VisibleInCatalog = entry.VisibleInCatalog
	}
	return nil
}

// checkVisibility wants each application that is on offer to be found in the catalog.
func (c *call) checkVisibility(switched []*store.Service) error {
	var checked store.Set[int64]
	for _, s := range switched {
		if checked.Has(s.TechnicalServiceKey) {
			continue
		}
		checked.Add(s.TechnicalServiceKey)
		marketplaceID, err := c.tx.MarketplaceWithoutVisibleService(s.SellerKey, s.TechnicalServiceKey)
		if err != nil {
			return err
		}
		if marketplaceID == "" {
			continue
		}
		t, err := c.tx.TechnicalService(s.TechnicalServiceKey)
		if err != nil {
			return err
		}
		text := fmt.Sprintf("one of the active services of %q on the marketplace %q must be visible in the catalog", t.ID, marketplaceID)
		return fault.New(&gen.ServiceOperationException{}, "NO_VISIBLE_ACTIVE_SERVICE", text, t.ID, marketplaceID)
	}
	return nil
}
