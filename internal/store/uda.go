package store

import "github.com/souk-project/souk/gen"

// UdaTarget is the kind of object that a custom attribute describes.
type UdaTarget string

// The targets of custom attributes.
const (
	UdaOnCustomer     UdaTarget = "CUSTOMER"
	UdaOnSubscription UdaTarget = "CUSTOMER_SUBSCRIPTION"
)

// UdaDefinition is a custom attribute that a supplier keeps for customers or subscriptions.
type UdaDefinition struct {
	Record
	SupplierKey   int64                    `db:"supplier_key"`
	ID            string                   `db:"id"`
	Target        UdaTarget                `db:"target_type"`
	Configuration gen.UdaConfigurationType `db:"configuration"`
	Default       string                   `db:"default_value"`
}

// SetByCustomer reports whether the customer sees and writes the values, rather than the supplier.
func (d *UdaDefinition) SetByCustomer() bool {
	return d.Configuration != gen.UdaConfigurationTypeSupplier
}

// Mandatory reports whether a subscription needs a value.
func (d *UdaDefinition) Mandatory() bool {
	return d.Configuration == gen.UdaConfigurationTypeUserOptionMandatory
}

// Uda is the value of a custom attribute for one organization or subscription.
type Uda struct {
	Record
	DefinitionKey int64  `db:"definition_key"`
	TargetKey     int64  `db:"target_key"`
	Value         string `db:"value"`
}

// UdaChange is a checked value that a subscriber has sent and that is not stored yet.
type UdaChange struct {
	DefinitionKey int64 `json:"definition"`
	// Value is nil for a deletion.
	Value *string `json:"value"`
}

var (
	udaDefinitions = newTable[UdaDefinition]("uda_definitions", gen.ClassEnumUdaDefinition)
	udas           = newTable[Uda]("udas", gen.ClassEnumUda)
)

// UdaDefinition finds a definition of any supplier by key.
func (tx *Tx) UdaDefinition(key int64) (*UdaDefinition, error) { return udaDefinitions.byKey(tx, key) }

// UdaDefinitionByID finds one of a supplier's definitions.
func (tx *Tx) UdaDefinitionByID(supplierKey int64, target UdaTarget, id string) (*UdaDefinition, error) {
	return udaDefinitions.find(tx, id, `WHERE t.supplier_key = $1 AND t.target_type = $2 AND t.id = $3`, supplierKey, target, id)
}

// UdaDefinitions lists a supplier's definitions by key.
func (tx *Tx) UdaDefinitions(supplierKey int64) ([]*UdaDefinition, error) {
	return udaDefinitions.list(tx, `WHERE t.supplier_key = $1 ORDER BY t.key`, supplierKey)
}

// SaveUdaDefinition creates or updates a definition.
func (tx *Tx) SaveUdaDefinition(d *UdaDefinition) error { return udaDefinitions.save(tx, d) }

// DeleteUdaDefinition removes a definition with its values.
func (tx *Tx) DeleteUdaDefinition(key int64) error { return udaDefinitions.delete(tx, key) }

// Uda finds a value of any organization by key.
func (tx *Tx) Uda(key int64) (*Uda, error) { return udas.byKey(tx, key) }

// UdaOf returns a target's value for a definition, or nil.
func (tx *Tx) UdaOf(definitionKey, targetKey int64) (*Uda, error) {
	return Optional(udas.find(tx, targetKey, `WHERE t.target_key = $1 AND t.definition_key = $2`, targetKey, definitionKey))
}

// Udas lists a target's values for one supplier's definitions, by key.
func (tx *Tx) Udas(supplierKey, targetKey int64) ([]*Uda, error) {
	if summarized, err := tx.shownInSummary([]int64{targetKey}); summarized[targetKey] || err != nil {
		return nil, err
	}
	return udas.list(tx, `JOIN uda_definitions d ON d.key = t.definition_key
		WHERE d.supplier_key = $1 AND t.target_key = $2 ORDER BY t.key`, supplierKey, targetKey)
}

// SaveUda creates or updates a value.
func (tx *Tx) SaveUda(u *Uda) error { return udas.save(tx, u) }

// DeleteUda removes a value.
func (tx *Tx) DeleteUda(key int64) error { return udas.delete(tx, key) }

// DeleteUdasOf removes the values of an organization or subscription that is being deleted.
func (tx *Tx) DeleteUdasOf(targetKey int64) error {
	return tx.exec(`DELETE FROM udas WHERE target_key = $1`, targetKey)
}
