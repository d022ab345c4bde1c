// Package subscription manages subscriptions and their users, and takes
// providers' reports on provisioning.
//
// An operation that needs the application's consent is a provisioning.Request:
// Begin checks it and commits its intent, the application is called with no
// transaction open, and Finish makes the change. Whatever ends it in between
// leads to takeBack.
package subscription

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/delivery"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/provisioning"
)

// Services returns SubscriptionService and DeliveryService, and starts the timers and follow-up calls.
func Services(env *core.Env) []*gen.Service {
	s := &service{env: env}
	s.desk = provisioning.NewDesk(env, s.takeBack)
	s.addTimers()
	return []*gen.Service{gen.BindSubscriptionService(s), delivery.Service(env)}
}

type service struct {
	env  *core.Env
	desk *provisioning.Desk
}

// subject is a subscription with its technical service, within one transaction.
type subject struct {
	*store.Subscription
	// technical is shared with other reads.
	technical *store.TechnicalService
	env       *core.Env
	tx        *store.Tx
}

func (s *service) load(tx *store.Tx, sub *store.Subscription) (*subject, error) {
	technical, err := tx.Sharing().TechnicalService(sub.TechnicalServiceKey)
	return &subject{Subscription: sub, technical: technical, env: s.env, tx: tx}, err
}

// reload finds a subscription again in a later transaction.
func (s *service) reload(tx *store.Tx, key int64) (*subject, error) {
	sub, err := tx.Subscription(key)
	if err != nil {
		return nil, err
	}
	return s.load(tx, sub)
}

// named finds a subscription of any organization by the key that a caller sent.
func (s *service) named(tx *store.Tx, sent *gen.VOSubscription) (*subject, error) {
	sub, err := s.reload(tx, sent.Key)
	if err == nil && sub.Awaiting == store.AwaitingInstance {
		return nil, fault.NotFound(gen.ClassEnumSubscription, sent.Key)
	}
	return sub, err
}

// managed finds a subscription of the caller's organization, and makes the owner check.
func (s *service) managed(tx *store.Tx, id string) (*subject, error) {
	caller := auth.From(tx.Context())
	sub, err := tx.SubscriptionByID(caller.Org.Key, id)
	if err != nil {
		return nil, err
	}
	if err := lifecycle.CheckOwner(tx, caller, sub); err != nil {
		return nil, err
	}
	return s.load(tx, sub)
}

// managedByKey is managed for a key, and makes the version check.
func (s *service) managedByKey(tx *store.Tx, sent *gen.VOSubscription) (*subject, error) {
	sub, err := s.named(tx, sent)
	if err != nil {
		return nil, err
	}
	if err := lifecycle.CheckOwner(tx, auth.From(tx.Context()), sub.Subscription); err != nil {
		return nil, err
	}
	return sub, sub.checkVersion(sent)
}

// viewManaged reads something about a subscription that the caller manages.
func viewManaged[T any](ctx context.Context, s *service, id string, read func(*subject) (T, error)) (T, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (none T, err error) {
		sub, err := s.managed(tx, id)
		if err != nil {
			return none, err
		}
		return read(sub)
	})
}

func (s *subject) caller() *auth.Caller { return auth.From(s.tx.Context()) }

func (s *subject) checkVersion(sent *gen.VOSubscription) error {
	return s.CheckVersion("subscription "+s.ID, sent.Key, sent.Version)
}

func (s *subject) move(event lifecycle.Event) error {
	return lifecycle.Move(s.env, s.tx, s.Subscription, event)
}

// moveByPayment is move for an event that depends on whether the payment is valid.
func (s *subject) moveByPayment(ifPaid, ifUnpaid lifecycle.Event) error {
	paid, err := lifecycle.Paid(s.tx, s.Subscription)
	if err != nil {
		return err
	}
	if paid {
		return s.move(ifPaid)
	}
	return s.move(ifUnpaid)
}

func (s *subject) can(event lifecycle.Event) bool { return lifecycle.Can(s.Subscription, event) }

func (s *subject) save() error { return lifecycle.Save(s.tx, s.Subscription) }

// settle makes a request that is still under way final, since the provider has
// answered it or something has overtaken it. The caller saves the subscription.
func (s *subject) settle() error {
	awaited := s.Awaiting
	if awaited == store.AwaitingNothing {
		return nil
	}
	s.Awaiting = store.AwaitingNothing
	if report := s.takeReport(); report != nil {
		if err := approval.Report(s.env, s.tx, report); err != nil {
			return err
		}
	}
	if err := provisioning.Answered(s.env, s.tx, s.Subscription); err != nil || awaited == store.AwaitingChange {
		return err
	}
	return s.admit()
}

// takeBack leaves no trace of a request that was not answered.
func (s *service) takeBack(tx *store.Tx, key int64) error {
	sub, err := store.Optional(s.reload(tx, key))
	switch {
	case sub == nil || err != nil || sub.Awaiting == store.AwaitingNothing:
		return err
	case sub.Awaiting != store.AwaitingChange:
		return tx.DiscardSubscription(sub.Subscription)
	}
	sub.Awaiting = store.AwaitingNothing
	from := sub.Change.FromVersion
	untouched := sub.Version == from+1
	if err := sub.dropChange(); err != nil {
		return err
	}
	if !sub.can(lifecycle.Modified) { // Its status does not show the change.
		return sub.save()
	}
	if err := sub.move(lifecycle.ChangeAborted); err != nil || !untouched {
		return err
	}
	return tx.RestoreSubscriptionVersion(sub.Subscription, from)
}
