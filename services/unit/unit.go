// Package unit manages an organization's units, their members and which services they see.
package unit

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const maxName = 256

// Services returns OrganizationalUnitService and UnitAdminService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	return []*gen.Service{gen.BindOrganizationalUnitService(s), gen.BindUnitAdminService(s)}
}

type service struct{ env *core.Env }

// notice is a mail about a unit.
type notice struct {
	template      string
	Name, OldName string
}

func (n notice) Template() string { return n.template }

func show(u *store.Unit, org *store.Organization) *gen.VOOrganizationalUnit {
	return &gen.VOOrganizationalUnit{
		Key: u.Key, Version: u.Version, Name: u.Name, Description: u.Description, ReferenceID: u.ReferenceID,
		DefaultGroup: u.IsDefault, OrganizationID: org.ID,
	}
}

// page returns a part of a list. Without a positive limit it runs to the end.
func page[T any](items []T, p *gen.Pagination) []T {
	if p == nil {
		return items
	}
	items = items[min(max(p.Offset, 0), len(items)):]
	if p.Limit > 0 {
		items = items[:min(p.Limit, len(items))]
	}
	return items
}

func (s *service) GetOrganizationalUnits(ctx context.Context, pagination *gen.Pagination) ([]*gen.VOOrganizationalUnit, error) {
	org := auth.From(ctx).Org
	units, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*store.Unit, error) { return tx.UnitsOf(org.Key) })
	slices.SortFunc(units, func(a, b *store.Unit) int {
		return cmp.Or(cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)), cmp.Compare(a.Name, b.Name))
	})
	return view.Each(page(units, pagination), func(u *store.Unit) *gen.VOOrganizationalUnit { return show(u, org) }), err
}

func (s *service) CreateUnit(ctx context.Context, name, description, referenceID string) (*gen.VOOrganizationalUnit, error) {
	org := auth.From(ctx).Org
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOOrganizationalUnit, error) {
		unit := &store.Unit{OrganizationKey: org.Key, Name: name, Description: description, ReferenceID: referenceID}
		if err := checkNameFree(tx, unit); err != nil {
			return nil, err
		}
		if err := checkFields(unit); err != nil {
			return nil, fault.System("%v", err) // The contract declares no ValidationException here.
		}
		err := tx.SaveUnit(unit)
		return show(unit, org), err
	})
}

func checkFields(u *store.Unit) error {
	return validate.First(
		validate.Text("unitName", u.Name, maxName),
		validate.Length("description", u.Description, validate.MaxDescription),
		validate.Length("referenceId", u.ReferenceID, validate.MaxDescription),
	)
}

func checkNameFree(tx *store.Tx, u *store.Unit) error {
	other, err := store.Optional(tx.UnitByName(u.OrganizationKey, u.Name))
	if other != nil && other.Key != u.Key {
		return fault.Duplicate(gen.ClassEnumUserGroup, u.Name)
	}
	return err
}

func checkNotDefault(u *store.Unit) error {
	if u.IsDefault {
		return fault.Denied("the unit %q stands for the users who are in no other: it has no members of its own, and keeps its name", u.Name)
	}
	return nil
}

// checkManager admits the organization's administrators and the unit's own.
func checkManager(tx *store.Tx, caller *auth.Caller, u *store.Unit) error {
	if u.OrganizationKey != caller.Org.Key {
		return fault.Denied("the unit belongs to another organization")
	}
	if caller.Has(auth.Admin) {
		return nil
	}
	administered, err := tx.UnitsAdministeredBy(caller.User.Key)
	if err == nil && !slices.Contains(administered, u.Key) {
		return fault.Denied("the caller does not administer the unit")
	}
	return err
}

func (s *service) DeleteUnit(ctx context.Context, name string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		unit, err := tx.UnitByName(auth.From(ctx).Org.Key, name)
		if err != nil {
			return err
		}
		if unit.IsDefault {
			return fault.Denied("the unit %q cannot be deleted", name)
		}
		if used, err := tx.UnitInUse(unit); err != nil {
			return err
		} else if used {
			return fault.InUse(gen.ClassEnumUserGroup, name, gen.ClassEnumSubscription)
		}
		members, err := tx.UsersInUnit(unit.Key)
		if err != nil {
			return err
		}
		if err := tx.DeleteUnit(unit); err != nil {
			return err
		}
		for _, user := range members {
			if err := deriveUnitAdmin(tx, user); err != nil {
				return err
			}
		}
		return s.env.Mail.Send(tx, 0, notice{template: "user_group_deleted", Name: name}, mails.To(members...))
	})
}
