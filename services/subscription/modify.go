package subscription

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/provisioning"
)

func (s *service) ModifySubscription(ctx context.Context, subscription *gen.VOSubscription, parameters []*gen.VOParameter, udas []*gen.VOUda) (*gen.VOSubscriptionDetails, error) {
	r := &modifying{service: s, sent: subscription, parameters: parameters, udas: udas}
	err := s.desk.Run(ctx, r)
	return r.result, err
}

type modifying struct {
	*service
	sent       *gen.VOSubscription
	parameters []*gen.VOParameter
	udas       []*gen.VOUda

	action *approval.Action
	change *store.SubscriptionChange
	// concernsInstance is false if only the owner or the unit changes.
	concernsInstance bool
	result           *gen.VOSubscriptionDetails
}

func (r *modifying) Begin(tx *store.Tx, plan *provisioning.Plan) error {
	sub, err := r.managedByKey(tx, r.sent)
	if err != nil {
		return err
	}
	if !sub.can(lifecycle.ModifyRequested) {
		return fault.System("subscription %q cannot be modified while it is %s", sub.ID, sub.Status)
	}
	if overstep, err := r.overstep(sub); err != nil {
		return err
	} else if overstep {
		r.result, err = sub.details()
		return err
	}
	if !sub.caller().Version.Has("v1.9") { // Its client knows no units, so it cannot mean to clear one.
		r.sent.UnitKey = sub.UnitKey
	}
	if err := r.draft(sub); err != nil {
		return err
	}
	r.action = approval.Modify(sub.caller(), sub.Subscription, r.sent, r.parameters, r.udas)
	if held, err := r.action.Hold(r.env, tx); held || err != nil {
		return err
	}

	if err := plan.Open(tx, sub.Subscription, sub.technical); err != nil {
		return err
	}
	if err := plan.SaveAttributes(tx); err != nil || !r.concernsInstance {
		return err
	}
	if err := plan.Change(tx, *r.change, r.change.Parameters); err != nil {
		return err
	}
	return sub.hold(r.action, r.change, lifecycle.ModifyRequested)
}

// overstep reports whether a caller who may not change the owner asks for that.
// As in OSCM, such a call does nothing.
func (r *modifying) overstep(sub *subject) (bool, error) {
	if sub.caller().Has(auth.Admin, auth.UnitAdmin) {
		return false, nil
	}
	owner, err := store.Optional(sub.tx.User(sub.OwnerKey))
	return owner == nil || owner.ID != r.sent.OwnerID, err
}

// draft checks the new values.
func (r *modifying) draft(sub *subject) error {
	change := &store.SubscriptionChange{ID: r.sent.SubscriptionID, PurchaseOrder: r.sent.PurchaseOrderNumber, OwnerKey: sub.OwnerKey, UnitKey: sub.UnitKey}
	subscribed, err := sub.tx.Service(sub.ServiceKey)
	if err != nil {
		return err
	}
	var newValues bool
	err = sequence.Run(
		func() error { return sub.checkNames(change.ID, change.PurchaseOrder) },
		func() error { return r.chooseOwnerAndUnit(sub, change) },
		func() (err error) { newValues, err = sub.changeValues(subscribed, r.parameters); return err },
		func() error { return sub.checkNewLimits(subscribed) },
		func() (err error) { change.Attributes, err = sub.planAttributes(r.udas); return err },
	)
	change.Parameters = subscribed.Parameters
	r.change = change
	r.concernsInstance = newValues || change.ID != sub.ID || change.PurchaseOrder != sub.PurchaseOrder || len(change.Attributes) > 0
	return err
}

func (r *modifying) chooseOwnerAndUnit(sub *subject, change *store.SubscriptionChange) (err error) {
	caller := sub.caller()
	if !caller.Has(auth.Admin, auth.UnitAdmin) {
		return nil
	}
	if change.UnitKey, err = unitNamedIn(sub.tx, sub.CustomerKey, r.sent); err != nil || r.sent.OwnerID == "" {
		change.OwnerKey = 0
		return err
	}
	owner, err := sub.colleague(sub.tx.UserByID(caller.Org.TenantKey, r.sent.OwnerID))
	if err != nil {
		return err
	}
	if !owner.Roles.Has(auth.Admin, auth.SubscriptionManager, auth.UnitAdmin) {
		return fault.Denied("user %q has no role that lets it own a subscription", owner.ID)
	}
	change.OwnerKey = owner.Key
	return nil
}

func (r *modifying) Finish(tx *store.Tx, _ *provisioning.Plan) error {
	sub, err := r.reload(tx, r.sent.Key)
	if err != nil {
		return err
	}
	if r.concernsInstance {
		err = sub.accepted(r.action, sub.applyModification)
	} else if err = r.reassign(sub); err == nil {
		err = r.action.Notify(r.env, tx)
	}
	if err != nil {
		return err
	}
	r.result, err = sub.details()
	return err
}

// reassign looks the owner and unit up again, since no intent has reserved them.
func (r *modifying) reassign(sub *subject) error {
	if sub.Ended() {
		return fault.Stale("subscription " + r.sent.SubscriptionID)
	}
	if err := r.chooseOwnerAndUnit(sub, r.change); err != nil {
		return err
	}
	sub.OwnerKey, sub.UnitKey = r.change.OwnerKey, r.change.UnitKey
	return sub.save()
}
