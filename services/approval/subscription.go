package approval

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

// Subscribe is a call of subscribeToService. The new subscription's owner is Requester.
func Subscribe(caller *auth.Caller, subscription *gen.VOSubscription, service *gen.VOService, users []*gen.VOUsageLicense,
	payment *gen.VOPaymentInfo, contact *gen.VOBillingContact, udas []*gen.VOUda,
) *Action {
	id := subscription.SubscriptionID
	a := &Action{
		kind: gen.TriggerTypeSubscribeToService, caller: caller, names: []string{id, displayName(service)}, service: service,
		request: func(ctx context.Context, t gen.Transport) error {
			return errorOf(gen.NewSubscriptionServiceClient(t).SubscribeToService(ctx, subscription, service, users, payment, contact, udas))
		},
		notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
			return target.OnSubscribeToProduct(ctx, p, subscription, service, users)
		},
		rest: &restSubject{subscriptionID: id, serviceKey: service.Key, parameters: service.Parameters},
	}
	a.forSeller = func(tx *store.Tx) (*Action, int64, error) {
		bought, err := tx.Service(service.Key)
		if err != nil {
			return nil, 0, err
		}
		facts := []*gen.VOProperty{{Name: subscriptionIDProperty, Value: id}, {Name: instanceIDProperty, Value: subscription.ServiceInstanceID}}
		if isChargeable(service) {
			billed := cmp.Or(contact, &gen.VOBillingContact{})
			facts = append(facts,
				&gen.VOProperty{Name: "billingContact.email", Value: billed.Email},
				&gen.VOProperty{Name: "billingContact.companyName", Value: billed.CompanyName},
				&gen.VOProperty{Name: "billingContact.address", Value: billed.Address})
		}
		shown := *service
		if shown.Parameters, err = WithoutPasswords(tx, service.Key, service.Parameters); err != nil {
			return nil, 0, err
		}
		return &Action{
			kind: gen.TriggerTypeSubscriptionCreation, caller: caller, names: a.names, service: &shown,
			notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
				return target.OnSubscriptionCreation(ctx, p, &shown, users, &gen.VONotification{Properties: facts})
			},
		}, bought.SellerKey, nil
	}
	return a.occupy(existenceOf(caller, id, gen.OperationPendingExceptionReasonEnumSubscribeToService))
}

// Unsubscribe is a call of unsubscribeFromService for stored, whose ID was id.
func Unsubscribe(caller *auth.Caller, stored *store.Subscription, id string) *Action {
	a := &Action{
		kind: gen.TriggerTypeUnsubscribeFromService, caller: caller, names: []string{id},
		request: func(ctx context.Context, t gen.Transport) error {
			return errorOf(gen.NewSubscriptionServiceClient(t).UnsubscribeFromService(ctx, id))
		},
		notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
			return target.OnUnsubscribeFromProduct(ctx, p, id)
		},
		rest: &restSubject{subscriptionKey: stored.Key, subscriptionID: id, serviceKey: stored.ServiceKey, asStored: true},
	}
	a.forSeller = func(*store.Tx) (*Action, int64, error) {
		return &Action{
			kind: gen.TriggerTypeSubscriptionTermination, caller: caller, names: a.names,
			notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
				facts := []*gen.VOProperty{{Name: subscriptionIDProperty, Value: id}}
				return target.OnSubscriptionTermination(ctx, p, &gen.VONotification{Properties: facts})
			},
		}, stored.SellerKey, nil
	}
	return a.occupy(existenceOf(caller, id, gen.OperationPendingExceptionReasonEnumUnsubscribeFromService))
}

// Modify is a call of modifySubscription for stored.
func Modify(caller *auth.Caller, stored *store.Subscription, subscription *gen.VOSubscription, parameters []*gen.VOParameter, udas []*gen.VOUda) *Action {
	id := subscription.SubscriptionID
	a := &Action{
		kind: gen.TriggerTypeModifySubscription, caller: caller, names: []string{id},
		request: func(ctx context.Context, t gen.Transport) error {
			return errorOf(gen.NewSubscriptionServiceClient(t).ModifySubscription(ctx, subscription, parameters, udas))
		},
		notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
			return target.OnModifySubscription(ctx, p, subscription, parameters)
		},
		rest: &restSubject{subscriptionKey: stored.Key, subscriptionID: id, serviceKey: stored.ServiceKey, parameters: parameters},
	}
	a.forSeller = func(tx *store.Tx) (*Action, int64, error) {
		return &Action{
			kind: gen.TriggerTypeSubscriptionModification, caller: caller, names: a.names,
			notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
				bought, err := offerBehind(tx, stored.ServiceKey)
				if err != nil {
					return err
				}
				shown, err := WithoutPasswords(tx, stored.ServiceKey, parameters)
				if err != nil {
					return err
				}
				return target.OnSubscriptionModification(ctx, p, shown, &gen.VONotification{Properties: []*gen.VOProperty{
					{Name: subscriptionIDProperty, Value: id},
					{Name: instanceIDProperty, Value: stored.InstanceID},
					{Name: "subscription.serviceId", Value: bought.ID},
					{Name: "subscription.serviceKey", Value: strconv.FormatInt(bought.Key, 10)},
				}})
			},
		}, stored.SellerKey, nil
	}
	return a.changing(stored, modification, gen.OperationPendingExceptionReasonEnumModifySubscription)
}

// Upgrade is a call of upgradeSubscription for stored.
func Upgrade(caller *auth.Caller, stored *store.Subscription, subscription *gen.VOSubscription, service *gen.VOService,
	payment *gen.VOPaymentInfo, contact *gen.VOBillingContact, udas []*gen.VOUda,
) *Action {
	a := &Action{
		kind: gen.TriggerTypeUpgradeSubscription, caller: caller, names: []string{stored.ID, displayName(service)}, service: service,
		request: func(ctx context.Context, t gen.Transport) error {
			return errorOf(gen.NewSubscriptionServiceClient(t).UpgradeSubscription(ctx, subscription, service, payment, contact, udas))
		},
		notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
			return target.OnUpgradeSubscription(ctx, p, subscription, service)
		},
	}
	return a.changing(stored, upgrade, gen.OperationPendingExceptionReasonEnumUpgradeSubscription)
}

// AddRevokeUser is a call of addRevokeUser for stored. An automatic assignment calls only Notify.
func AddRevokeUser(caller *auth.Caller, stored *store.Subscription, added []*gen.VOUsageLicense, revoked []*gen.VOUser) *Action {
	id := stored.ID
	a := &Action{
		kind: gen.TriggerTypeAddRevokeUser, caller: caller, names: []string{id},
		request: func(ctx context.Context, t gen.Transport) error {
			return errorOf(gen.NewSubscriptionServiceClient(t).AddRevokeUser(ctx, id, added, revoked))
		},
		notice: func(ctx context.Context, target gen.NotificationService, p *gen.VOTriggerProcess) error {
			return target.OnAddRevokeUser(ctx, p, id, added, revoked)
		},
	}
	for _, user := range append(view.Each(added, func(l *gen.VOUsageLicense) *gen.VOUser { return l.User }), revoked...) {
		if user != nil {
			a.occupy(conflict{
				subject: assignmentSubject(stored.Key, user.Key), reason: gen.OperationPendingExceptionReasonEnumAddRevokeUser,
				what: fmt.Sprintf("user %q in subscription %q", user.UserID, id), params: []string{id, user.UserID},
			})
		}
	}
	a.conflicts = append(a.conflicts,
		existenceOf(caller, id, gen.OperationPendingExceptionReasonEnumUnsubscribeFromService),
		changeOf(stored, upgrade, gen.OperationPendingExceptionReasonEnumUpgradeSubscription),
		changeOf(stored, modification, gen.OperationPendingExceptionReasonEnumModifySubscription))
	return a
}

const (
	subscriptionIDProperty = "subscription.subscriptionId"
	instanceIDProperty     = "subscription.serviceInstanceId"
)

// change is a way to alter a subscription.
type change string

const (
	modification change = "modification"
	upgrade      change = "upgrade"
)

// changing makes the action exclude both kinds of change to a subscription.
func (a *Action) changing(stored *store.Subscription, own change, reason gen.OperationPendingExceptionReasonEnum) *Action {
	a.subjects = []string{changeOf(stored, own, reason).subject}
	a.conflicts = []conflict{changeOf(stored, modification, reason), changeOf(stored, upgrade, reason)}
	return a
}

func changeOf(stored *store.Subscription, kind change, reason gen.OperationPendingExceptionReasonEnum) conflict {
	return subscriptionConflict(fmt.Sprintf("%s/%d", kind, stored.Key), stored.ID, reason)
}

func existenceOf(caller *auth.Caller, id string, reason gen.OperationPendingExceptionReasonEnum) conflict {
	return subscriptionConflict(fmt.Sprintf("subscription/%d/%s", caller.Org.Key, id), id, reason)
}

func subscriptionConflict(subject, id string, reason gen.OperationPendingExceptionReasonEnum) conflict {
	return conflict{subject: subject, reason: reason, what: fmt.Sprintf("subscription %q", id), params: []string{id}}
}

func displayName(service *gen.VOService) string {
	return cmp.Or(view.Text(service.Name), service.ServiceID)
}

func isChargeable(service *gen.VOService) bool {
	model := service.PriceModel
	return model != nil && (model.Type == gen.PriceModelTypeProRata || model.Type == gen.PriceModelTypePerUnit)
}

// offerBehind returns the service through which a subscription copy was bought.
// Any other service, and a copy whose offer is gone, stands for itself.
func offerBehind(tx *store.Tx, serviceKey int64) (*store.Service, error) {
	service, err := tx.Service(serviceKey)
	if err != nil {
		return nil, err
	}
	origin, err := store.Optional(tx.Service(service.OfferKey))
	return cmp.Or(origin, service), err
}

// WithoutPasswords returns parameters of a service with each value masked that is not known to be no password.
func WithoutPasswords(tx *store.Tx, serviceKey int64, parameters []*gen.VOParameter) ([]*gen.VOParameter, error) {
	technical := new(store.TechnicalService)
	service, err := store.Optional(tx.Service(serviceKey))
	if service != nil {
		technical, err = tx.TechnicalService(service.TechnicalServiceKey)
	}
	if err != nil {
		return nil, err
	}
	return view.Each(parameters, func(p *gen.VOParameter) *gen.VOParameter {
		sent := cmp.Or(p.ParameterDefinition, &gen.VOParameterDefinition{})
		definition := cmp.Or(offer.ParameterByID(technical, sent.ParameterID), offer.Parameter(technical, sent.Key))
		if p.Value == "" || definition != nil && definition.ValueType != gen.ParameterValueTypePwd {
			return p
		}
		masked := *p
		masked.Value = offer.Mask
		return &masked
	}), nil
}
