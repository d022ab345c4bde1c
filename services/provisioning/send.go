package provisioning

import (
	"context"
	"errors"
	"slices"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/delivery"
	"github.com/souk-project/souk/services/mails"
)

const (
	attempts = 25
	// An application that keeps refusing a user or a value is given up on sooner,
	// since that call holds back the ones that switch the instance off.
	attemptsIfRefused = 8
)

// followUp is a delivery with what it refers to now. Its arguments are read when
// it is sent, so a late call never brings back an old state.
type followUp struct {
	*store.Delivery
	app *application
	// sub is nil if the subscription never came about.
	sub *store.Subscription
}

type sendFunc = func(context.Context) error

func (d *Desk) send(ctx context.Context, queued *store.Delivery) error {
	send, err := store.View(ctx, d.env.DB, func(tx *store.Tx) (sendFunc, error) { return d.prepare(tx, queued) })
	if send == nil || err != nil {
		return err
	}
	err = send(ctx)
	if had(err, refused) && queued.Attempts+1 >= attemptsIfRefused && !among(Activate, Deactivate, Delete)(queued) {
		return delivery.Final(err)
	}
	return err
}

// prepare returns nil for a call that is no longer needed.
func (d *Desk) prepare(tx *store.Tx, queued *store.Delivery) (sendFunc, error) {
	technical, err := store.Optional(tx.TechnicalService(queued.Arguments.TechnicalServiceKey))
	if err != nil {
		return nil, err
	}
	if technical == nil {
		return nil, delivery.Final(errors.New("the technical service has been deleted"))
	}
	f := followUp{Delivery: queued}
	if f.app, err = applicationOf(d.env, tx, technical, queued.Subject); err != nil {
		return nil, err
	}
	if f.sub, err = store.Optional(tx.Subscription(queued.Lane)); err != nil {
		return nil, err
	}
	switch call := Call(queued.Operation); {
	case call == Delete:
		return f.deletion(tx)
	case isSwitch(queued) && f.sub != nil:
		return f.superseding(isSwitch, func(ctx context.Context) error {
			return f.app.switchCall(ctx, call, f.sub.InstanceID, f.Arguments.RequestingUser)
		}), nil
	case !hasInstance(f.sub):
		return nil, nil
	case isChange(queued):
		subscribed, err := tx.Service(f.sub.ServiceKey)
		if err != nil {
			return nil, err
		}
		current := &store.SubscriptionChange{ID: f.sub.ID, PurchaseOrder: f.sub.PurchaseOrder, Parameters: subscribed.Parameters}
		return f.app.changeCall(tx, call, f.sub, current, f.Arguments.RequestingUser)
	default:
		return f.users(tx, call)
	}
}

// superseding makes a call that, once it has arrived, leaves nothing for the
// operator to retry among the matching calls before it.
func (f followUp) superseding(matches func(*store.Delivery) bool, send sendFunc) sendFunc {
	return func(ctx context.Context) error {
		if err := send(ctx); err != nil {
			return err
		}
		env := f.app.endpoint.env
		return env.DB.Write(ctx, func(tx *store.Tx) error {
			return delivery.Drop(env, tx, f.Lane, func(d *store.Delivery) bool { return d.Key <= f.Key && matches(d) })
		})
	}
}

// deletion holds the call back if it could hit the instance of a later subscription.
func (f followUp) deletion(tx *store.Tx) (sendFunc, error) {
	instanceID := f.Arguments.InstanceID
	if instanceID != "" {
		if holder, err := InstanceHolder(tx, f.app.technical.Key, instanceID, f.Lane); holder != nil || err != nil {
			return nil, err
		}
	}
	successor, err := f.successor(tx)
	switch {
	case err != nil:
		return nil, err
	case successor != nil && instanceID == "":
		return nil, delivery.Final(errors.New("not sent: the instance is known only by a subscription ID that is in use again"))
	case successor != nil && successor.Awaiting == store.AwaitingInstance:
		return nil, errors.New("not sent yet: a new subscription of this ID is being created")
	}
	return f.superseding(func(*store.Delivery) bool { return true }, func(ctx context.Context) error {
		result, err := f.app.DeleteInstance(ctx, instanceID, f.OrganizationID, f.Subject, f.Arguments.RequestingUser)
		return f.app.check(Delete, result, err)
	}), nil
}

// successor returns the subscription that the application now knows by the same ID, or nil.
func (f followUp) successor(tx *store.Tx) (*store.Subscription, error) {
	customer, err := store.Optional(tx.OrganizationByID(f.OrganizationID))
	if customer == nil {
		return nil, err
	}
	sub, err := store.Optional(tx.SubscriptionKnownAs(customer.Key, f.Subject))
	if sub == nil || sub.Key == f.Lane || sub.TechnicalServiceKey != f.app.technical.Key {
		return nil, err
	}
	return sub, nil
}

// users deletes only those who are still unassigned, and sends only those who are still assigned.
func (f followUp) users(tx *store.Tx, call Call) (sendFunc, error) {
	licenses, err := tx.LicensesOfUsers(store.Keys(f.Arguments.Users, func(u store.InstanceUser) int64 { return u.Key }))
	if err != nil {
		return nil, err
	}
	licenses = slices.DeleteFunc(licenses, func(l *store.License) bool {
		return l.SubscriptionKey != f.Lane || !slices.ContainsFunc(f.Arguments.Users, func(u store.InstanceUser) bool { return holds(u, l) })
	})
	users := slices.DeleteFunc(slices.Clone(f.Arguments.Users), func(u store.InstanceUser) bool {
		return slices.ContainsFunc(licenses, func(l *store.License) bool { return holds(u, l) })
	})
	if call != deleteUsers {
		users, err = instanceUsers(tx, f.app.technical, licenses)
	}
	if len(users) == 0 {
		return nil, err
	}
	return func(ctx context.Context) error {
		if err := f.app.usersCall(ctx, call, f.sub.InstanceID, users, f.Arguments.RequestingUser); err != nil || call != createUsers {
			return err
		}
		return f.app.endpoint.env.DB.Write(ctx, func(tx *store.Tx) error { return saveApplicationIDs(tx, f.Lane, users) })
	}, nil
}

type deletionFailed struct{ TechnicalServiceID, InstanceID, SubscriptionID, OrganizationID string }

func (deletionFailed) Template() string { return "subscription_terminate_technical_service_error" }

type userUpdateFailed struct{ TechnicalServiceID, ProvisioningURL string }

func (userUpdateFailed) Template() string { return "user_update_for_subscription_failed" }

type userCreationFailed struct {
	SubscriptionID string
	UserIDs        []string
}

func (userCreationFailed) Template() string { return "notify_provisioning_service_failed" }

// report mails those who can help, after the first failure of a call.
func (d *Desk) report(tx *store.Tx, failed *store.Delivery) error {
	technical, err := store.Optional(tx.TechnicalService(failed.Arguments.TechnicalServiceKey))
	if technical == nil || failed.Attempts > 1 {
		return err
	}
	switch Call(failed.Operation) {
	case Delete:
		message := deletionFailed{technical.ID, failed.Arguments.InstanceID, failed.Subject, failed.OrganizationID}
		return d.env.Mail.SendToRole(tx, 0, message, technical.ProviderKey, auth.Admin)
	case updateUsers:
		return d.env.Mail.SendToRole(tx, 0, userUpdateFailed{technical.ID, failed.Target}, technical.ProviderKey, auth.Admin)
	case createUsers:
		return d.reportUsers(tx, technical, failed)
	default:
		return nil
	}
}

func (d *Desk) reportUsers(tx *store.Tx, technical *store.TechnicalService, failed *store.Delivery) error {
	sub, err := store.Optional(tx.Subscription(failed.Lane))
	if sub == nil {
		return err
	}
	provider, err := tx.Organization(technical.ProviderKey)
	if err != nil {
		return err
	}
	recipients := mails.ToOrganization(provider)
	if owner, err := store.Optional(tx.User(sub.OwnerKey)); err != nil {
		return err
	} else if owner != nil {
		recipients = append(recipients, mails.To(owner)...)
	}
	message := userCreationFailed{SubscriptionID: failed.Subject}
	for _, u := range failed.Arguments.Users {
		message.UserIDs = append(message.UserIDs, u.User.UserID)
	}
	return d.env.Mail.Send(tx, sub.MarketplaceKey, message, recipients)
}
