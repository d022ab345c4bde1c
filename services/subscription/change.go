package subscription

import (
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/uda"
)

// hold commits the intent to change a subscription. Only an asynchronous change shows in its status.
func (s *subject) hold(action *approval.Action, change *store.SubscriptionChange, requested lifecycle.Event) error {
	if err := s.prepareReport(action, change); err != nil {
		return err
	}
	change.FromVersion = s.Version
	s.Change, s.Awaiting = change, store.AwaitingChange
	if s.technical.Asynchronous {
		return s.move(requested)
	}
	return s.save()
}

// accepted follows the application's consent to a held change. A synchronous
// one takes effect through apply, and an asynchronous one waits for its callback.
func (s *subject) accepted(action *approval.Action, apply func() error) error {
	switch {
	case s.technical.Asynchronous:
		apply = s.save
	case s.Change == nil: // The subscription has ended, or lost its instance, during the call.
		return lifecycle.BadState(s.Subscription)
	}
	return s.conclude(action, func() error { return sequence.Run(s.settle, apply) })
}

// dropChange discards the held change, if there is one. The caller saves the subscription.
func (s *subject) dropChange() error {
	change := s.Change
	s.Change = nil
	if !change.IsUpgrade() {
		return nil
	}
	return s.tx.EraseService(change.ServiceKey)
}

// applyModification puts the held modification into effect.
func (s *subject) applyModification() error {
	change := s.Change
	s.ID, s.PurchaseOrder, s.OwnerKey, s.UnitKey, s.Change = change.ID, change.PurchaseOrder, change.OwnerKey, change.UnitKey, nil
	if unit, err := store.Optional(s.tx.Unit(s.UnitKey)); err != nil {
		return err
	} else if unit == nil {
		s.UnitKey = 0
	}
	subscribed, err := s.tx.Service(s.ServiceKey)
	if err != nil {
		return err
	}
	subscribed.Parameters = change.Parameters
	s.limitPeriod(subscribed)
	if err := s.tx.SaveService(subscribed); err != nil {
		return err
	}
	if err := uda.Apply(s.tx, s.Subscription, change.Attributes); err != nil {
		return err
	}
	if s.can(lifecycle.Modified) {
		return s.move(lifecycle.Modified)
	}
	return s.save()
}

// applyUpgrade puts the held upgrade into effect.
func (s *subject) applyUpgrade() error {
	change, previousKey := s.Change, s.ServiceKey
	s.ServiceKey, s.PaymentInfoKey, s.BillingContactKey, s.Change = change.ServiceKey, change.PaymentInfoKey, change.BillingContactKey, nil
	copies, err := s.tx.Services([]int64{previousKey, s.ServiceKey})
	if err != nil {
		return err
	}
	both, err := offer.ResolveAll(s.tx, []*store.Service{copies[previousKey], copies[s.ServiceKey]})
	if err != nil {
		return err
	}
	previous, next := both[0], both[1]
	s.OfferKey, s.TemplateKey = next.OfferKey, next.TemplateKey
	s.limitPeriod(next)
	return sequence.Run(
		func() error { return lifecycle.RetireCopy(s.tx, previousKey) },
		func() error { return uda.Apply(s.tx, s.Subscription, change.Attributes) },
		func() error { return s.supplyHiddenPayment(next) },
		func() error { return s.moveByPayment(lifecycle.Upgraded, lifecycle.UpgradedUnpaid) },
		func() error {
			admins, err := s.admins()
			if err != nil {
				return err
			}
			return s.sendAccess(admins, func(a accessNotice) mails.Message {
				return migrated{a.SubscriptionID, previous.ID, next.ID, a.URL, a.AccessInfo}
			})
		},
	)
}
