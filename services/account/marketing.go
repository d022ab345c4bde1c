package account

import (
	"context"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetSuppliersForTechnicalService(ctx context.Context, technical *gen.VOTechnicalService) ([]*gen.VOOrganization, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOOrganization, error) {
		if err := checkOwnTechnicalService(tx, caller, technical.Key); err != nil {
			return nil, err
		}
		suppliers, err := tx.PermittedSuppliers(technical.Key)
		return view.Each(suppliers, func(org *store.Organization) *gen.VOOrganization { return view.Organization(org, caller.Locale()) }), err
	})
}

// AddSuppliersForTechnicalService keeps the valid IDs added even when it reports others.
func (s *service) AddSuppliersForTechnicalService(ctx context.Context, technical *gen.VOTechnicalService, ids []string) error {
	if len(ids) == 0 {
		return fault.System("organizationIds must name at least one supplier")
	}
	failed, err := s.eachSupplier(ctx, technical.Key, ids, func(tx *store.Tx, org *store.Organization) (bool, error) {
		if !org.Roles.Has(gen.OrganizationRoleTypeSupplier) {
			return false, nil
		}
		isNew, err := tx.PermitMarketing(org.Key, technical.Key)
		if isNew {
			err = setStatusOfServices(tx, org, technical.Key, gen.ServiceStatusInactive)
		}
		return true, err
	})
	if len(failed) > 0 {
		list := strings.Join(failed, ", ")
		return fault.New(&gen.AddMarketingPermissionException{}, "", "these are no suppliers, and only the others were added: "+list, list)
	}
	return err
}

// RemoveSuppliersFromTechnicalService keeps the valid IDs removed even when it reports others.
func (s *service) RemoveSuppliersFromTechnicalService(ctx context.Context, technical *gen.VOTechnicalService, ids []string) error {
	failed, err := s.eachSupplier(ctx, technical.Key, ids, func(tx *store.Tx, org *store.Organization) (bool, error) {
		existed, err := tx.ForbidMarketing(org.Key, technical.Key)
		if existed {
			err = setStatusOfServices(tx, org, technical.Key, gen.ServiceStatusObsolete)
		}
		return existed, err
	})
	if len(failed) > 0 {
		list := strings.Join(failed, ", ")
		return fault.New(&gen.MarketingPermissionNotFoundException{}, "", "these had no permission, and only the others were removed: "+list, list)
	}
	return err
}

// eachSupplier commits change for each organization once, and returns the IDs
// that are unknown or that change turned down.
func (s *service) eachSupplier(ctx context.Context, technicalKey int64, ids []string,
	change func(*store.Tx, *store.Organization) (bool, error),
) ([]string, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (failed []string, _ error) {
		if err := checkOwnTechnicalService(tx, auth.From(ctx), technicalKey); err != nil {
			return nil, err
		}
		seen := map[string]bool{}
		for _, id := range view.Each(ids, strings.TrimSpace) {
			if seen[id] {
				continue
			}
			seen[id] = true
			org, err := store.Optional(tx.OrganizationByID(id))
			done := false
			if org != nil {
				done, err = change(tx, org)
			}
			if err != nil {
				return nil, err
			}
			if !done {
				failed = append(failed, id)
			}
		}
		return failed, nil
	})
}

func checkOwnTechnicalService(tx *store.Tx, caller *auth.Caller, key int64) error {
	technical, err := tx.TechnicalService(key)
	if err == nil && technical.ProviderKey != caller.Org.Key {
		return fault.Denied("the technical service %d belongs to another provider", key)
	}
	return err
}

func setStatusOfServices(tx *store.Tx, supplier *store.Organization, technicalKey int64, status gen.ServiceStatus) error {
	services, err := tx.MarketedServices(supplier.Key, technicalKey)
	if err != nil {
		return err
	}
	for _, offered := range services {
		offered.Status = status
		if err := tx.SaveService(offered); err != nil {
			return err
		}
	}
	return nil
}
