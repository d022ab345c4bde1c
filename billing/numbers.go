package billing

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// appendMoney prints an amount with exactly two decimals.
func appendMoney(buf []byte, amount decimal.Decimal) []byte {
	if amount.IsZero() {
		return append(buf, "0.00"...)
	}
	amount = round(amount)
	const int64Digits = 18
	if amount.IsNegative() || amount.NumDigits() > int64Digits {
		return append(buf, amount.StringFixed(2)...)
	}
	cents := amount.CoefficientInt64()
	buf = strconv.AppendInt(buf, cents/100, 10)
	return append(buf, '.', digit(cents/10), digit(cents))
}

// appendFactor prints the shortest decimal with a point and without an exponent.
func appendFactor(buf []byte, factor float64, bitSize int) []byte {
	start := len(buf)
	buf = strconv.AppendFloat(buf, factor, 'f', -1, bitSize)
	if bytes.IndexByte(buf[start:], '.') < 0 {
		buf = append(buf, ".0"...)
	}
	return buf
}

// appendJavaFloat prints a number as Java up to version 18 prints a 32-bit float.
func appendJavaFloat(buf []byte, number decimal.Decimal) []byte {
	f := toFloat32(number)
	if f < 0 {
		buf, f = append(buf, '-'), -f
	}
	if f == 0 || f >= 1e-3 && f < 1e7 {
		return appendFactor(buf, f, 32)
	}
	scientific := strconv.FormatFloat(f, 'e', -1, 32)
	if f >= 1e7 && f < math.MaxInt64 {
		scientific = strconv.FormatFloat(f, 'e', javaDigits(uint64(f))-1, 64)
	}
	digits, exponent, _ := strings.Cut(scientific, "e")
	power, _ := strconv.Atoi(exponent)
	fraction := strings.TrimRight(digits[min(2, len(digits)):], "0")
	if fraction == "" {
		fraction = "0"
	}
	buf = append(append(buf, digits[0], '.'), fraction...)
	return strconv.AppendInt(append(buf, 'E'), int64(power), 10)
}

// javaDigits returns how many digits Java prints of a whole float: all but
// those that lie below a quarter of the distance to the next float.
func javaDigits(whole uint64) int {
	const significantBits = 24
	quarterStep := uint64(1) << max(0, bits.Len64(whole)-significantBits-2)
	return len(strconv.FormatUint(whole, 10)) - len(strconv.FormatUint(quarterStep, 10)) + 1
}

func toFloat32(number decimal.Decimal) float64 {
	if number.IsZero() {
		return 0
	}
	const exactDigits = 7
	if number.Exponent() == 0 && number.NumDigits() <= exactDigits {
		return float64(number.CoefficientInt64())
	}
	f, _ := strconv.ParseFloat(number.String(), 32)
	return f
}
