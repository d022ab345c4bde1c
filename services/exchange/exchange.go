// Package exchange gives an organization's subscriptions to outsiders: by agreement
// between organizations that the operator has vetted, and by ticket. Package grants
// turns both into assignments.
package exchange

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

// Services returns ExchangeService and TicketService. The reconciler must have been started.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	grants.Observe(env, grants.Observer{GrantEnded: s.grantEnded})
	return []*gen.Service{gen.BindExchangeService(s), gen.BindTicketService(s)}
}

type service struct{ env *core.Env }

func own(tx *store.Tx) *store.Organization { return auth.From(tx.Context()).Org }

func notFound(what string, key int64) error {
	return fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("%s %d was not found", what, key), fmt.Sprint(key))
}

func tooMany(member string, limit int) error {
	return fault.Invalid(gen.ReasonEnumValueNotInRange, member, fmt.Sprintf("can be no more than %d", limit))
}

// note adds an entry to the trail, with the caller, if there is one, as its actor.
func note(tx *store.Tx, entry store.TrailEntry) error {
	if caller := auth.From(tx.Context()); caller != nil {
		entry.ActorOrganizationID, entry.ActorID = caller.Org.ID, caller.User.ID
	}
	return tx.AddToTrail(entry)
}

// liveOrganization reports a deregistered organization as not found.
func liveOrganization(tx *store.Tx, member, id string) (*store.Organization, error) {
	if err := validate.Text(member, id, validate.MaxDescription); err != nil {
		return nil, err
	}
	org, err := tx.OrganizationByID(id)
	if err == nil && org.DeregisteredAt != 0 {
		return nil, fault.NotFound(gen.ClassEnumOrganization, id)
	}
	return org, err
}

func requireMember(tx *store.Tx, org *store.Organization) error {
	member, err := tx.ExchangeMember(org.Key)
	if member == nil {
		return cmp.Or(err, fault.Denied("organization %s is not a member of the exchange; the operator must vet it first", org.ID))
	}
	return nil
}

func showMember(m *store.ExchangeMember, org *store.Organization, withNote bool) *gen.ExchangeMember {
	shown := &gen.ExchangeMember{OrganizationID: org.ID, Name: org.Name, VettedAt: timeOf(m.VettedAt)}
	if withNote {
		shown.Note = m.Note
	}
	return shown
}

func (s *service) GetExchangeMembers(ctx context.Context) ([]*gen.ExchangeMember, error) {
	caller := auth.From(ctx)
	operator := caller.Has(auth.Operator)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.ExchangeMember, error) {
		members, err := tx.ExchangeMembers()
		if err != nil || !operator && !slices.ContainsFunc(members, func(m *store.ExchangeMember) bool { return m.OrganizationKey == caller.Org.Key }) {
			return nil, err
		}
		orgs, err := tx.Organizations(store.Keys(members, func(m *store.ExchangeMember) int64 { return m.OrganizationKey }))
		if err != nil {
			return nil, err
		}
		return view.Each(members, func(m *store.ExchangeMember) *gen.ExchangeMember {
			return showMember(m, orgs[m.OrganizationKey], operator)
		}), nil
	})
}

func (s *service) VetOrganization(ctx context.Context, organizationID, remark string) (*gen.ExchangeMember, error) {
	if err := validate.Length("note", remark, validate.MaxDescription); err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.ExchangeMember, error) {
		org, err := liveOrganization(tx, "organizationId", organizationID)
		if err != nil {
			return nil, err
		}
		member, err := tx.ExchangeMember(org.Key)
		if member == nil && err == nil {
			member = &store.ExchangeMember{OrganizationKey: org.Key, VettedAt: tx.Now()}
			err = note(tx, store.TrailEntry{Action: gen.ExchangeActionVetted, HostKey: own(tx).Key, HomeKey: org.Key, Detail: org.ID})
		}
		if err != nil {
			return nil, err
		}
		member.Note = remark
		return showMember(member, org, true), tx.SaveExchangeMember(member)
	})
}

func (s *service) WithdrawVetting(ctx context.Context, organizationID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		org, err := tx.OrganizationByID(organizationID)
		if err != nil {
			return err
		}
		if member, err := tx.ExchangeMember(org.Key); member == nil {
			return cmp.Or[error](err, fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("organization %s is not a member of the exchange", org.ID), org.ID))
		}
		entry := store.TrailEntry{Action: gen.ExchangeActionVettingWithdrawn, HostKey: own(tx).Key, HomeKey: org.Key, Detail: org.ID}
		return validate.First(note(tx, entry), s.remove(tx, org))
	})
}

func (s *service) LeaveExchange(ctx context.Context) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		org := own(tx)
		if err := requireMember(tx, org); err != nil {
			return err
		}
		return validate.First(note(tx, store.TrailEntry{Action: gen.ExchangeActionLeft, HomeKey: org.Key, Detail: org.ID}), s.remove(tx, org))
	})
}

// remove ends a membership and all that rests on it. Partners are not told whether the member went of its own accord.
func (s *service) remove(tx *store.Tx, org *store.Organization) error {
	member, err := tx.ExchangeMember(org.Key)
	if member == nil {
		return err
	}
	reason := org.ID + " is no longer in the exchange"
	agreements, err := tx.ExchangeAgreements(org.Key)
	for i := 0; i < len(agreements) && err == nil; i++ {
		err = s.endAgreement(tx, agreements[i], reason)
	}
	if err != nil {
		return err
	}
	if err := revokeTickets(tx, org.Key, reason, func(t *store.Ticket) bool { return t.IssuerKey == org.Key }); err != nil {
		return err
	}
	return tx.DeleteExchangeMember(member.Key)
}

// Depart ends the agreements and tickets of an organization that is about to be deregistered.
func Depart(env *core.Env, tx *store.Tx, org *store.Organization) error {
	if err := (&service{env}).remove(tx, org); err != nil {
		return err
	}
	return revokeTickets(tx, org.Key, org.ID+" has been deregistered", func(*store.Ticket) bool { return true })
}
