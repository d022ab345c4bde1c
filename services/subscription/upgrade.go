package subscription

import (
	"context"
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/provisioning"
)

func (s *service) GetUpgradeOptions(ctx context.Context, id string) ([]*gen.VOService, error) {
	return viewManaged(ctx, s, id, func(sub *subject) ([]*gen.VOService, error) {
		subscribed, err := sub.tx.Service(sub.ServiceKey)
		if err != nil {
			return nil, err
		}
		options, err := offer.UpgradeOptions(sub.tx, subscribed)
		if err != nil {
			return nil, err
		}
		return sub.viewer().Services(sub.tx, options)
	})
}

func (s *service) UpgradeSubscription(ctx context.Context, subscription *gen.VOSubscription, service *gen.VOService,
	info *gen.VOPaymentInfo, contact *gen.VOBillingContact, udas []*gen.VOUda,
) (*gen.VOSubscription, error) {
	r := &upgrading{service: s, sent: subscription, target: service, payment: payment{info, contact}, udas: udas}
	err := s.desk.Run(ctx, r)
	return r.result, err
}

type upgrading struct {
	*service
	sent    *gen.VOSubscription
	target  *gen.VOService
	payment payment
	udas    []*gen.VOUda

	action *approval.Action
	result *gen.VOSubscription
}

func (r *upgrading) Begin(tx *store.Tx, plan *provisioning.Plan) error {
	sub, err := r.managed(tx, r.sent.SubscriptionID)
	if err != nil {
		return err
	}
	if err := sub.checkVersion(r.sent); err != nil {
		return err
	}
	// The status of an expired subscription does not show that an upgrade is pending.
	if !sub.can(lifecycle.UpgradeRequested) || sub.Change != nil && sub.technical.Asynchronous {
		return lifecycle.BadState(sub.Subscription)
	}
	if err := sub.checkSlamming(); err != nil {
		return err
	}
	change, next, err := r.draft(sub)
	if err != nil {
		return err
	}
	r.action = approval.Upgrade(sub.caller(), sub.Subscription, r.sent, r.target, r.payment.info, r.payment.contact, r.udas)
	if held, err := r.action.Hold(r.env, tx); held || err != nil {
		return err
	}

	if err := tx.SaveService(next); err != nil {
		return err
	}
	change.ServiceKey = next.Key
	return sequence.Run(
		func() error { return plan.Open(tx, sub.Subscription, sub.technical) },
		func() error { return plan.SaveAttributes(tx) },
		func() error {
			if sub.Running() || sub.technical.Asynchronous {
				return nil
			}
			return plan.ActivateForUpgrade(tx)
		},
		func() error { return plan.Change(tx, *change, next.Parameters) },
		func() error { return sub.hold(r.action, change, lifecycle.UpgradeRequested) },
	)
}

// draft checks the target, and returns the change with its unsaved copy.
func (r *upgrading) draft(sub *subject) (change *store.SubscriptionChange, next *store.Service, err error) {
	previous, err := sub.tx.Service(sub.ServiceKey)
	if err != nil {
		return nil, nil, err
	}
	target, err := sub.tx.Service(r.target.Key)
	if err != nil {
		return nil, nil, err
	}
	change = &store.SubscriptionChange{ID: sub.ID, PurchaseOrder: sub.PurchaseOrder}
	err = sequence.Run(
		func() (err error) { next, err = sub.copyOf(target, r.target); return err },
		func() (err error) {
			change.PaymentInfoKey, change.BillingContactKey, err = r.payment.forPurchase(sub.tx, next)
			return err
		},
		func() error { return sub.checkOption(previous, target, change.PaymentInfoKey) },
		func() error { return r.checkComplete(sub.tx, target) },
		func() error { return sub.chooseValues(next, r.target.Parameters, previous) },
		func() error { return sub.checkNewLimits(next) },
		func() (err error) { change.Attributes, err = sub.planAttributes(r.udas); return err },
	)
	return change, next, err
}

func (s *subject) checkOption(previous, target *store.Service, paymentInfoKey int64) error {
	options, err := offer.UpgradeOptions(s.tx, previous)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(options, func(option *store.Service) bool { return option.Key == target.Key }) {
		text := fmt.Sprintf("service %d is not an upgrade option of subscription %q", target.Key, s.ID)
		return migrationFault(gen.SubscriptionMigrationExceptionReasonIncompatibleServices, text, s.ID)
	}
	listed, err := checkAccess(s.tx, s.caller(), target)
	if err != nil {
		return err
	}
	return checkPaymentType(s.tx, listed, paymentInfoKey)
}

// checkComplete requires that every parameter of the target was sent.
func (r *upgrading) checkComplete(tx *store.Tx, target *store.Service) error {
	sold, err := offer.Resolve(tx, target)
	if err != nil {
		return err
	}
	for _, stored := range sold.Parameters {
		if !slices.ContainsFunc(r.target.Parameters, func(sent *gen.VOParameter) bool { return sent.Key == stored.Key }) {
			return serviceModified(target)
		}
	}
	return nil
}

func (r *upgrading) Finish(tx *store.Tx, _ *provisioning.Plan) error {
	sub, err := r.reload(tx, r.sent.Key)
	if err != nil {
		return err
	}
	if err := sub.recordProxy(r.target.Key, true); err != nil {
		return err
	}
	if err := sub.accepted(r.action, sub.applyUpgrade); err != nil {
		return err
	}
	r.result, err = sub.show()
	return err
}
