package condition

import (
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// Request is what the condition of an approval step sees besides the requester.
type Request struct {
	Policy, Subscription, Item, Role string
	// Price is nil if it is not known.
	Price            *float64
	Currency, Period string
	Fields           map[string]string
}

var requestFields = sync.OnceValue(func() []field[Request] {
	return []field[Request]{
		{"request.price", cel.DoubleType, func(r *Request) ref.Val {
			if r.Price == nil {
				return types.NewErr("the price is not known")
			}
			return types.Double(*r.Price)
		}},
		{"request.fields", cel.MapType(cel.StringType, cel.StringType), func(r *Request) ref.Val {
			return attributes{types.NewStringStringMap(types.DefaultTypeAdapter, r.Fields), r.Fields}
		}},
		{"request.currency", cel.StringType, func(r *Request) ref.Val { return types.String(r.Currency) }},
		{"request.period", cel.StringType, func(r *Request) ref.Val { return types.String(r.Period) }},
		{"request.policy", cel.StringType, func(r *Request) ref.Val { return types.String(r.Policy) }},
		{"request.subscription", cel.StringType, func(r *Request) ref.Val { return types.String(r.Subscription) }},
		{"request.item", cel.StringType, func(r *Request) ref.Val { return types.String(r.Item) }},
		{"request.role", cel.StringType, func(r *Request) ref.Val { return types.String(r.Role) }},
	}
})

var stepScope = scope{
	sync.OnceValues(func() (*cel.Env, error) {
		// The option lets people write request.price > 200 for 200.0.
		return newEnvironment(append(declare(requestFields()), cel.CrossTypeNumericComparisons(true))...)
	}),
	func() []string { return append(namesOf(requestFields()), namesOf(fields())...) },
}

// CheckStep is Check for the condition of an approval step.
func CheckStep(text string) error { return stepScope.check(text) }

// StepApplies reports whether a request needs a step. It does unless the condition
// is plainly false, and the doubt says why one could not be decided.
func StepApplies(text string, user *User, request *Request) (applies bool, doubt string) {
	c, err := stepScope.compiled(text)
	if err != nil {
		return true, err.Error()
	}
	applies, doubt = c.evaluate(activation{user, request}, "there is no field or attribute ")
	return applies || doubt != "", doubt
}
