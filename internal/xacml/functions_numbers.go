package xacml

import (
	"errors"
	"fmt"
	"math"
	"math/big"
)

var errDivisionByZero = errors.New("division by zero")

// fold defines an operator on two numbers or, if variadic, on two or more.
func (l *functions) fold(name string, t DataType, variadic bool, operator func(e *evaluation, a, b Value) (Value, error)) {
	params := []shape{one(t), one(t)}
	if variadic {
		params = append(params, one(t))
	}
	l.add("1.0", name, one(t), params, func(e *evaluation, args []operand) (operand, error) {
		result, err := args[0].Value, error(nil)
		for i := 1; i < len(args) && err == nil; i++ {
			result, err = operator(e, result, args[i].Value)
		}
		return operand{Value: result}, err
	}).variadic = variadic
}

func (l *functions) addIntegers() {
	for _, op := range []struct {
		name    string
		many    bool
		divides bool
		small   func(a, b int64) int64
		large   func(z, a, b *big.Int) *big.Int
	}{
		{"integer-add", true, false, func(a, b int64) int64 { return a + b }, (*big.Int).Add},
		{"integer-subtract", false, false, func(a, b int64) int64 { return a - b }, (*big.Int).Sub},
		{"integer-multiply", true, false, func(a, b int64) int64 { return a * b }, (*big.Int).Mul},
		{"integer-divide", false, true, func(a, b int64) int64 { return a / b }, (*big.Int).Quo},
		{"integer-mod", false, true, func(a, b int64) int64 { return a % b }, (*big.Int).Rem},
	} {
		l.fold(op.name, TypeInteger, op.many, func(e *evaluation, a, b Value) (Value, error) {
			switch {
			case op.divides && b.s == "" && b.n == 0:
				return Value{}, errDivisionByZero
			case a.isSmall() && b.isSmall():
				return Integer(op.small(a.n, b.n)), nil
			case !e.spend(10 + len(a.s) + len(b.s)):
				return Value{}, errAborted
			}
			result := bigInteger(op.large(new(big.Int), a.big(), b.big()))
			if len(result.s) > maxDigits {
				return Value{}, errTooManyDigits
			}
			return result, nil
		})
	}
	l.unary("1.0", "integer-abs", TypeInteger, TypeInteger, func(v *Value) (Value, error) {
		return bigInteger(new(big.Int).Abs(v.big())), nil
	})
	l.unary("1.0", "integer-to-double", TypeInteger, TypeDouble, func(v *Value) (Value, error) {
		f, _ := v.big().Float64()
		if math.IsInf(f, 0) {
			return Value{}, errors.New("the integer is too large")
		}
		return Double(f), nil
	})
}

// isSmall tells of an integer whose sum or product with another such fits in an int64.
func (v *Value) isSmall() bool { return v.s == "" && v.n >= math.MinInt32 && v.n <= math.MaxInt32 }

func (l *functions) addDoubles() {
	for name, operator := range map[string]func(a, b float64) float64{
		"double-add":      func(a, b float64) float64 { return a + b },
		"double-subtract": func(a, b float64) float64 { return a - b },
		"double-multiply": func(a, b float64) float64 { return a * b },
	} {
		l.fold(name, TypeDouble, name != "double-subtract", func(_ *evaluation, a, b Value) (Value, error) {
			return Double(operator(a.float(), b.float())), nil
		})
	}
	l.fold("double-divide", TypeDouble, false, func(_ *evaluation, a, b Value) (Value, error) {
		if b.float() == 0 {
			return Value{}, errDivisionByZero
		}
		return Double(a.float() / b.float()), nil
	})
	for name, f := range map[string]func(float64) float64{"double-abs": math.Abs, "round": math.RoundToEven, "floor": math.Floor} {
		l.unary("1.0", name, TypeDouble, TypeDouble, func(v *Value) (Value, error) { return Double(f(v.float())), nil })
	}
	l.unary("1.0", "double-to-integer", TypeDouble, TypeInteger, func(v *Value) (Value, error) {
		if math.IsNaN(v.float()) || math.IsInf(v.float(), 0) {
			return Value{}, fmt.Errorf("%s has no whole part", v)
		}
		whole, _ := big.NewFloat(v.float()).Int(nil)
		return bigInteger(whole), nil
	})
}

func (l *functions) addTimes() {
	for _, types := range [][2]DataType{{TypeDateTime, TypeDayTimeDuration}, {TypeDateTime, TypeYearMonthDuration}, {TypeDate, TypeYearMonthDuration}} {
		moment, duration := types[0], types[1]
		for verb, sign := range map[string]int64{"-add-": 1, "-subtract-": -1} {
			params := []shape{one(moment), one(duration)}
			l.add("3.0", moment.Name()+verb+duration.Name(), one(moment), params, func(_ *evaluation, args []operand) (operand, error) {
				v, err := shift(args[0].Value, args[1].Value, sign)
				return operand{Value: v}, err
			})
		}
	}
	params := []shape{one(TypeTime), one(TypeTime), one(TypeTime)}
	l.add("2.0", "time-in-range", one(TypeBoolean), params, func(_ *evaluation, args []operand) (operand, error) {
		return truth(timeInRange(&args[0].Value, &args[1].Value, &args[2].Value)), nil
	})
}
