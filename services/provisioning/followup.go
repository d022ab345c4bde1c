package provisioning

import (
	"net/url"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/delivery"
)

// Queue has a call made for a subscription once tx has committed, after those
// that were queued before it.
func Queue(env *core.Env, tx *store.Tx, sub *store.Subscription, call Call) error {
	technical, err := tx.TechnicalService(sub.TechnicalServiceKey)
	if err != nil {
		return err
	}
	d, err := newDelivery(tx, sub, technical, call, nil)
	if err != nil {
		return err
	}
	return delivery.Add(env, tx, d)
}

// QueueCreateUsers has an instance told of new users.
func QueueCreateUsers(env *core.Env, tx *store.Tx, sub *store.Subscription, licenses ...*store.License) error {
	return queueUsers(env, tx, sub, createUsers, licenses)
}

// QueueUpdateUsers has an instance told of users' new roles.
func QueueUpdateUsers(env *core.Env, tx *store.Tx, sub *store.Subscription, licenses ...*store.License) error {
	return queueUsers(env, tx, sub, updateUsers, licenses)
}

// QueueDeleteUsers has an instance told of users who leave. Call it while they still exist.
func QueueDeleteUsers(env *core.Env, tx *store.Tx, sub *store.Subscription, licenses ...*store.License) error {
	return queueUsers(env, tx, sub, deleteUsers, licenses)
}

// QueueProfileUpdate has every instance that knows a user told of its new profile.
func QueueProfileUpdate(env *core.Env, tx *store.Tx, user *store.User) error {
	licenses, err := tx.LicensesOfUser(user.Key)
	if err != nil {
		return err
	}
	subscriptions, err := tx.Subscriptions(store.Keys(licenses, func(l *store.License) int64 { return l.SubscriptionKey }))
	if err != nil {
		return err
	}
	for _, license := range licenses {
		if sub := subscriptions[license.SubscriptionKey]; hasInstance(sub) && !license.Masked() {
			if err := queueUsers(env, tx, sub, updateUsers, []*store.License{license}); err != nil {
				return err
			}
		}
	}
	return nil
}

// Answered withdraws the calls that would undo a request that is still under
// way, since something else has settled it.
func Answered(env *core.Env, tx *store.Tx, sub *store.Subscription) error {
	return delivery.Drop(env, tx, sub.Key, func(d *store.Delivery) bool { return d.State == store.DeliveryStandby })
}

// InstanceLost withdraws all calls to an instance that no longer exists.
func InstanceLost(tx *store.Tx, sub *store.Subscription) error { return tx.DeleteDeliveries(sub.Key) }

func hasInstance(sub *store.Subscription) bool {
	return sub != nil && !sub.Ended() && sub.Status != gen.SubscriptionStatusPending
}

func queueUsers(env *core.Env, tx *store.Tx, sub *store.Subscription, call Call, licenses []*store.License) error {
	technical, err := tx.TechnicalService(sub.TechnicalServiceKey)
	if err != nil {
		return err
	}
	users, err := instanceUsers(tx, technical, licenses)
	if len(users) == 0 {
		return err
	}
	d, err := newDelivery(tx, sub, technical, call, users)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(licenses, (*store.License).IsGuest) {
		d.Arguments.RequestingUser = nil // It may be the guest, or a colleague who has a pseudonym too.
	}
	return delivery.Add(env, tx, d)
}

func newDelivery(tx *store.Tx, sub *store.Subscription, technical *store.TechnicalService, call Call, users []store.InstanceUser) (*store.Delivery, error) {
	customer, err := tx.Organization(sub.CustomerKey)
	if err != nil {
		return nil, err
	}
	id, _, _ := strings.Cut(sub.ID, "#") // What an abort has appended, the provider does not know.
	return &store.Delivery{
		Channel: store.ProvisioningChannel, Lane: sub.Key, Operation: string(call),
		Target: redacted(technical.ProvisioningURL), OrganizationID: customer.ID, Subject: id,
		Arguments: store.DeliveryArguments{TechnicalServiceKey: technical.Key, InstanceID: sub.InstanceID, Users: users, RequestingUser: requester(tx)},
	}, nil
}

func redacted(address string) string {
	if parsed, err := url.Parse(address); err == nil {
		return parsed.Redacted()
	}
	return ""
}
