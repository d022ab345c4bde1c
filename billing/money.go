package billing

import (
	"bytes"
	"math/big"
	"strconv"

	"github.com/shopspring/decimal"
)

// MaxDecimals is the precision of a price.
const MaxDecimals = 50

var one = decimal.NewFromInt(1)

// PercentOf returns a percentage of an amount, rounded half up to the cent.
func PercentOf(amount, percent decimal.Decimal) decimal.Decimal {
	return round(multiply(amount, percent).Shift(-2))
}

// add and multiply spare the allocations for the zeros that most of a bill consists of.
func add(a, b decimal.Decimal) decimal.Decimal {
	switch {
	case b.IsZero():
		return a
	case a.IsZero():
		return b
	}
	return a.Add(b)
}

func multiply(a, b decimal.Decimal) decimal.Decimal {
	if a.IsZero() || b.IsZero() {
		return decimal.Decimal{}
	}
	return a.Mul(b)
}

var powersOfTen = func() (powers [32]*big.Int) {
	for i := range powers {
		powers[i] = new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(i)), nil)
	}
	return powers
}()

// round is decimal's Round(2), which goes half away from zero, without raising ten to a power each time.
func round(d decimal.Decimal) decimal.Decimal {
	excess := -2 - int(d.Exponent())
	if excess == 0 || d.IsZero() {
		return d
	}
	if excess <= -len(powersOfTen) || excess >= len(powersOfTen) {
		return d.Round(2)
	}
	cents := d.Coefficient()
	if excess < 0 {
		return decimal.NewFromBigInt(cents.Mul(cents, powersOfTen[-excess]), -2)
	}
	var rest big.Int
	cents.QuoRem(cents, powersOfTen[excess], &rest)
	if rest.Lsh(&rest, 1).CmpAbs(powersOfTen[excess]) >= 0 {
		cents.Add(cents, rest.SetInt64(int64(d.Sign())))
	}
	return decimal.NewFromBigInt(cents, -2)
}

// precision says how a factor becomes a decimal, which decides cents. It is the
// number of digits after the first.
type precision int

const (
	// shortest is the shortest decimal that reads back as the same double.
	shortest precision = -1
	// sixteenDigits is the exact binary value rounded half-even to 16 significant digits.
	sixteenDigits precision = 15
)

// times multiplies a price by a factor and rounds the product.
func times(price decimal.Decimal, factor float64, p precision) decimal.Decimal {
	if price.IsZero() || factor == 0 {
		return decimal.Decimal{}
	}
	return round(price.Mul(toDecimal(factor, p)))
}

// toDecimal converts a factor, which is never negative.
func toDecimal(factor float64, p precision) decimal.Decimal {
	var buf [32]byte
	digits, exponent, _ := bytes.Cut(strconv.AppendFloat(buf[:0], factor, 'e', int(p), 64), []byte("e"))
	power, _ := strconv.Atoi(string(exponent))
	coefficient := int64(digits[0] - '0')
	for _, digit := range bytes.TrimRight(digits[min(2, len(digits)):], "0") {
		coefficient, power = coefficient*10+int64(digit-'0'), power-1
	}
	return decimal.New(coefficient, int32(power)) //nolint:gosec // A double's exponent has three digits.
}

// stepped is a quantity priced by graduated steps.
type stepped struct {
	steps  []stepShare
	amount decimal.Decimal
}

// stepShare is the part of a quantity that lies in one step.
type stepShare struct {
	Step
	// above is the previous limit, and below what a quantity of that size costs.
	above         int64
	below         decimal.Decimal
	count, amount decimal.Decimal
}

func climb(steps []Step, quantity decimal.Decimal) *stepped {
	s := &stepped{steps: make([]stepShare, len(steps))}
	var above int64
	var below decimal.Decimal
	reached := false
	for i, step := range steps {
		share := stepShare{Step: step, above: above, below: below}
		last := i == len(steps)-1
		var width, full decimal.Decimal
		if !last {
			width = decimal.NewFromInt(step.UpTo - above)
			full = round(multiply(width, step.Price))
		}
		switch {
		case reached:
		case !last && quantity.GreaterThan(width):
			share.count, share.amount, quantity = width, full, quantity.Sub(width)
		default:
			share.count, share.amount = quantity, round(multiply(quantity, step.Price))
			s.amount, reached = add(below, share.amount), true
		}
		s.steps[i], above, below = share, step.UpTo, add(below, full)
	}
	return s
}
