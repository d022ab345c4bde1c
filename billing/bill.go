package billing

import "github.com/shopspring/decimal"

// Bill is what one subscription costs in one period. Rate leaves Key, Customer,
// Attributes and UserIDs to its caller.
type Bill struct {
	// Key is 0 for a bill that has not been issued.
	Key      int64
	Period   Period
	Customer Customer
	Label    Label
	// Attributes are the subscription's.
	Attributes []Attribute
	// UserIDs say what is printed for the users of the timeline. The others are printed as they are.
	UserIDs map[string]string

	Currency string
	// Charges are oldest first.
	Charges []*Charge
	// Subtotal is the sum of the charges, Net that less Discount, and Gross that plus VAT.
	Subtotal, Net, Gross decimal.Decimal
	Discount, VAT        *Adjustment
}

// Customer is who a bill is addressed to.
type Customer struct {
	ID, Email, Name, Address, PaymentType string
	Attributes                            []Attribute
}

// Attribute is a custom attribute that the supplier has defined.
type Attribute struct{ ID, Value string }

// Adjustment is a discount or tax.
type Adjustment struct{ Percent, Amount decimal.Decimal }

// Charge is what one stretch costs: a time under one price model without a break.
type Charge struct {
	Model    *PriceModel
	From, To Instant
	// Late marks usage that was reported after its own period had been billed.
	Late  bool
	Total decimal.Decimal

	// run is shared by the charges between two stops.
	run            int
	recurring      fee
	users          []userFactor
	perUser        userFees
	oneTimeFee     decimal.Decimal
	events         []eventFee
	eventsCost     decimal.Decimal
	parameters     []parameterFee
	parametersCost decimal.Decimal
}

// fee is a price times a factor of time. With steps it has no base price.
type fee struct {
	base   decimal.Decimal
	steps  *stepped
	factor float64
	amount decimal.Decimal
}

type userFactor struct {
	id     string
	factor float64
}

// userFees is a fee for users with the surcharges for their roles.
type userFees struct {
	fee
	roles            []roleFee
	rolesCost, total decimal.Decimal
}

type roleFee struct {
	id string
	fee
}

type eventFee struct {
	price *EventPrice
	count int64
	steps *stepped
	// cost is not rounded yet.
	cost decimal.Decimal
}

// parameterFee is what one value of a parameter costs.
type parameterFee struct {
	prices     *ParameterPrices
	value      held
	multiplier decimal.Decimal
	recurring  fee
	perUser    userFees
	total      decimal.Decimal
}
