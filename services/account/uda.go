package account

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/uda"
	"github.com/souk-project/souk/services/view"
)

func showDefinition(d *store.UdaDefinition) *gen.VOUdaDefinition {
	return &gen.VOUdaDefinition{
		Key: d.Key, Version: d.Version, UdaID: d.ID, TargetType: string(d.Target), ConfigurationType: d.Configuration, DefaultValue: d.Default,
	}
}

func (s *service) GetUdaTargetTypes(ctx context.Context) ([]string, error) {
	if !auth.From(ctx).Org.Roles.Has(gen.OrganizationRoleTypeSupplier) {
		return nil, nil
	}
	return []string{string(store.UdaOnCustomer), string(store.UdaOnSubscription)}, nil
}

func (s *service) GetUdaDefinitions(ctx context.Context) ([]*gen.VOUdaDefinition, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOUdaDefinition, error) {
		definitions, err := tx.UdaDefinitions(auth.From(ctx).Org.Key)
		return view.Each(definitions, showDefinition), err
	})
}

func (s *service) GetUdaDefinitionsForCustomer(ctx context.Context, sellerID string) ([]*gen.VOUdaDefinition, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOUdaDefinition, error) {
		seller, err := findSeller(tx, sellerID)
		if err != nil {
			return nil, err
		}
		definitions, err := tx.UdaDefinitions(seller.Key)
		return view.Each(slices.DeleteFunc(definitions, func(d *store.UdaDefinition) bool { return !d.SetByCustomer() }), showDefinition), err
	})
}

func (s *service) SaveUdaDefinitions(ctx context.Context, toSave, toDelete []*gen.VOUdaDefinition) error {
	caller := auth.From(ctx)
	for _, sent := range toSave {
		if err := uda.CheckDefinition(sent); err != nil {
			return err
		}
	}
	if role := gen.OrganizationRoleTypeSupplier; !caller.Org.Roles.Has(role) {
		return fault.New(&gen.OrganizationAuthoritiesException{}, "", "only a supplier defines custom attributes", string(role))
	}
	if err := uda.CheckSupplierRole(caller); err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		for _, sent := range toSave {
			if err := saveDefinition(tx, caller.Org, sent); err != nil {
				return err
			}
		}
		for _, sent := range toDelete {
			if err := deleteDefinition(tx, caller.Org, sent); err != nil {
				return err
			}
		}
		return nil
	})
}

func ownDefinition(tx *store.Tx, supplier *store.Organization, key int64) (*store.UdaDefinition, error) {
	definition, err := tx.UdaDefinition(key)
	if err == nil && definition.SupplierKey != supplier.Key {
		return nil, fault.Denied("the definition %d belongs to another supplier", key)
	}
	return definition, err
}

func saveDefinition(tx *store.Tx, supplier *store.Organization, sent *gen.VOUdaDefinition) (err error) {
	definition := &store.UdaDefinition{SupplierKey: supplier.Key, Target: store.UdaTarget(sent.TargetType)}
	if sent.Key != 0 {
		if definition, err = ownDefinition(tx, supplier, sent.Key); err != nil {
			return err
		}
	}
	if other, err := store.Optional(tx.UdaDefinitionByID(supplier.Key, definition.Target, sent.UdaID)); err != nil {
		return err
	} else if other != nil && other.Key != definition.Key {
		return fault.Duplicate(gen.ClassEnumUdaDefinition, sent.UdaID)
	}
	if sent.Key != 0 {
		if err := definition.CheckVersion("the definition of "+definition.ID, sent.Key, sent.Version); err != nil {
			return err
		}
	}
	definition.ID, definition.Configuration, definition.Default = sent.UdaID, sent.ConfigurationType, sent.DefaultValue
	return tx.SaveUdaDefinition(definition)
}

func deleteDefinition(tx *store.Tx, supplier *store.Organization, sent *gen.VOUdaDefinition) error {
	definition, err := store.Optional(ownDefinition(tx, supplier, sent.Key))
	if definition == nil {
		return err
	}
	if err := definition.CheckVersion("the definition of "+definition.ID, sent.Key, sent.Version); err != nil {
		return err
	}
	return tx.DeleteUdaDefinition(definition.Key)
}

func (s *service) GetUdas(ctx context.Context, targetType string, targetKey int64) ([]*gen.VOUda, error) {
	caller := auth.From(ctx)
	target, err := uda.ParseTarget(targetType)
	if err != nil {
		return nil, err
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOUda, error) {
		customerKey, err := uda.CustomerOf(tx, target, targetKey)
		if err != nil {
			return nil, err
		}
		if err := uda.CheckOwnCustomer(tx, caller, customerKey); err != nil {
			return nil, err
		}
		return showValues(tx, caller.Org, targetKey, func(*store.UdaDefinition) bool { return true })
	})
}

func (s *service) GetUdasForCustomer(ctx context.Context, targetType string, targetKey int64, sellerID string) ([]*gen.VOUda, error) {
	target, err := uda.ParseTarget(targetType)
	if err != nil {
		return nil, err
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOUda, error) {
		seller, err := findSeller(tx, sellerID)
		if err != nil {
			return nil, err
		}
		customerKey, err := uda.CustomerOf(tx, target, targetKey)
		if err != nil {
			return nil, err
		}
		if customerKey != auth.From(ctx).Org.Key {
			return nil, fault.Denied("the target belongs to another organization")
		}
		return showValues(tx, seller, targetKey, (*store.UdaDefinition).SetByCustomer)
	})
}

func showValues(tx *store.Tx, supplier *store.Organization, targetKey int64, visible func(*store.UdaDefinition) bool) (shown []*gen.VOUda, _ error) {
	definitions, err := tx.UdaDefinitions(supplier.Key)
	if err != nil {
		return nil, err
	}
	byKey := make(map[int64]*store.UdaDefinition, len(definitions))
	for _, d := range definitions {
		byKey[d.Key] = d
	}
	values, err := tx.Udas(supplier.Key, targetKey)
	for _, v := range values {
		if d := byKey[v.DefinitionKey]; visible(d) {
			shown = append(shown, &gen.VOUda{Key: v.Key, Version: v.Version, TargetObjectKey: targetKey, UdaDefinition: showDefinition(d), UdaValue: &v.Value})
		}
	}
	return shown, err
}

func (s *service) SaveUdas(ctx context.Context, values []*gen.VOUda) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		for _, value := range values {
			if err := uda.Save(tx, auth.From(ctx), value); err != nil {
				return err
			}
		}
		return nil
	})
}
