package subscription

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/provisioning"
	"github.com/souk-project/souk/services/validate"
)

// invocation is an operation that the caller may run on a subscription.
type invocation struct {
	*provisioning.Operation
	sub        *subject
	definition *store.OperationDefinition
}

func (s *service) invocation(tx *store.Tx, subscription *gen.VOSubscription, sent *gen.VOTechnicalServiceOperation) (*invocation, error) {
	sub, err := s.named(tx, subscription)
	if err != nil {
		return nil, err
	}
	license, err := tx.License(sub.Key, sub.caller().User.Key)
	if err != nil {
		return nil, err
	}
	if license == nil {
		return nil, fault.Denied("only the users of a subscription may run its operations")
	}
	if err := lifecycle.CheckAtWork(tx, sub.caller().User); err != nil {
		return nil, err
	}
	if err := sub.checkVersion(subscription); err != nil {
		return nil, err
	}
	definition, err := sub.operation(sent)
	if err != nil {
		return nil, err
	}
	operation, err := provisioning.OperationFor(s.env, tx, sub.Subscription, sub.technical, definition, license)
	return &invocation{operation, sub, definition}, err
}

// operation finds the definition that the caller has read, with all its parameters.
func (s *subject) operation(sent *gen.VOTechnicalServiceOperation) (*store.OperationDefinition, error) {
	definition := offer.Operation(s.technical, sent.Key)
	if definition == nil {
		if foreign, err := s.tx.OperationExists(sent.Key); !foreign {
			return nil, validate.First(err, fault.NotFound(gen.ClassEnumTechnicalServiceOperation, sent.Key))
		}
		return nil, fault.Denied("operation %d belongs to another technical service", sent.Key)
	}
	what := "operation " + definition.ID
	if len(sent.OperationParameters) != len(definition.Parameters) {
		return nil, fault.Stale(what)
	}
	for _, parameter := range definition.Parameters {
		if value := inputFor(sent, parameter); value == nil || parameter.Version > value.Version {
			return nil, fault.Stale(what)
		}
	}
	return definition, definition.CheckVersion(what, sent.Key, sent.Version)
}

func inputFor(sent *gen.VOTechnicalServiceOperation, parameter store.OperationParameter) *gen.VOServiceOperationParameter {
	if i := slices.IndexFunc(sent.OperationParameters, func(p *gen.VOServiceOperationParameter) bool { return p.Key == parameter.Key }); i >= 0 {
		return sent.OperationParameters[i]
	}
	return nil
}

func (s *service) ExecuteServiceOperation(ctx context.Context, subscription *gen.VOSubscription, sent *gen.VOTechnicalServiceOperation) error {
	transactionID := rand.Text()
	var inputs []*gen.OperationParameter
	// The record comes first, so that a report finds it while the call is under way.
	call, err := store.Update(ctx, s.env.DB, func(tx *store.Tx) (*invocation, error) {
		call, err := s.invocation(tx, subscription, sent)
		if err != nil {
			return nil, err
		}
		if err := lifecycle.Allow(call.sub.Subscription, lifecycle.RunOperation); err != nil {
			return nil, err
		}
		if inputs, err = call.inputs(sent); err != nil {
			return nil, err
		}
		return call, tx.SaveOperationRecord(&store.OperationRecord{
			TransactionID: transactionID, SubscriptionKey: call.sub.Key, OperationID: call.definition.ID,
			UserKey: call.sub.caller().User.Key, Status: gen.OperationStatusRunning, StartedAt: tx.Now(),
		})
	})
	if err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	running, failure := call.Execute(ctx, transactionID, inputs)
	if running {
		return nil
	}
	return errors.Join(failure, s.env.DB.Write(ctx, func(tx *store.Tx) error {
		record, err := tx.OperationRecord(transactionID)
		switch {
		case record == nil:
			return err
		case failure != nil:
			return tx.DeleteOperationRecord(record.Key)
		}
		record.Status = gen.OperationStatusCompleted
		return tx.SaveOperationRecord(record)
	}))
}

func (i *invocation) inputs(sent *gen.VOTechnicalServiceOperation) (inputs []*gen.OperationParameter, err error) {
	for _, parameter := range i.definition.Parameters {
		value := inputFor(sent, parameter).ParameterValue
		if err := validate.Required(parameter.ID, value); parameter.Mandatory && err != nil {
			return nil, err
		}
		inputs = append(inputs, &gen.OperationParameter{Name: parameter.ID, Value: value})
	}
	return inputs, nil
}

func (s *service) GetServiceOperationParameterValues(
	ctx context.Context, subscription *gen.VOSubscription, sent *gen.VOTechnicalServiceOperation,
) (shown []*gen.VOServiceOperationParameterValues, err error) {
	call, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (*invocation, error) { return s.invocation(tx, subscription, sent) })
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(call.definition.Parameters, func(p store.OperationParameter) bool { return p.Type == gen.OperationParameterTypeRequestSelect }) {
		return nil, nil
	}
	choices, err := call.Choices(ctx)
	if err != nil {
		return nil, err
	}
	values := map[string][]string{}
	for _, choice := range choices {
		values[choice.Name] = append(values[choice.Name], choice.Value)
	}
	for _, parameter := range call.definition.Parameters {
		if len(values[parameter.ID]) > 0 {
			shown = append(shown, &gen.VOServiceOperationParameterValues{
				VOServiceOperationParameter: *call.sub.viewer().OperationParameter(parameter), Values: values[parameter.ID],
			})
		}
	}
	return shown, nil
}

func (s *service) UpdateAsyncOperationProgress(ctx context.Context, transactionID string, status gen.OperationStatus, progress []*gen.VOLocalizedText) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		record, err := tx.OperationRecord(transactionID)
		if record == nil {
			return err
		}
		sub, err := s.reload(tx, record.SubscriptionKey)
		if err != nil {
			return err
		}
		if err := sub.checkProvider(); err != nil {
			return err
		}
		if record.Status == gen.OperationStatusCompleted {
			return fault.New(&gen.OperationStateException{}, "", fmt.Sprintf("the run %s of %s is already completed", transactionID, record.OperationID))
		}
		record.Status, record.Progress = status, textsOf(progress)
		return tx.SaveOperationRecord(record)
	})
}
