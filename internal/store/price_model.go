package store

import (
	"database/sql/driver"

	"github.com/souk-project/souk/gen"
)

// PriceModel is everything that a service costs. It refers to the definitions
// of the technical service by key.
type PriceModel struct {
	Record
	Type            gen.PriceModelType `json:"type"`
	Period          gen.PricingPeriod  `json:"period,omitzero"`
	Currency        string             `json:"currency,omitzero"`
	FreeDays        int                `json:"freeDays,omitzero"`
	OneTimeFee      Amount             `json:"oneTimeFee"`
	PerSubscription Amount             `json:"perSubscription"`
	PerUser         Amount             `json:"perUser"`
	UserSteps       []Step             `json:"userSteps,omitzero"`
	Roles           []PricedRole       `json:"roles,omitzero"`
	Events          []PricedEvent      `json:"events,omitzero"`
	Parameters      []PricedParameter  `json:"parameters,omitzero"`
	Description     Texts              `json:"description,omitzero"`
	License         Texts              `json:"license,omitzero"`
	// ExternalUUID names the content that a billing adapter has supplied. Such a model has no type and no prices.
	ExternalUUID string `json:"externalUuid,omitzero"`
}

// External reports whether m, which may be nil, comes from a billing adapter.
func (m *PriceModel) External() bool { return m != nil && m.ExternalUUID != "" }

// Chargeable reports whether m, which may be nil, costs anything.
func (m *PriceModel) Chargeable() bool {
	return m != nil && (m.Type == gen.PriceModelTypeProRata || m.Type == gen.PriceModelTypePerUnit)
}

// Value implements driver.Valuer.
func (m PriceModel) Value() (driver.Value, error) { return jsonValue(m) }

// Scan implements sql.Scanner.
func (m *PriceModel) Scan(src any) error { return scanJSON(src, m) }

// Step prices the part of a quantity up to a limit. Steps are kept in rising
// order, and the last has no limit.
type Step struct {
	Record
	Limit *int64 `json:"limit,omitzero"`
	Price Amount `json:"price"`
}

// PricedRole is the surcharge for a user in a role.
type PricedRole struct {
	Record
	RoleKey int64  `json:"role"`
	PerUser Amount `json:"perUser"`
}

// PricedEvent is the price of one occurrence of an event.
type PricedEvent struct {
	Record
	EventKey int64  `json:"event"`
	Price    Amount `json:"price"`
	Steps    []Step `json:"steps,omitzero"`
}

// PricedParameter holds the prices that a parameter's value multiplies.
type PricedParameter struct {
	Record
	DefinitionKey   int64          `json:"definition"`
	PerSubscription Amount         `json:"perSubscription"`
	PerUser         Amount         `json:"perUser"`
	Steps           []Step         `json:"steps,omitzero"`
	Roles           []PricedRole   `json:"roles,omitzero"`
	Options         []PricedOption `json:"options,omitzero"`
}

// PricedOption holds the prices of one choice of an enumeration.
type PricedOption struct {
	Record
	OptionKey       int64        `json:"option"`
	PerSubscription Amount       `json:"perSubscription"`
	PerUser         Amount       `json:"perUser"`
	Roles           []PricedRole `json:"roles,omitzero"`
}
