package catalog

import (
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
)

// applyParameters replaces the parameters of a template. They are matched by
// key, and one that is gone or no longer configurable loses its prices.
func (c *call) applyParameters(s *store.Service, t *store.TechnicalService, sent []*gen.VOParameter) error {
	var parameters store.List[store.Parameter]
	var seen store.Set[int64]
	for _, parameter := range sent {
		d, err := c.definitionOf(t, parameter)
		if err != nil {
			return err
		}
		if seen.Has(d.Key) {
			return fault.Invalid(gen.ReasonEnumDuplicateValue, "parameters", fmt.Sprintf("hold %s twice", d.ID), d.ID)
		}
		seen.Add(d.Key)
		if t.AccessType == gen.ServiceAccessTypeDirect && (d.Key == offer.NamedUsersKey || d.Key == offer.ConcurrentUsersKey) {
			continue
		}
		if err := offer.CheckValue(d, parameter.Value, d.Mandatory && !parameter.Configurable); err != nil {
			return err
		}
		p := store.Parameter{DefinitionKey: d.Key}
		if stored := s.Parameter(d.Key); stored != nil && stored.Key == parameter.Key {
			p = *stored
		}
		changed, err := offer.SetValue(c.env.Secrets, d, &p, parameter.Value)
		if err != nil {
			return err
		}
		p.Record, p.Configurable = revise(p.Record, changed || p.Configurable != parameter.Configurable), parameter.Configurable
		if p.Value != "" || p.Configurable {
			parameters = append(parameters, p)
		}
	}
	replaceParameters(s, parameters)
	return nil
}

func (c *call) definitionOf(t *store.TechnicalService, sent *gen.VOParameter) (*store.ParameterDefinition, error) {
	if sent.ParameterDefinition == nil {
		return nil, fault.Required("parameterDefinition")
	}
	if sent.ParameterDefinition.ModificationType == "" {
		return nil, fault.Required("modificationType")
	}
	key := sent.ParameterDefinition.Key
	if d := offer.Parameter(t, key); d != nil && d.Configurable {
		return d, nil
	}
	switch exists, err := c.tx.IsParameterDefinition(key); {
	case err != nil:
		return nil, err
	case exists:
		return nil, fault.Denied("parameter definition %d is not a configurable one of technical service %q", key, t.ID)
	default:
		return nil, fault.NotFound(gen.ClassEnumParameterDefinition, key)
	}
}

// followParameters gives a customer copy its template's parameters, under the copy's own keys.
func followParameters(copied, template *store.Service) {
	parameters := slices.Clone(template.Parameters)
	for i, p := range parameters {
		parameters[i].Record = store.Record{}
		if own := copied.Parameter(p.DefinitionKey); own != nil {
			parameters[i].Record = revise(own.Record, own.Value != p.Value || own.Configurable != p.Configurable)
		}
	}
	replaceParameters(copied, parameters)
}

// replaceParameters keeps only the prices of the parameters that s had and that are still configurable.
func replaceParameters(s *store.Service, parameters store.List[store.Parameter]) {
	s.Parameters = parameters
	if s.PriceModel == nil {
		return
	}
	s.PriceModel.Parameters = slices.DeleteFunc(s.PriceModel.Parameters, func(priced store.PricedParameter) bool {
		p := s.Parameter(priced.DefinitionKey)
		return p == nil || p.Key == 0 || !p.Configurable
	})
}
