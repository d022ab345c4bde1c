package trigger

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s service) GetTriggerSetups(ctx context.Context) ([]*gen.TriggerSetup, error) {
	definitions, err := s.definitions(ctx)
	return view.Each(definitions, showSetup), err
}

func (s service) GetTriggerSetup(ctx context.Context, key int64) (*gen.TriggerSetup, error) {
	return store.View(ctx, s.DB, func(tx *store.Tx) (*gen.TriggerSetup, error) {
		definition, err := ownDefinition(tx, auth.From(ctx).Org, key)
		if err != nil {
			return nil, err
		}
		return showSetup(definition), nil
	})
}

func (s service) CreateTriggerSetup(ctx context.Context, setup *gen.TriggerSetup) (int64, error) {
	return s.create(ctx, asDefinition(setup))
}

func (s service) UpdateTriggerSetup(ctx context.Context, setup *gen.TriggerSetup) error {
	return s.UpdateTriggerDefinition(ctx, asDefinition(setup))
}

func showSetup(d *store.TriggerDefinition) *gen.TriggerSetup {
	return &gen.TriggerSetup{
		Key: d.Key, Version: d.Version, Name: d.Name, Type: d.Type, Target: d.Target, Rest: d.TargetType == store.RESTTarget, Suspends: d.Suspends,
	}
}

func asDefinition(setup *gen.TriggerSetup) *gen.VOTriggerDefinition {
	definition := &gen.VOTriggerDefinition{
		Key: setup.Key, Version: setup.Version, Name: setup.Name, Type: setup.Type,
		Target: setup.Target, TargetType: gen.TriggerTargetTypeWebService, SuspendProcess: setup.Suspends,
	}
	if setup.Rest {
		definition.TargetType = store.RESTTarget
	}
	return definition
}
