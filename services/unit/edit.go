package unit

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/timeline"
	"github.com/souk-project/souk/services/validate"
)

func managedUnit(tx *store.Tx, caller *auth.Caller, name string) (*store.Unit, error) {
	unit, err := tx.UnitByName(caller.Org.Key, name)
	if err != nil {
		return nil, err
	}
	return unit, checkManager(tx, caller, unit)
}

func (s *service) GetUnitDetails(ctx context.Context, unitName string) (*gen.UnitDetails, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.UnitDetails, error) {
		unit, err := managedUnit(tx, caller, unitName)
		if err != nil {
			return nil, err
		}
		return details(tx, unit, caller.Org)
	})
}

func details(tx *store.Tx, unit *store.Unit, org *store.Organization) (*gen.UnitDetails, error) {
	shown := &gen.UnitDetails{Unit: show(unit, org)}
	members, err := tx.UnitMembers(unit.Key)
	if err != nil {
		return nil, err
	}
	users, err := tx.Users(store.Keys(members, func(m store.UnitMember) int64 { return m.UserKey }))
	if err != nil {
		return nil, err
	}
	for _, m := range members {
		shown.Members = append(shown.Members, &gen.UnitMembership{UserID: users[m.UserKey].ID, Role: m.Role})
	}
	restrictions, err := tx.UnitRestrictions(unit.Key)
	for _, key := range slices.Sorted(maps.Keys(restrictions)) {
		shown.Services = append(shown.Services, &gen.UnitServiceAccess{ServiceKey: key, State: restrictions[key]})
	}
	return shown, err
}

func (s *service) EditUnit(ctx context.Context, unitName string, edit *gen.UnitEdit) (*gen.UnitDetails, error) {
	caller := auth.From(ctx)
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.UnitDetails, error) {
		unit, err := managedUnit(tx, caller, unitName)
		if err != nil {
			return nil, err
		}
		if err := s.editFields(tx, unit, edit); err != nil {
			return nil, err
		}
		for _, sent := range edit.Members {
			if err := s.putMember(tx, caller, unit, sent); err != nil {
				return nil, err
			}
		}
		for _, id := range edit.RemovedMembers {
			if err := s.dropMember(tx, caller, unit, id); err != nil {
				return nil, err
			}
		}
		for _, sent := range edit.Services {
			if sent.State == "" {
				return nil, fault.Required("state")
			}
			if err := moveServices(tx, unit, []int64{sent.ServiceKey}, sent.State, []gen.UnitServiceState{accessible, visible, hidden}); err != nil {
				return nil, err
			}
		}
		return details(tx, unit, caller.Org)
	})
}

func (s *service) editFields(tx *store.Tx, unit *store.Unit, edit *gen.UnitEdit) error {
	before := *unit
	unit.Name = *cmp.Or(edit.Name, &before.Name)
	unit.Description = *cmp.Or(edit.Description, &before.Description)
	unit.ReferenceID = *cmp.Or(edit.ReferenceID, &before.ReferenceID)
	if *unit == before {
		return nil
	}
	renamed := unit.Name != before.Name
	if renamed && unit.IsDefault {
		return checkNotDefault(&before)
	}
	if err := validate.First(checkFields(unit), checkNameFree(tx, unit)); err != nil {
		return err
	}
	if err := tx.SaveUnit(unit); err != nil {
		return err
	}
	if err := timeline.RecordUnit(tx, unit); err != nil || !renamed {
		return err
	}
	members, err := tx.UsersInUnit(unit.Key)
	if err != nil {
		return err
	}
	return s.env.Mail.Send(tx, 0, notice{"user_group_renamed", unit.Name, before.Name}, mails.To(members...))
}

func (s *service) putMember(tx *store.Tx, caller *auth.Caller, unit *store.Unit, sent *gen.UnitMembership) error {
	user, err := candidate(tx, caller, sent.UserID)
	if err := validate.First(checkNotDefault(unit), err); err != nil {
		return err
	}
	former, err := tx.UnitMember(unit.Key, user.Key)
	if err != nil {
		return err
	}
	if err := setRole(tx, unit, user, cmp.Or(sent.Role, gen.UnitRoleTypeUser)); err != nil || former != nil {
		return err
	}
	return s.env.Mail.Send(tx, 0, notice{template: "group_user_assigned", Name: unit.Name}, mails.To(user))
}

func (s *service) dropMember(tx *store.Tx, caller *auth.Caller, unit *store.Unit, userID string) error {
	user, err := candidate(tx, caller, userID)
	if err != nil {
		return err
	}
	if removed, err := remove(tx, unit, user); !removed || err != nil {
		return err
	}
	return s.env.Mail.Send(tx, 0, notice{template: "group_user_revoked", Name: unit.Name}, mails.To(user))
}
