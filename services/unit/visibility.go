package unit

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
)

const (
	accessible = gen.UnitServiceStateAccessible
	visible    = gen.UnitServiceStateVisible
	hidden     = gen.UnitServiceStateHidden
)

// parseKeys reads keys, which these operations carry as strings.
func parseKeys(texts ...string) ([]int64, error) {
	keys := make([]int64, len(texts))
	for i, text := range texts {
		var err error
		if keys[i], err = strconv.ParseInt(strings.TrimSpace(text), 10, 64); err != nil {
			return nil, fault.System("%q is not a numeric key; this operation names units, marketplaces and services by key", text)
		}
	}
	return keys, nil
}

func (s *service) GetAccessibleServices(ctx context.Context, unitID string, p *gen.Pagination, marketplaceID string) ([]*gen.VOService, error) {
	return s.servicesIn(ctx, accessible, unitID, marketplaceID, p)
}

func (s *service) GetVisibleServices(ctx context.Context, unitID string, p *gen.Pagination, marketplaceID string) ([]*gen.VOService, error) {
	return s.servicesIn(ctx, visible, unitID, marketplaceID, p)
}

func (s *service) servicesIn(ctx context.Context, state gen.UnitServiceState, unitID, marketplaceID string, p *gen.Pagination) ([]*gen.VOService, error) {
	caller := auth.From(ctx)
	keys, err := parseKeys(unitID, marketplaceID)
	if err != nil {
		return nil, err
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOService, error) {
		unit, err := store.Optional(tx.Unit(keys[0]))
		if unit == nil {
			return nil, err
		}
		if err := checkManager(tx, caller, unit); err != nil {
			return nil, err
		}
		listings, err := offeredTo(tx, caller, keys[1])
		if err != nil {
			return nil, err
		}
		restrictions, err := tx.UnitRestrictions(unit.Key)
		if err != nil {
			return nil, err
		}
		var found []*store.Service
		for _, listing := range listings {
			if restrictions.State(listing.Service.ListingKey()) == state {
				found = append(found, listing.Service)
			}
		}
		return offer.Viewer{Locale: caller.Locale()}.Services(tx, page(found, p))
	})
}

// offeredTo lists what a marketplace offers the caller's organization, whatever the caller's own units hide.
func offeredTo(tx *store.Tx, caller *auth.Caller, marketplaceKey int64) ([]offer.Listing, error) {
	marketplace, err := store.Optional(tx.Marketplace(marketplaceKey))
	if marketplace == nil {
		return nil, err
	}
	if admitted, err := tx.MayBrowse(marketplace, caller.Org); !admitted || err != nil {
		return nil, err
	}
	unrestricted := *caller
	unrestricted.Roles.Add(auth.Admin)
	return offer.OnMarketplace(tx, &unrestricted, marketplace, true)
}

func (s *service) RevokeAccessibleServices(ctx context.Context, unitID string, services []string) error {
	return s.move(ctx, unitID, services, hidden, accessible)
}

func (s *service) AddAccessibleServices(ctx context.Context, unitID string, services []string) error {
	return s.move(ctx, unitID, services, accessible, visible, hidden)
}

func (s *service) AddVisibleServices(ctx context.Context, unitID string, services []string) error {
	return s.move(ctx, unitID, services, visible, hidden)
}

func (s *service) RevokeVisibleServices(ctx context.Context, unitID string, services []string) error {
	return s.move(ctx, unitID, services, hidden, visible)
}

// move gives a state to those of the services that are in one of the states from.
func (s *service) move(ctx context.Context, unitID string, services []string, to gen.UnitServiceState, from ...gen.UnitServiceState) error {
	keys, err := parseKeys(append([]string{unitID}, services...)...)
	if err != nil {
		return err
	}
	err = s.env.DB.Write(ctx, func(tx *store.Tx) error {
		unit, err := tx.Unit(keys[0])
		if err != nil {
			return err
		}
		if err := checkManager(tx, auth.From(ctx), unit); err != nil {
			return err
		}
		return moveServices(tx, unit, keys[1:], to, from)
	})
	if fault.IsNotFound(err) {
		return fault.System("%v", err) // These operations declare no fault.
	}
	return err
}

// moveServices keeps a state under the published service, so that it also holds
// for the customer's own copy. Only what can be restricted has to exist.
func moveServices(tx *store.Tx, unit *store.Unit, keys []int64, to gen.UnitServiceState, from []gen.UnitServiceState) error {
	services, err := tx.Services(keys)
	if err != nil {
		return err
	}
	restrictions, err := tx.UnitRestrictions(unit.Key)
	if err != nil {
		return err
	}
	for _, key := range keys {
		if s := services[key]; s != nil && (s.CustomerKey == 0 || s.CustomerKey == unit.OrganizationKey) {
			key = s.ListingKey()
		} else if to != accessible && slices.Contains(from, accessible) {
			return fault.NotFound(gen.ClassEnumService, key)
		}
		if !slices.Contains(from, restrictions.State(key)) {
			continue
		}
		if err := tx.SetUnitServiceState(unit.Key, key, to); err != nil {
			return err
		}
	}
	return nil
}
