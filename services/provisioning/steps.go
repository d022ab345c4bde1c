package provisioning

import (
	"context"
	"errors"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/delivery"
	"github.com/souk-project/souk/services/uda"
)

// saveAttributes sends the seller's attributes of the customer. Its return code
// never counts, and any other failure short of silence only if strict.
func (p *Plan) saveAttributes(tx *store.Tx, changes []store.UdaChange, strict bool) error {
	customer, err := tx.Organization(p.sub.CustomerKey)
	if err != nil {
		return err
	}
	attributes, err := uda.ForProvisioning(tx, &p.sub, store.UdaOnCustomer, changes)
	by := requester(tx)
	p.steps = append(p.steps, &step{do: func(ctx context.Context) error {
		connection, err := p.app.endpoint.connect(ctx)
		if err != nil || connection.Version != currentVersion {
			return err
		}
		_, err = p.app.SaveAttributes(ctx, customer.ID, attributes, by)
		if _, isRefusal := errors.AsType[*gen.TechnicalServiceOperationException](err); isRefusal && !strict {
			return nil
		}
		return err
	}})
	return err
}

// SaveAttributes starts a modification or upgrade.
func (p *Plan) SaveAttributes(tx *store.Tx) error { return p.saveAttributes(tx, nil, false) }

// Change gives the instance new values. For an upgrade, pass the target's parameters.
func (p *Plan) Change(tx *store.Tx, to store.SubscriptionChange, parameters []store.Parameter) error {
	var call Call
	switch asynchronous := p.app.technical.Asynchronous; {
	case to.IsUpgrade() && asynchronous:
		call = asyncUpgrade
	case to.IsUpgrade():
		call = upgrade
	case asynchronous:
		call = asyncModify
	default:
		call = modify
	}
	to.Parameters = parameters
	send, err := p.app.changeCall(tx, call, &p.sub, &to, requester(tx))
	if err != nil {
		return err
	}
	return p.add(tx, &step{
		do:         func(ctx context.Context) error { return asMigration(send(ctx)) },
		conclude:   func(tx *store.Tx) error { return delivery.Drop(p.env, tx, p.sub.Key, isChange) },
		calledBack: p.app.technical.Asynchronous,
	}, call, nil)
}

// Activate switches a stopped instance on. It takes the place of the follow-up
// calls that switch it, including one that Request.Finish queues.
func (p *Plan) Activate(tx *store.Tx) error {
	return p.activate(tx, func(err error) error { return err })
}

// ActivateForUpgrade is Activate with the faults that upgrading declares.
func (p *Plan) ActivateForUpgrade(tx *store.Tx) error { return p.activate(tx, asMigration) }

func (p *Plan) activate(tx *store.Tx, convert func(error) error) error {
	by := requester(tx)
	return p.add(tx, &step{
		do: func(ctx context.Context) error { return convert(p.app.switchCall(ctx, Activate, p.sub.InstanceID, by)) },
		conclude: func(tx *store.Tx) error {
			sub, err := tx.Subscription(p.sub.Key)
			if err != nil {
				return err
			}
			if err := delivery.Drop(p.env, tx, sub.Key, isSwitch); err != nil || sub.Running() || !hasInstance(sub) {
				return err
			}
			return Queue(p.env, tx, sub, Deactivate)
		},
	}, Deactivate, nil)
}

// CreateUsers assigns users, whose licenses must be stored once the request has finished.
func (p *Plan) CreateUsers(tx *store.Tx, licenses []*store.License) error {
	return p.tellUsers(tx, createUsers, deleteUsers, licenses)
}

// DeleteUsers revokes users.
func (p *Plan) DeleteUsers(tx *store.Tx, licenses []*store.License) error {
	return p.tellUsers(tx, deleteUsers, createUsers, licenses)
}

// UpdateUser tells the instance of a user's new role.
func (p *Plan) UpdateUser(tx *store.Tx, license *store.License) error {
	return p.tellUsers(tx, updateUsers, updateUsers, []*store.License{license})
}

func (p *Plan) tellUsers(tx *store.Tx, call, undo Call, licenses []*store.License) error {
	users, err := instanceUsers(tx, p.app.technical, licenses)
	if len(users) == 0 {
		return err
	}
	by := requester(tx)
	s := &step{do: func(ctx context.Context) error { return p.app.usersCall(ctx, call, p.sub.InstanceID, users, by) }}
	if call == createUsers {
		s.conclude = func(tx *store.Tx) error { return saveApplicationIDs(tx, p.sub.Key, users) }
	}
	if p.sub.Awaiting == store.AwaitingInstance { // Deleting the instance undoes this too.
		p.steps = append(p.steps, s)
		return nil
	}
	return p.add(tx, s, undo, users)
}
