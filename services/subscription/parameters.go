package subscription

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/validate"
)

func parameterWithKey(parameters []store.Parameter, key int64) *store.Parameter {
	if i := slices.IndexFunc(parameters, func(p store.Parameter) bool { return p.Key == key }); i >= 0 {
		return &parameters[i]
	}
	return nil
}

// chooseValues gives a new copy the values that the customer sent, by parameter
// ID. For an upgrade, previous is the copy that it replaces.
func (s *subject) chooseValues(subscribed *store.Service, sent []*gen.VOParameter, previous *store.Service) error {
	for _, value := range sent {
		if value.ParameterDefinition == nil {
			continue
		}
		definition := offer.ParameterByID(s.technical, value.ParameterDefinition.ParameterID)
		if definition == nil || subscribed.Parameter(definition.Key) == nil {
			continue
		}
		parameter := subscribed.Parameter(definition.Key)
		changed, err := offer.SetValue(s.env.Secrets, definition, parameter, value.Value)
		switch {
		case !changed:
		case previous != nil && previous.Parameter(definition.Key) != nil && !parameter.Configurable && !definition.OneTime:
			text := fmt.Sprintf("the target service fixes the value of %s", definition.ID)
			err = migrationFault(gen.SubscriptionMigrationExceptionReasonIncompatibleParameter, text, s.ID, definition.ID)
		default:
			err = checkChoice(definition, parameter, value.Value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// changeValues gives the subscription's own copy the values that the customer
// sent, by key, and reports whether any is new.
func (s *subject) changeValues(subscribed *store.Service, sent []*gen.VOParameter) (anyChanged bool, err error) {
	for _, value := range sent {
		parameter := parameterWithKey(subscribed.Parameters, value.Key)
		if parameter == nil || parameter.Version > value.Version {
			return false, fault.Stale(fmt.Sprint("parameter ", value.Key))
		}
		definition := offer.Parameter(s.technical, parameter.DefinitionKey)
		if definition == nil {
			continue
		}
		changed, err := offer.SetValue(s.env.Secrets, definition, parameter, value.Value)
		if err != nil {
			return false, err
		}
		if !changed {
			continue
		}
		if definition.OneTime {
			return false, fault.Invalid(gen.ReasonEnumOneTimeParameterNotAllowed, definition.ID, "can be set only when subscribing", definition.ID)
		}
		if err := checkChoice(definition, parameter, value.Value); err != nil {
			return false, err
		}
		parameter.Version++
		anyChanged = true
	}
	return anyChanged, nil
}

// checkChoice checks a value that the customer has changed.
func checkChoice(definition *store.ParameterDefinition, parameter *store.Parameter, value string) error {
	switch {
	case !parameter.Configurable:
		return fault.Denied("the seller has fixed the value of %s", definition.ID)
	case definition.ValueType != gen.ParameterValueTypePwd:
		return validate.First(validate.Length(definition.ID, value, validate.MaxDescription), offer.CheckValue(definition, value, definition.Mandatory))
	case definition.Mandatory:
		return validate.Required(definition.ID, value)
	}
	return nil
}

func (s *subject) checkNamedUsers(subscribed *store.Service, users int) error {
	if limit, limited := offer.Limit(subscribed, offer.NamedUsersKey); limited && int64(users) > limit {
		text := fmt.Sprintf("subscription %q allows %d users, not %d", s.ID, limit, users)
		return fault.New(&gen.ServiceParameterException{}, "PLATFORM_PARAMETER."+offer.NamedUsers, text, strconv.FormatInt(limit, 10), s.ID)
	}
	return nil
}

// checkNewLimits refuses parameters whose limits the subscription already exceeds.
func (s *subject) checkNewLimits(next *store.Service) error {
	licenses, err := s.tx.Licenses(s.Key)
	if err != nil {
		return err
	}
	if limit, limited := offer.Limit(next, offer.NamedUsersKey); limited && int64(len(licenses)) > limit {
		text := fmt.Sprintf("subscription %q has %d users, more than the new limit of %d", s.ID, len(licenses), limit)
		return migrationFault(gen.SubscriptionMigrationExceptionReasonParameterUsers, text, s.ID, strconv.Itoa(len(licenses)), strconv.FormatInt(limit, 10))
	}
	age := int64(s.tx.Now() - s.ActivatedAt)
	if period, limited := offer.Limit(next, offer.PeriodKey); limited && age > period {
		text := fmt.Sprintf("subscription %q is older than the new usage period", s.ID)
		return migrationFault(gen.SubscriptionMigrationExceptionReasonParameterPeriod, text, s.ID, strconv.FormatInt(age, 10), strconv.FormatInt(period, 10))
	}
	return nil
}

func migrationFault(reason gen.SubscriptionMigrationExceptionReason, text string, params ...string) error {
	f := &gen.SubscriptionMigrationException{}
	f.Reason = reason
	return fault.New(f, string(reason), text, params...)
}
