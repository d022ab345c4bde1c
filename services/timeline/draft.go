package timeline

import (
	"strconv"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
)

// Draft returns the timeline that a subscription to a service would begin with,
// were there no free trial. It has one user for each of the role IDs, which may be "".
func Draft(tx *store.Tx, service *gen.VOService, roles []string, at billing.Instant) (billing.Timeline, error) {
	sold, err := tx.Service(service.Key)
	if err == nil {
		sold, err = offer.Resolve(tx, sold)
	}
	if err != nil {
		return nil, err
	}
	technical, err := tx.TechnicalService(sold.TechnicalServiceKey)
	if err != nil {
		return nil, err
	}
	model := priceModel(sold, technical)
	model.FreeDays = 0
	draft := billing.Timeline{{At: at, Do: billing.Subscribe, Model: model, Label: &billing.Label{}}}
	for _, parameter := range service.Parameters {
		definition := offer.ParameterByID(technical, parameter.ParameterDefinition.ParameterID)
		if definition == nil || definition.ValueType == gen.ParameterValueTypePwd || parameter.Value == "" {
			continue
		}
		if err := offer.CheckValue(definition, parameter.Value, false); err != nil {
			return nil, err
		}
		draft = append(draft, billing.Change{At: at, Do: billing.SetParameter, Parameter: definition.ID, Value: parameter.Value})
	}
	for i, role := range roles {
		draft = append(draft, billing.Change{At: at, Do: billing.Assign, User: strconv.Itoa(i + 1), Role: role})
	}
	return draft, nil
}
