package trigger

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const longestText = 255

var (
	customerTypes = store.Set[gen.TriggerType]{
		gen.TriggerTypeSubscribeToService, gen.TriggerTypeUnsubscribeFromService, gen.TriggerTypeModifySubscription,
		gen.TriggerTypeUpgradeSubscription, gen.TriggerTypeAddRevokeUser, gen.TriggerTypeRegisterOwnUser, gen.TriggerTypeStartBillingRun,
	}
	supplierTypes = store.Set[gen.TriggerType]{
		gen.TriggerTypeActivateService, gen.TriggerTypeDeactivateService, gen.TriggerTypeRegisterCustomerForSupplier,
		gen.TriggerTypeSavePaymentConfiguration,
		gen.TriggerTypeSubscriptionCreation, gen.TriggerTypeSubscriptionModification, gen.TriggerTypeSubscriptionTermination,
	}
	// reportTypes tell of what others have done, so they cannot suspend.
	reportTypes = store.Set[gen.TriggerType]{
		gen.TriggerTypeStartBillingRun,
		gen.TriggerTypeSubscriptionCreation, gen.TriggerTypeSubscriptionModification, gen.TriggerTypeSubscriptionTermination,
	}
)

func typesFor(org *store.Organization) store.Set[gen.TriggerType] {
	if org.Roles.Has(gen.OrganizationRoleTypeSupplier) {
		return slices.Concat(customerTypes, supplierTypes)
	}
	return customerTypes
}

func (service) GetTriggerTypes(ctx context.Context) ([]gen.TriggerType, error) {
	return typesFor(auth.From(ctx).Org), nil
}

func (s service) GetTriggerDefinitions(ctx context.Context) ([]*gen.VOTriggerDefinition, error) {
	definitions, err := s.definitions(ctx)
	return view.Each(definitions, approval.ShowDefinition), err
}

func (s service) GetAllDefinitions(ctx context.Context) ([]*gen.VOTriggerDefinition, error) {
	return s.GetTriggerDefinitions(ctx)
}

func (s service) definitions(ctx context.Context) ([]*store.TriggerDefinition, error) {
	return store.View(ctx, s.DB, func(tx *store.Tx) ([]*store.TriggerDefinition, error) {
		return tx.TriggerDefinitions(auth.From(ctx).Org.Key)
	})
}

func (s service) CreateTriggerDefinition(ctx context.Context, sent *gen.VOTriggerDefinition) error {
	_, err := s.create(ctx, sent)
	return err
}

func (s service) create(ctx context.Context, sent *gen.VOTriggerDefinition) (int64, error) {
	org := auth.From(ctx).Org
	if !typesFor(org).Has(sent.Type) {
		return 0, typeNotAllowed(gen.ReasonEnumTriggerTypeNotAllowed, sent.Type)
	}
	return store.Update(ctx, s.DB, func(tx *store.Tx) (int64, error) {
		definition := withValues(store.TriggerDefinition{OrganizationKey: org.Key}, sent)
		if strings.TrimSpace(definition.Name) == "" {
			definition.Name = string(definition.Type)
		}
		if err := check(tx, definition); err != nil {
			return 0, err
		}
		err := tx.SaveTriggerDefinition(definition)
		return definition.Key, err
	})
}

func (s service) UpdateTriggerDefinition(ctx context.Context, sent *gen.VOTriggerDefinition) error {
	org := auth.From(ctx).Org
	return s.DB.Write(ctx, func(tx *store.Tx) error {
		stored, err := ownDefinition(tx, org, sent.Key)
		if err != nil {
			return err
		}
		if err := stored.CheckVersion("the trigger", sent.Key, sent.Version); err != nil {
			return err
		}
		if !typesFor(org).Has(sent.Type) {
			return typeNotAllowed("", sent.Type)
		}
		changed := withValues(*stored, sent)
		if stored.TargetType == store.RESTTarget {
			// A SOAP client has not been shown this type, so it cannot send it back.
			changed.TargetType = cmp.Or(changed.TargetType, stored.TargetType)
		}
		if err := check(tx, changed); err != nil {
			return err
		}
		fired, err := tx.TriggerHasFired(stored.Key)
		if err != nil {
			return err
		}
		if stored.Name = changed.Name; fired && *stored != *changed {
			return fault.Denied("trigger %d has actions, so only its name can change; delete them first", stored.Key)
		}
		return tx.SaveTriggerDefinition(changed)
	})
}

func (s service) DeleteTriggerDefinition(ctx context.Context, key int64) error {
	return s.DB.Write(ctx, func(tx *store.Tx) error {
		if _, err := ownDefinition(tx, auth.From(ctx).Org, key); err != nil {
			return err
		}
		fired, err := tx.TriggerHasFired(key)
		if err != nil {
			return err
		}
		if fired {
			return fault.InUse(gen.ClassEnumTriggerDefinition, strconv.FormatInt(key, 10), gen.ClassEnumTriggerProcess)
		}
		return tx.DeleteTriggerDefinition(key)
	})
}

func ownDefinition(tx *store.Tx, org *store.Organization, key int64) (*store.TriggerDefinition, error) {
	definition, err := tx.TriggerDefinition(key)
	if err == nil && definition.OrganizationKey != org.Key {
		return nil, fault.Denied("trigger %d belongs to another organization", key)
	}
	return definition, err
}

func withValues(d store.TriggerDefinition, sent *gen.VOTriggerDefinition) *store.TriggerDefinition {
	d.Type, d.Name, d.Target, d.TargetType, d.Suspends = sent.Type, sent.Name, sent.Target, sent.TargetType, sent.SuspendProcess
	return &d
}

func typeNotAllowed(reason gen.ReasonEnum, kind gen.TriggerType) error {
	return fault.Invalid(reason, "type", fmt.Sprintf("%q is not one of the types that getTriggerTypes lists for this organization", kind), string(kind))
}

func check(tx *store.Tx, d *store.TriggerDefinition) error {
	suspending, err := tx.Triggers(d.OrganizationKey, d.Type, true)
	if err != nil {
		return err
	}
	if d.Suspends && len(suspending) > 0 && suspending[0].Key != d.Key {
		return fault.New(&gen.TriggerDefinitionDataException{}, "", fmt.Sprintf("trigger %d already suspends %s", suspending[0].Key, d.Type))
	}
	err = validate.First(
		validate.Text("target", d.Target, longestText),
		validate.Required("targetType", string(d.TargetType)),
		validate.Text("name", d.Name, longestText))
	switch {
	case err != nil:
		return err
	case d.Suspends && reportTypes.Has(d.Type):
		return fault.Invalid(gen.ReasonEnumTriggerTypeSupportsNoProcessSuspending, "suspendProcess", "cannot be set for "+string(d.Type), string(d.Type))
	case d.TargetType == store.RESTTarget && !approval.RESTTypes.Has(d.Type):
		return fault.Invalid(gen.ReasonEnumTriggerTypeNotAllowed, "type", string(d.Type)+" cannot have a REST target", string(d.Type))
	}
	return nil
}
