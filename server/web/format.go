package web

import (
	"fmt"
	"html/template"
	"reflect"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
)

// formats are the functions that every template has.
var formats = template.FuncMap{
	"money":    Money,
	"date":     func(at any) string { return formatTime(at, "2 Jan 2006") },
	"datetime": func(at any) string { return formatTime(at, "2 Jan 2006, 15:04 UTC") },
	"text":     Text,
	"words":    func(constant any) string { return Words(fmt.Sprint(constant)) },
	"tone":     func(status any) string { return tone(fmt.Sprint(status)) },
}

// Money writes an amount such as "1,234.50 EUR", with more decimals only where it has them.
func Money(amount gen.Decimal, currency string) string {
	digits, negative := strings.CutPrefix(amount.String(), "-")
	whole, fraction, _ := strings.Cut(digits, ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + "," + whole[i:]
	}
	if negative {
		whole = "−" + whole
	}
	fraction = strings.TrimRight(fraction, "0")
	fraction += "00"[min(len(fraction), 2):]
	return strings.TrimSpace(whole + "." + fraction + "\u00a0" + currency)
}

// formatTime takes a time or milliseconds since 1970, or a pointer to either. No time gives a dash.
func formatTime(at any, layout string) string {
	switch value := reflect.Indirect(reflect.ValueOf(at)); {
	case !value.IsValid() || value.IsZero():
		return "–"
	case value.CanInt():
		return time.UnixMilli(value.Int()).UTC().Format(layout)
	default:
		t, _ := reflect.TypeAssert[time.Time](value)
		return t.UTC().Format(layout)
	}
}

// Text returns an optional text, or "".
func Text(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}

// Words turns a constant such as WAITING_FOR_APPROVAL into "Waiting for approval".
func Words(constant string) string {
	if constant == "" {
		return ""
	}
	words := strings.NewReplacer("ONE_TIME", "ONE-TIME", "_UPDATE", " update", "_UPD", " update", "_", " ").Replace(constant)
	return words[:1] + strings.ToLower(words[1:])
}

// tone returns the class that colours the badge of a status.
func tone(status string) string {
	for class, starts := range map[string][]string{
		"good": {"ACTIVE", "APPROVED", "DELIVERED", "DONE", "PAID", "SUCCE", "COMPLETED"},
		"warn": {"PENDING", "WAITING", "SUSPENDED", "RUNNING", "PASSWORD_MUST"},
		"bad":  {"EXPIRED", "INVALID", "FAILED", "ERROR", "REJECTED", "LOCKED", "REVOKED"},
	} {
		for _, start := range starts {
			if strings.HasPrefix(status, start) {
				return class
			}
		}
	}
	return ""
}
