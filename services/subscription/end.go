package subscription

import (
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/delivery"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/users"
)

func (s *service) UnsubscribeFromService(ctx context.Context, id string) (bool, error) {
	ended, err := store.Update(ctx, s.env.DB, func(tx *store.Tx) (*subject, error) {
		sub, err := s.managed(tx, id)
		if err != nil {
			return nil, err
		}
		if err := sub.checkUnused(); err != nil {
			return nil, err
		}
		action := approval.Unsubscribe(sub.caller(), sub.Subscription, id)
		if held, err := action.Hold(s.env, tx); held || err != nil {
			return nil, err
		}
		message := deleted{SubscriptionID: id}
		return sub, sequence.Run(
			func() error { return sub.end(lifecycle.Unsubscribed) },
			func() (err error) { message.OnBehalfEnded, err = sub.endOnBehalf(); return err },
			func() error { return sub.mailAdmins(message) },
			func() error { return action.Notify(s.env, tx) },
		)
	})
	if ended != nil {
		delivery.Await(ctx, s.env, ended.Key)
	}
	return ended != nil, err
}

func (s *subject) checkUnused() error {
	if !s.can(lifecycle.Unsubscribed) {
		return lifecycle.BadState(s.Subscription)
	}
	sessions, err := s.tx.CountServiceSessions(s.Key)
	if sessions > 0 {
		return fault.New(&gen.SubscriptionStillActiveException{}, "ACTIVE_SESSIONS", fmt.Sprintf("users are still logged in to subscription %q", s.ID), s.ID)
	}
	return err
}

func (s *service) TerminateSubscription(ctx context.Context, sent *gen.VOSubscription, reason string) error {
	err := s.env.DB.Write(ctx, func(tx *store.Tx) error {
		sub, err := s.named(tx, sent)
		if err != nil {
			return err
		}
		if !sub.soldBy(sub.caller().Org) {
			return fault.New(&gen.OrganizationAuthoritiesException{}, "", "only its seller or supplier may terminate a subscription")
		}
		if err := sub.checkVersion(sent); err != nil {
			return err
		}
		licenses, err := tx.Licenses(sub.Key)
		if err != nil {
			return err
		}
		if sub.Status != gen.SubscriptionStatusActive {
			licenses = nil
		}
		sub.UnitKey = 0
		return sequence.Run(
			func() error { return sub.mailAdmins(terminated{sub.ID, reason}) },
			func() error { return sub.mailRemoved(licenses) },
			func() error { return tx.DeleteServiceSessions(sub.Key) },
			func() error { return sub.end(lifecycle.Terminated) },
		)
	})
	if err == nil {
		delivery.Await(ctx, s.env, sent.Key)
	}
	return err
}

func (s *subject) soldBy(org *store.Organization) bool {
	return org.Key == s.SellerKey || org.Key == s.SupplierKey
}

// end deactivates a subscription and drops what only a live one has.
func (s *subject) end(event lifecycle.Event) error {
	licenses, err := s.tx.Licenses(s.Key)
	if err != nil {
		return err
	}
	for _, license := range licenses {
		if err := s.tx.DeleteLicense(license.Key); err != nil {
			return err
		}
	}
	return sequence.Run(s.settle, s.dropChange, func() error { return s.tx.DeleteOperationRecords(s.Key) }, func() error { return s.move(event) })
}

// endOnBehalf deletes the users by which the provider acts for the customer if
// this was the last subscription to allow that, and reports whether it was.
func (s *subject) endOnBehalf() (bool, error) {
	if !s.technical.AllowsOnBehalf {
		return false, nil
	}
	if ended, err := s.tx.EndUnusedOnBehalf(s.technical.ProviderKey, s.CustomerKey); !ended {
		return false, err
	}
	agents, err := s.tx.OnBehalfUsers(s.CustomerKey, s.technical.ProviderKey)
	if err != nil {
		return false, err
	}
	for _, user := range agents {
		if err := users.Erase(s.env, s.tx, user); err != nil {
			return false, err
		}
	}
	return true, nil
}
