package offer

import (
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/view"
)

// TechnicalService shows a technical service as its provider sees it.
func (v Viewer) TechnicalService(t *store.TechnicalService) *gen.VOTechnicalService {
	return &gen.VOTechnicalService{
		Key: t.Key, Version: t.Version, TechnicalServiceID: t.ID, TechnicalServiceBuildID: t.Build,
		AccessType: t.AccessType, BaseURL: t.BaseURL, LoginPath: t.LoginPath,
		ProvisioningURL: t.ProvisioningURL, ProvisioningVersion: t.ProvisioningVersion,
		BillingID: t.BillingID, ExternalBilling: t.BillingID != store.NativeBilling,
		AccessInfo: v.text(t.AccessInfo), TechnicalServiceDescription: v.text(t.Description), License: v.text(t.License),
		Tags: Tags(t, v.Locale), RoleDefinitions: v.Roles(t), TechnicalServiceOperations: v.Operations(t),
		ParameterDefinitions: view.Each(Parameters(t), func(d store.ParameterDefinition) *gen.VOParameterDefinition {
			return v.parameterDefinition(t, &d)
		}),
		EventDefinitions: view.Each(Events(t), func(d store.EventDefinition) *gen.VOEventDefinition { return v.event(&d) }),
	}
}

// TechnicalServiceForSeller is TechnicalService without the non-configurable parameters.
func (v Viewer) TechnicalServiceForSeller(t *store.TechnicalService) *gen.VOTechnicalService {
	shown := v.TechnicalService(t)
	shown.ParameterDefinitions = slices.DeleteFunc(shown.ParameterDefinitions, func(d *gen.VOParameterDefinition) bool { return !d.Configurable })
	return shown
}

// Roles shows the roles of a technical service.
func (v Viewer) Roles(t *store.TechnicalService) []*gen.VORoleDefinition {
	return view.Each(t.Roles, func(r store.RoleDefinition) *gen.VORoleDefinition { return v.Role(&r) })
}

// Role shows a role, which may be nil.
func (v Viewer) Role(r *store.RoleDefinition) *gen.VORoleDefinition {
	if r == nil {
		return nil
	}
	return &gen.VORoleDefinition{Key: r.Key, Version: r.Version, RoleID: r.ID, Name: v.text(r.Name), Description: v.text(r.Description)}
}

// Operations shows the operations of a technical service.
func (v Viewer) Operations(t *store.TechnicalService) []*gen.VOTechnicalServiceOperation {
	return view.Each(t.Operations, func(o store.OperationDefinition) *gen.VOTechnicalServiceOperation {
		return &gen.VOTechnicalServiceOperation{
			Key: o.Key, Version: o.Version, OperationID: o.ID, OperationName: v.text(o.Name), OperationDescription: v.text(o.Description),
			OperationParameters: view.Each(o.Parameters, v.OperationParameter),
		}
	})
}

// OperationParameter shows an input of an operation.
func (v Viewer) OperationParameter(p store.OperationParameter) *gen.VOServiceOperationParameter {
	return &gen.VOServiceOperationParameter{
		Key: p.Key, Version: p.Version, ParameterID: p.ID, ParameterName: v.text(p.Name), Type: p.Type, Mandatory: p.Mandatory,
	}
}

func (v Viewer) event(d *store.EventDefinition) *gen.VOEventDefinition {
	shown := &gen.VOEventDefinition{Key: d.Key, Version: d.Version, EventID: d.ID, EventType: gen.EventTypeServiceEvent, EventDescription: v.text(d.Description)}
	if d.Platform {
		shown.EventType = gen.EventTypePlatformEvent
	}
	return shown
}

func (v Viewer) parameterDefinition(t *store.TechnicalService, d *store.ParameterDefinition) *gen.VOParameterDefinition {
	shown := &gen.VOParameterDefinition{
		Key: d.Key, Version: d.Version, ParameterID: d.ID, ValueType: d.ValueType, Description: v.text(d.Description),
		ParameterType: gen.ParameterTypeServiceParameter, ModificationType: gen.ParameterModificationTypeStandard,
		Mandatory: d.Mandatory, Configurable: d.Configurable, MinValue: d.Min, MaxValue: d.Max,
		DefaultValue: v.value(d, d.Default, v.OrganizationKey == t.ProviderKey),
		ParameterOptions: view.Each(d.Options, func(o store.ParameterOption) *gen.VOParameterOption {
			return &gen.VOParameterOption{Key: o.Key, Version: o.Version, OptionID: o.ID, ParamDefID: d.ID, OptionDescription: v.text(o.Description)}
		}),
	}
	if d.Platform {
		shown.ParameterType = gen.ParameterTypePlatformParameter
	}
	if d.OneTime {
		shown.ModificationType = gen.ParameterModificationTypeOneTime
	}
	return shown
}
