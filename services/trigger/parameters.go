package trigger

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/validate"
)

func (s service) GetActionParameter(ctx context.Context, key int64, kind gen.TriggerProcessParameterType) (*gen.VOTriggerProcessParameter, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.DB, func(tx *store.Tx) (*gen.VOTriggerProcessParameter, error) {
		process, err := ownProcess(tx, caller, key)
		if err != nil {
			return nil, err
		}
		held, err := s.serviceOf(tx, key)
		if err != nil {
			return nil, err
		}
		if !isInCharge(caller, process) {
			if held.Parameters, err = approval.WithoutPasswords(tx, held.Key, held.Parameters); err != nil {
				return nil, err
			}
		}
		return &gen.VOTriggerProcessParameter{Key: key, TriggerProcessKey: &key, Type: kind, Value: approval.ServiceDocument(held)}, nil
	})
}

// serviceOf returns the service that an action is about.
func (s service) serviceOf(tx *store.Tx, processKey int64) (*gen.VOService, error) {
	content, err := tx.TriggerContent(processKey)
	if err != nil {
		return nil, err
	}
	if content.Service == "" {
		return nil, fault.NotFound(gen.ClassEnumTriggerProcess, processKey)
	}
	document, err := s.Secrets.Open(content.Service)
	if err != nil {
		return nil, err
	}
	return approval.ReadServiceDocument(document)
}

func (s service) UpdateActionParameters(ctx context.Context, key int64, entries []*gen.VOTriggerProcessParameter) error {
	return s.DB.Write(ctx, func(tx *store.Tx) error {
		_, definition, err := awaitingDecision(tx, auth.From(ctx), key)
		if err != nil {
			return err
		}
		if definition.Type != gen.TriggerTypeSubscribeToService {
			return fault.Denied("action %d is of the type %s; only a new subscription's parameters can be changed", key, definition.Type)
		}
		held, err := s.serviceOf(tx, key)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			if entry.TriggerProcessKey == nil || *entry.TriggerProcessKey != key || entry.Type != gen.TriggerProcessParameterTypeProduct {
				continue
			}
			sent, err := approval.ReadServiceDocument(strings.TrimLeft(entry.Value, "\uFEFF \t\r\n"))
			if err != nil {
				return soap.ClientFault("<value> must hold a voService as an XML document: %v", err)
			}
			if err := setValues(tx, held, sent.Parameters); err != nil {
				return err
			}
		}
		return approval.ReplaceService(s.Env, tx, key, held)
	})
}

// setValues takes from the catalog, not from any caller, what may be set and to what.
func setValues(tx *store.Tx, held *gen.VOService, sent []*gen.VOParameter) error {
	offered, err := tx.Service(held.Key)
	if err != nil {
		return err
	}
	if offered, err = offer.Resolve(tx, offered); err != nil {
		return err
	}
	technical, err := tx.TechnicalService(offered.TechnicalServiceKey)
	if err != nil {
		return err
	}
	for _, change := range sent {
		inCatalog := slices.IndexFunc(offered.Parameters, func(p store.Parameter) bool { return p.Key == change.Key && p.Configurable })
		inRequest := slices.IndexFunc(held.Parameters, func(p *gen.VOParameter) bool { return p.Key == change.Key })
		if inCatalog < 0 || inRequest < 0 {
			continue
		}
		if err := checkValue(offer.Parameter(technical, offered.Parameters[inCatalog].DefinitionKey), change.Value); err != nil {
			return err
		}
		held.Parameters[inRequest].Value = change.Value
	}
	return nil
}

func checkValue(d *store.ParameterDefinition, value string) error {
	if strings.TrimSpace(value) == "" && (d.Mandatory || d.ValueType == gen.ParameterValueTypeEnumeration) {
		return fault.Invalid(gen.ReasonEnumEmptyValue, d.ID, "needs a value", d.ID)
	}
	if validate.Length(d.ID, value, longestText) != nil && d.ValueType == gen.ParameterValueTypePwd {
		// The usual fault repeats the value.
		return fault.Invalid(gen.ReasonEnumLength, d.ID, fmt.Sprintf("is longer than %d characters", longestText), offer.Mask, fmt.Sprint(longestText))
	}
	err := validate.First(validate.Length(d.ID, value, longestText), offer.CheckValue(d, value, false))
	invalid, _ := errors.AsType[*gen.ValidationException](err)
	if invalid != nil && d.ValueType == gen.ParameterValueTypeDuration && (invalid.Reason == gen.ReasonEnumLong || invalid.Reason == gen.ReasonEnumPositiveNumber) {
		return fault.Invalid(gen.ReasonEnumDuration, d.ID, fmt.Sprintf("%q is not a number of milliseconds", value), value)
	}
	return err
}
