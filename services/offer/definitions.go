// Package offer holds what other services need to know about the catalog: the
// definitions of a technical service, the copies of a service, what a customer
// is offered, and how all of that is shown.
package offer

import (
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
)

// The keys of the platform's parameters and events.
const (
	ConcurrentUsersKey = 1000
	NamedUsersKey      = 1001
	PeriodKey          = 1002

	LoginEventKey  = 1000
	LogoutEventKey = 1001
)

// The IDs of the platform's parameters and events.
const (
	ConcurrentUsers = "CONCURRENT_USER"
	NamedUsers      = "NAMED_USER"
	Period          = "PERIOD"

	LoginEvent  = "USER_LOGIN_TO_SERVICE"
	LogoutEvent = "USER_LOGOUT_FROM_SERVICE"
)

// platformParameters are ordered so that each access type offers a tail of them.
var platformParameters = []store.ParameterDefinition{
	platformParameter(ConcurrentUsersKey, ConcurrentUsers, gen.ParameterValueTypeLong, 1, store.Texts{
		"en": "Most users logged in at once", "de": "Höchstzahl gleichzeitig angemeldeter Benutzer", "ja": "同時にログインできるユーザーの上限",
	}),
	platformParameter(NamedUsersKey, NamedUsers, gen.ParameterValueTypeLong, 1, store.Texts{
		"en": "Most users assigned to the subscription", "de": "Höchstzahl zugewiesener Benutzer", "ja": "割り当てできるユーザーの上限",
	}),
	platformParameter(PeriodKey, Period, gen.ParameterValueTypeDuration, 0, store.Texts{
		"en": "Time until the subscription expires", "de": "Zeit bis zum Ablauf des Abonnements", "ja": "サブスクリプションの有効期間",
	}),
}

var platformEvents = []store.EventDefinition{
	{Record: store.Record{Key: LoginEventKey}, ID: LoginEvent, Platform: true, Description: store.Texts{
		"en": "A user logs in to the service", "de": "Ein Benutzer meldet sich am Service an", "ja": "サービスへのログイン",
	}},
	{Record: store.Record{Key: LogoutEventKey}, ID: LogoutEvent, Platform: true, Description: store.Texts{
		"en": "A user logs out of the service", "de": "Ein Benutzer meldet sich vom Service ab", "ja": "サービスからのログアウト",
	}},
}

func platformParameter(key int64, id string, valueType gen.ParameterValueType, least int64, description store.Texts) store.ParameterDefinition {
	return store.ParameterDefinition{
		Record: store.Record{Key: key}, ID: id, ValueType: valueType, Platform: true, Configurable: true, Min: &least, Description: description,
	}
}

// Parameters lists the platform's parameters that t's access type offers, then those that t declares.
func Parameters(t *store.TechnicalService) []store.ParameterDefinition {
	switch t.AccessType {
	case gen.ServiceAccessTypeUser:
		return slices.Concat(platformParameters[1:], t.Parameters)
	case gen.ServiceAccessTypeDirect:
		return slices.Concat(platformParameters[2:], t.Parameters)
	default:
		return slices.Concat(platformParameters, t.Parameters)
	}
}

// Events lists the platform's events that t's access type offers, then those that t declares.
func Events(t *store.TechnicalService) []store.EventDefinition {
	if t.AccessType == gen.ServiceAccessTypeUser || t.AccessType == gen.ServiceAccessTypeDirect {
		return t.Events
	}
	return slices.Concat(platformEvents, t.Events)
}

// The lookups return nil if nothing matches. They find the platform's
// definitions whatever the access type, and their results must not be changed.

// Parameter finds a parameter definition by key.
func Parameter(t *store.TechnicalService, key int64) *store.ParameterDefinition {
	return find(func(d *store.ParameterDefinition) bool { return d.Key == key }, platformParameters, t.Parameters)
}

// ParameterByID finds a parameter definition by ID, a declared one first.
func ParameterByID(t *store.TechnicalService, id string) *store.ParameterDefinition {
	return find(func(d *store.ParameterDefinition) bool { return d.ID == id }, t.Parameters, platformParameters)
}

// Option finds one of a parameter's options by key.
func Option(d *store.ParameterDefinition, key int64) *store.ParameterOption {
	return find(func(o *store.ParameterOption) bool { return o.Key == key }, d.Options)
}

// OptionByID finds one of a parameter's options by ID.
func OptionByID(d *store.ParameterDefinition, id string) *store.ParameterOption {
	return find(func(o *store.ParameterOption) bool { return o.ID == id }, d.Options)
}

// Event finds an event definition by key.
func Event(t *store.TechnicalService, key int64) *store.EventDefinition {
	return find(func(d *store.EventDefinition) bool { return d.Key == key }, platformEvents, t.Events)
}

// EventByID finds an event definition by ID, a declared one first.
func EventByID(t *store.TechnicalService, id string) *store.EventDefinition {
	return find(func(d *store.EventDefinition) bool { return d.ID == id }, t.Events, platformEvents)
}

// Role finds a role by key.
func Role(t *store.TechnicalService, key int64) *store.RoleDefinition {
	return find(func(d *store.RoleDefinition) bool { return d.Key == key }, t.Roles)
}

// RoleByID finds a role by ID.
func RoleByID(t *store.TechnicalService, id string) *store.RoleDefinition {
	return find(func(d *store.RoleDefinition) bool { return d.ID == id }, t.Roles)
}

// Operation finds an operation by key.
func Operation(t *store.TechnicalService, key int64) *store.OperationDefinition {
	return find(func(d *store.OperationDefinition) bool { return d.Key == key }, t.Operations)
}

func find[T any](matches func(*T) bool, lists ...[]T) *T {
	for _, list := range lists {
		for i := range list {
			if matches(&list[i]) {
				return &list[i]
			}
		}
	}
	return nil
}
