package provisioning

import (
	"context"
	"fmt"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/delivery"
	"github.com/souk-project/souk/services/uda"
)

// patience is how many time limits Souk goes on listening for the answer to
// createInstance, which alone names the instance to delete.
const patience = 10

// Create has the instance of a new subscription made.
func (p *Plan) Create(tx *store.Tx, parameters []store.Parameter, attributes []store.UdaChange) error {
	request, err := p.instanceRequest(tx, parameters, attributes)
	if err != nil {
		return err
	}
	if err := p.followPredecessors(tx, request); err != nil {
		return err
	}
	if err := p.saveAttributes(tx, attributes, true); err != nil {
		return err
	}
	by := requester(tx)
	s := &step{calledBack: p.app.technical.Asynchronous}
	s.do = func(ctx context.Context) error {
		if !s.calledBack {
			return p.createInstance(ctx, request, by, s.undo)
		}
		result, err := p.app.AsyncCreateInstance(ctx, request, by)
		return p.app.check(asyncCreate, result, err)
	}
	return p.add(tx, s, Delete, nil)
}

func (p *Plan) instanceRequest(tx *store.Tx, parameters []store.Parameter, attributes []store.UdaChange) (*gen.InstanceRequest, error) {
	customer, err := tx.Organization(p.sub.CustomerKey)
	if err != nil {
		return nil, err
	}
	request := &gen.InstanceRequest{
		SubscriptionID: p.sub.ID, ReferenceID: p.sub.PurchaseOrder,
		OrganizationID: customer.ID, OrganizationName: customer.Name, DefaultLocale: customer.Locale,
	}
	if !ShowsAccessInfo(p.app.technical) {
		if request.LoginURL, err = LoginURL(p.env, tx, p.sub.Key); err != nil {
			return nil, err
		}
	}
	if request.ParameterValue, err = p.app.parameters(parameters, true); err != nil {
		return nil, err
	}
	request.AttributeValue, err = uda.ForProvisioning(tx, &p.sub, store.UdaOnSubscription, attributes)
	return request, err
}

// followPredecessors lets the deletion of an earlier instance of the same name go first.
func (p *Plan) followPredecessors(tx *store.Tx, request *gen.InstanceRequest) (err error) {
	if p.backlog, err = tx.LanesAbout(string(Delete), request.OrganizationID, request.SubscriptionID); err != nil {
		return err
	}
	if len(p.backlog) > 0 && !p.flushed {
		return errBacklog
	}
	for _, lane := range p.backlog {
		if err := p.turn.WaitFor(tx, lane); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) createInstance(ctx context.Context, request *gen.InstanceRequest, by *gen.User, undo *store.Delivery) error {
	result, err := p.awaitInstance(ctx, request, by, *undo)
	if result == nil {
		return p.app.check(create, nil, err)
	}
	if err := p.app.check(create, &result.BaseResult, err); err != nil {
		return err
	}
	if info := result.Instance; info != nil {
		p.Instance = store.Instance{InstanceID: info.InstanceID, AccessInfo: info.AccessInfo, BaseURL: info.BaseURL, LoginPath: info.LoginPath}
	}
	p.sub.Instance, undo.Arguments.InstanceID = p.Instance, p.Instance.InstanceID
	if err := CheckInstance(p.app.technical, p.Instance); err != nil {
		return BadInstance(p.sub.ID, err)
	}
	// From here on a crash deletes the instance by its ID, and no other subscription can claim it.
	return p.env.DB.Write(ctx, func(tx *store.Tx) error {
		holder, err := InstanceHolder(tx, p.app.technical.Key, p.Instance.InstanceID, p.sub.Key)
		if holder != nil {
			return failed(p.sub.ID, string(create), fmt.Sprintf("another subscription already has the instance %q", p.Instance.InstanceID), refused)
		} else if err != nil {
			return err
		}
		if err := tx.ClaimInstance(p.sub.Key, p.Instance.InstanceID); err != nil {
			return err
		}
		return tx.SaveDelivery(undo)
	})
}

// awaitInstance calls createInstance. If the time limit passes first, the
// instance that a late answer names is deleted.
func (p *Plan) awaitInstance(ctx context.Context, request *gen.InstanceRequest, by *gen.User, undo store.Delivery) (*gen.InstanceResult, error) {
	type answer struct {
		result *gen.InstanceResult
		err    error
	}
	patient := p.app.endpoint
	patient.partner.Timeout *= patience
	answered, gaveUp := make(chan answer), make(chan struct{})
	go func() {
		result, err := gen.NewProvisioningServiceClient(patient).CreateInstance(ctx, request, by)
		select {
		case answered <- answer{result, err}:
		case <-gaveUp:
			if err == nil && result != nil && result.RC == 0 && result.Instance != nil && result.Instance.InstanceID != "" {
				p.deleteLate(ctx, undo, result.Instance.InstanceID)
			}
		}
	}()
	select {
	case a := <-answered:
		return a.result, a.err
	case <-time.After(p.app.endpoint.partner.Timeout):
		close(gaveUp)
		return nil, p.app.endpoint.timedOut(string(create))
	}
}

func (p *Plan) deleteLate(ctx context.Context, deletion store.Delivery, instanceID string) {
	deletion.Record, deletion.Arguments.InstanceID = store.Record{}, instanceID
	err := p.env.DB.Write(ctx, func(tx *store.Tx) error {
		// The deletion by name may keep failing at an application that needs the ID.
		if err := tx.DeleteDeliveries(deletion.Lane); err != nil {
			return err
		}
		return delivery.Add(p.env, tx, new(deletion))
	})
	if err != nil {
		p.env.Log.ErrorContext(ctx, "an instance that was created too late is left over", "instance", instanceID, "error", err)
	}
}
