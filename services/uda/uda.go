// Package uda holds the rules for the values of custom attributes, which
// customers and suppliers write directly or along with a subscription.
package uda

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

// ParseTarget checks a target type.
func ParseTarget(text string) (store.UdaTarget, error) {
	if err := validate.Required("targetType", text); err != nil {
		return "", err
	}
	target := store.UdaTarget(text)
	if target != store.UdaOnCustomer && target != store.UdaOnSubscription {
		problem := fmt.Sprintf("%q is neither %s nor %s", text, store.UdaOnCustomer, store.UdaOnSubscription)
		return "", fault.Invalid(gen.ReasonEnumInvalidReference, "targetType", problem, text)
	}
	return target, nil
}

// CheckDefinition checks the fields of a definition.
func CheckDefinition(sent *gen.VOUdaDefinition) error {
	_, targetErr := ParseTarget(sent.TargetType)
	return validate.First(
		validate.ID("udaId", sent.UdaID),
		validate.Length("defaultValue", sent.DefaultValue, validate.MaxDescription),
		targetErr,
		validate.Required("configurationType", string(sent.ConfigurationType)),
	)
}

// CheckSupplierRole refuses a supplier's user who may not change its attributes.
func CheckSupplierRole(caller *auth.Caller) error {
	if !caller.Has(auth.Admin, auth.ServiceManager) {
		return fault.Denied("changing a supplier's custom attributes needs the role %s or %s", auth.Admin, auth.ServiceManager)
	}
	return nil
}

// CustomerOf returns the key of the organization that a target is or belongs to.
func CustomerOf(tx *store.Tx, target store.UdaTarget, key int64) (int64, error) {
	if target == store.UdaOnCustomer {
		_, err := tx.Organization(key)
		return key, err
	}
	subscription, err := tx.Subscription(key)
	if err != nil {
		return 0, err
	}
	return subscription.CustomerKey, nil
}

// CheckOwnCustomer refuses an organization that is not the caller's customer.
func CheckOwnCustomer(tx *store.Tx, caller *auth.Caller, customerKey int64) error {
	relation, err := tx.Customer(caller.Org.Key, customerKey)
	if relation == nil && err == nil {
		return fault.Denied("the target does not belong to a customer of %s", caller.Org.ID)
	}
	return err
}

// Save creates, changes or, if the value is null, deletes one value.
func Save(tx *store.Tx, caller *auth.Caller, sent *gen.VOUda) error {
	if err := checkFields(sent, true); err != nil {
		return err
	}
	stored, err := storedValue(tx, sent)
	if err != nil || stored == nil && sent.UdaValue == nil {
		return err
	}
	definition, err := currentDefinition(tx, sent)
	if err != nil {
		return err
	}
	customerKey, err := CustomerOf(tx, definition.Target, sent.TargetObjectKey)
	if err != nil {
		return err
	}
	if err := checkWriter(tx, caller, definition, customerKey); err != nil {
		return err
	}
	if err := checkAgainstStored(tx, sent, definition, sent.TargetObjectKey, stored); err != nil {
		return err
	}
	return put(tx, definition.Key, sent.TargetObjectKey, sent.UdaValue)
}

func checkFields(sent *gen.VOUda, needsTarget bool) error {
	if sent.UdaDefinition == nil {
		return fault.Required("udaDefinition")
	}
	if err := CheckDefinition(sent.UdaDefinition); err != nil {
		return err
	}
	if needsTarget && sent.TargetObjectKey < 1 {
		return fault.Invalid(gen.ReasonEnumValueNotInRange, "targetObjectKey", "must be 1 or more", strconv.FormatInt(sent.TargetObjectKey, 10))
	}
	return validate.Length("udaValue", view.Text(sent.UdaValue), validate.MaxDescription)
}

// storedValue returns the value with the key that was sent, or nil.
func storedValue(tx *store.Tx, sent *gen.VOUda) (*store.Uda, error) {
	return store.Optional(tx.Uda(sent.Key))
}

func currentDefinition(tx *store.Tx, sent *gen.VOUda) (*store.UdaDefinition, error) {
	definition, err := store.Optional(tx.UdaDefinition(sent.UdaDefinition.Key))
	if err == nil && (definition == nil || definition.Version > sent.UdaDefinition.Version) {
		return nil, fault.Stale("the definition of " + sent.UdaDefinition.UdaID)
	}
	return definition, err
}

func checkWriter(tx *store.Tx, caller *auth.Caller, definition *store.UdaDefinition, customerKey int64) error {
	switch {
	case definition.SetByCustomer() && caller.Org.Key == customerKey:
		return nil
	case definition.SetByCustomer():
		return fault.Denied("only the customer itself can set this attribute")
	case definition.SupplierKey != caller.Org.Key:
		return fault.Denied("only the supplier that defined this attribute can set it")
	}
	return validate.First(CheckSupplierRole(caller), CheckOwnCustomer(tx, caller, customerKey))
}

func checkAgainstStored(tx *store.Tx, sent *gen.VOUda, definition *store.UdaDefinition, targetKey int64, stored *store.Uda) error {
	switch {
	case sent.Key == 0:
		existing, err := tx.UdaOf(definition.Key, targetKey)
		if existing != nil {
			return fault.Duplicate(gen.ClassEnumUda, definition.ID)
		}
		return err
	case stored == nil:
		return fault.NotFound(gen.ClassEnumUda, sent.Key)
	case stored.DefinitionKey != definition.Key || stored.TargetKey != targetKey:
		return fault.Denied("the value %d belongs to another attribute or target", sent.Key)
	case sent.UdaValue == nil && definition.Mandatory():
		return missing(definition.ID)
	}
	return stored.CheckVersion("the value of "+definition.ID, sent.Key, sent.Version)
}

func missing(ids ...string) error {
	list := strings.Join(ids, ", ")
	return fault.New(&gen.MandatoryUdaMissingException{}, "", "a value is mandatory for the custom attributes: "+list, list)
}

// put makes value that of a target. Nil removes it.
func put(tx *store.Tx, definitionKey, targetKey int64, value *string) error {
	stored, err := tx.UdaOf(definitionKey, targetKey)
	switch {
	case err != nil || value == nil && stored == nil:
		return err
	case value == nil:
		return tx.DeleteUda(stored.Key)
	case stored == nil:
		stored = &store.Uda{DefinitionKey: definitionKey, TargetKey: targetKey}
	case stored.Value == *value:
		return nil
	}
	stored.Value = *value
	return tx.SaveUda(stored)
}
