package billing

import "github.com/shopspring/decimal"

// Mode says how time is charged.
type Mode string

// The modes of a price model.
const (
	FreeOfCharge Mode = "FREE_OF_CHARGE"
	// ProRata charges to the millisecond.
	ProRata Mode = "PRO_RATA"
	// PerUnit charges each unit that was begun in full.
	PerUnit Mode = "PER_UNIT"
)

// Unit is the length of time that recurring prices are for.
type Unit string

// The units of time.
const (
	Month Unit = "MONTH"
	Week  Unit = "WEEK"
	Day   Unit = "DAY"
	Hour  Unit = "HOUR"
)

// ParameterType says how a parameter's value multiplies its prices.
type ParameterType string

// The types of parameter.
const (
	Integer     ParameterType = "INTEGER"
	Long        ParameterType = "LONG"
	Boolean     ParameterType = "BOOLEAN"
	Duration    ParameterType = "DURATION"
	String      ParameterType = "STRING"
	Enumeration ParameterType = "ENUMERATION"
)

// PriceModel is everything that a service costs.
type PriceModel struct {
	Key int64 `json:"key"`
	// ServiceID is the supplier's ID of the service.
	ServiceID       string            `json:"serviceId"`
	Mode            Mode              `json:"mode"`
	Unit            Unit              `json:"unit,omitzero"`
	Currency        string            `json:"currency,omitzero"`
	FreeDays        int               `json:"freeDays,omitzero"`
	OneTimeFee      decimal.Decimal   `json:"oneTimeFee,omitzero"`
	PerSubscription decimal.Decimal   `json:"perSubscription,omitzero"`
	PerUser         Price             `json:"perUser,omitzero"`
	Roles           []RolePrice       `json:"roles,omitempty"`
	Events          []EventPrice      `json:"events,omitempty"`
	Parameters      []ParameterPrices `json:"parameters,omitempty"`
}

// Price is the price of one of something. Steps, if there are any, replace Flat.
type Price struct {
	Flat  decimal.Decimal `json:"flat,omitzero"`
	Steps []Step          `json:"steps,omitempty"`
}

// Step prices the part of a quantity between the previous limit and its own.
// Steps are in rising order, and the limit of the last is ignored.
type Step struct {
	UpTo  int64           `json:"upTo,omitzero"`
	Price decimal.Decimal `json:"price"`
}

// RolePrice is the recurring surcharge for a user in a role.
type RolePrice struct {
	ID    string          `json:"id"`
	Price decimal.Decimal `json:"price"`
}

// EventPrice is the price of one occurrence of an event.
type EventPrice struct {
	ID string `json:"id"`
	// Description is in English.
	Description string `json:"description,omitzero"`
	Price       Price  `json:"price"`
}

// ValuePrices are the recurring prices that a parameter's value multiplies.
type ValuePrices struct {
	PerSubscription Price           `json:"perSubscription,omitzero"`
	PerUser         decimal.Decimal `json:"perUser,omitzero"`
	Roles           []RolePrice     `json:"roles,omitempty"`
}

// ParameterPrices prices a parameter: an enumeration by its options, any other by ValuePrices.
type ParameterPrices struct {
	ID   string        `json:"id"`
	Type ParameterType `json:"type"`
	ValuePrices
	Options map[string]ValuePrices `json:"options,omitempty"`
}
