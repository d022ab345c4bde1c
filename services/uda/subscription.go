package uda

import (
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

// Plan checks the values that a subscriber sent along with a subscription, and
// returns those that differ from the stored ones. It writes nothing: see Apply.
// Each value is for the subscription, which need not be stored yet, or for its
// customer, whatever target key was sent.
func Plan(tx *store.Tx, caller *auth.Caller, sub *store.Subscription, sent []*gen.VOUda) ([]store.UdaChange, error) {
	var changes []store.UdaChange
	for _, value := range sent {
		if err := checkFields(value, false); err != nil {
			return nil, err
		}
		stored, err := storedValue(tx, value)
		if err != nil {
			return nil, err
		}
		if stored == nil && value.UdaValue == nil {
			continue
		}
		definition, err := currentDefinition(tx, value)
		if err != nil {
			return nil, err
		}
		if err := checkWriter(tx, caller, definition, sub.CustomerKey); err != nil {
			return nil, err
		}
		if err := checkAgainstStored(tx, value, definition, targetKey(sub, definition.Target), stored); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(changes, func(c store.UdaChange) bool { return c.DefinitionKey == definition.Key }) {
			return nil, fault.Duplicate(gen.ClassEnumUda, definition.ID)
		}
		if stored == nil || value.UdaValue == nil || stored.Value != *value.UdaValue {
			changes = append(changes, store.UdaChange{DefinitionKey: definition.Key, Value: value.UdaValue})
		}
	}
	return changes, nil
}

// Apply stores what Plan returned, in the same transaction or a later one. It
// skips attributes that have been deleted in between.
func Apply(tx *store.Tx, sub *store.Subscription, changes []store.UdaChange) error {
	for _, change := range changes {
		definition, err := store.Optional(tx.UdaDefinition(change.DefinitionKey))
		if definition != nil {
			err = put(tx, definition.Key, targetKey(sub, definition.Target), change.Value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// CheckMandatory returns MandatoryUdaMissingException unless every mandatory
// attribute of the subscription's seller has a value once the changes apply. A
// default is no value.
func CheckMandatory(tx *store.Tx, sub *store.Subscription, changes []store.UdaChange) error {
	var lacking []string
	for _, target := range []store.UdaTarget{store.UdaOnCustomer, store.UdaOnSubscription} {
		attributes, err := read(tx, sub.SellerKey, target, targetKey(sub, target), changes)
		if err != nil {
			return err
		}
		for _, a := range attributes {
			if a.definition.Mandatory() && view.Text(a.value) == "" {
				lacking = append(lacking, a.definition.ID)
			}
		}
	}
	if len(lacking) > 0 {
		return missing(lacking...)
	}
	return nil
}

// ForProvisioning returns the seller's attributes of one target type for a
// subscription or its customer, as they stand once the changes apply.
func ForProvisioning(tx *store.Tx, sub *store.Subscription, target store.UdaTarget, changes []store.UdaChange) ([]*gen.ServiceAttribute, error) {
	attributes, err := read(tx, sub.SellerKey, target, targetKey(sub, target), changes)
	return view.Each(attributes, func(a attribute) *gen.ServiceAttribute {
		return &gen.ServiceAttribute{AttributeID: a.definition.ID, Value: a.valueOrDefault()}
	}), err
}

// Value is what an attribute stands at for one target.
type Value struct{ ID, Text string }

// ForBill returns a supplier's attributes for a customer or subscription, in the
// order of their definition. Those with neither value nor default are left out.
func ForBill(tx *store.Tx, supplierKey int64, target store.UdaTarget, targetKey int64) ([]Value, error) {
	attributes, err := read(tx, supplierKey, target, targetKey, nil)
	var values []Value
	for _, a := range attributes {
		if text := a.valueOrDefault(); text != "" {
			values = append(values, Value{ID: a.definition.ID, Text: text})
		}
	}
	return values, err
}

func targetKey(sub *store.Subscription, target store.UdaTarget) int64 {
	if target == store.UdaOnCustomer {
		return sub.CustomerKey
	}
	return sub.Key
}

// attribute is a definition with one target's value, which may be nil.
type attribute struct {
	definition *store.UdaDefinition
	value      *string
}

func (a attribute) valueOrDefault() string {
	if a.value == nil {
		return a.definition.Default
	}
	return *a.value
}

func read(tx *store.Tx, supplierKey int64, target store.UdaTarget, targetKey int64, changes []store.UdaChange) ([]attribute, error) {
	definitions, err := tx.UdaDefinitions(supplierKey)
	definitions = slices.DeleteFunc(definitions, func(d *store.UdaDefinition) bool { return d.Target != target })
	if len(definitions) == 0 {
		return nil, err
	}
	stored, err := tx.Udas(supplierKey, targetKey)
	values := map[int64]*string{}
	for _, value := range stored {
		values[value.DefinitionKey] = &value.Value
	}
	for _, change := range changes {
		values[change.DefinitionKey] = change.Value
	}
	return view.Each(definitions, func(d *store.UdaDefinition) attribute { return attribute{d, values[d.Key]} }), err
}
