// Package validate holds the rules for single fields that all services share.
// Each function returns nil or a ValidationException that names the member. An
// empty value passes unless the comment says otherwise.
package validate

import (
	"fmt"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/shopspring/decimal"
	"golang.org/x/text/language"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/xmlwire"
)

// Lengths, in UTF-16 units as in OSCM.
const (
	MaxID          = 40
	MaxName        = 100
	MaxDescription = 255
	MaxLongText    = 4096

	minPassword = 6
	maxScale    = 50
)

var (
	idPattern    = regexp.MustCompile(`^[ ()\-.0-9@A-Z\[\]_a-\x{FFFD}\x{10000}-\x{10FFFF}]*$`)
	emailPattern = regexp.MustCompile(`^[^\s\pC()<>@,;:\\".\[\]]+(\.[^\s\pC()<>@,;:\\".\[\]]+)*@([A-Za-z0-9-]+\.)+[A-Za-z0-9-]{2,}$`)
)

// First returns the first error, so that checks report in the order written.
func First(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// Required refuses an empty or blank value.
func Required(member, value string) error {
	if strings.TrimSpace(value) == "" {
		return fault.Required(member)
	}
	return nil
}

// Length refuses a value that is longer than limit.
func Length(member, value string, limit int) error {
	if len(value) > limit && units(value) > limit {
		return fault.Invalid(gen.ReasonEnumLength, member, fmt.Sprintf("is longer than %d characters", limit), value, strconv.Itoa(limit))
	}
	return nil
}

// Text is Required and Length.
func Text(member, value string, limit int) error {
	return First(Required(member, value), Length(member, value, limit))
}

func units(value string) (n int) {
	for _, c := range value {
		n += utf16.RuneLen(c)
	}
	return n
}

// ID checks a required identifier.
func ID(member, value string) error { return identifier(member, value, MaxID) }

// UserID is ID with the longer limit of user IDs.
func UserID(member, value string) error { return identifier(member, value, MaxName) }

func identifier(member, value string, limit int) error {
	if err := Text(member, value, limit); err != nil {
		return err
	}
	if !idPattern.MatchString(value) || strings.Trim(value, " ") != value {
		problem := fmt.Sprintf("%q may hold only letters, digits, inner spaces and ( ) - . @ [ ] _", value)
		return fault.Invalid(gen.ReasonEnumIDChar, member, problem, value)
	}
	return nil
}

// Password checks a required password. Its faults never repeat the value.
func Password(member, value string) error {
	switch n := units(value); {
	case n > MaxName:
		return fault.Invalid(gen.ReasonEnumLength, member, fmt.Sprintf("is longer than %d characters", MaxName), "", strconv.Itoa(MaxName))
	case n < minPassword:
		return fault.Invalid(gen.ReasonEnumMinLength, member, fmt.Sprintf("is shorter than %d characters", minPassword), "", strconv.Itoa(minPassword))
	}
	return nil
}

// Email checks an address.
func Email(member, value string) error {
	if value == "" {
		return nil
	}
	return RequiredEmail(member, value)
}

// RequiredEmail is Email that gives the same fault for an empty address.
func RequiredEmail(member, value string) error {
	if err := Length(member, value, MaxName); err != nil {
		return err
	}
	if !emailPattern.MatchString(value) {
		return fault.Invalid(gen.ReasonEnumEmail, member, fmt.Sprintf("%q is not an e-mail address", value), value)
	}
	return nil
}

// URL checks an absolute http, https or ftp address.
func URL(member, value string) error {
	if value == "" {
		return nil
	}
	return RequiredURL(member, value)
}

// RequiredURL is URL that gives the same fault for an empty address.
func RequiredURL(member, value string) error {
	if err := Length(member, value, MaxDescription); err != nil {
		return err
	}
	u, err := url.Parse(value)
	if err != nil || u.Hostname() == "" || strings.Contains(value, " ") || u.Scheme != "http" && u.Scheme != "https" && u.Scheme != "ftp" {
		return fault.Invalid(gen.ReasonEnumURL, member, fmt.Sprintf("%q is not an absolute http, https or ftp URL", value), value)
	}
	return nil
}

// Locale checks a required locale: a lower-case, two-letter ISO 639 code.
func Locale(member, value string) error {
	if err := Required(member, value); err != nil {
		return err
	}
	if _, err := language.ParseBase(value); err != nil || len(value) != 2 || value != strings.ToLower(value) {
		return fault.Invalid(gen.ReasonEnumInvalidLocale, member, fmt.Sprintf("%q is not a two-letter language code such as en", value), value)
	}
	return nil
}

// Scale refuses an amount with more decimals than can be stored.
func Scale(member string, value decimal.Decimal) error {
	if -value.Exponent() > maxScale {
		return fault.Invalid(gen.ReasonEnumScaleToLong, member, fmt.Sprintf("has more than %d decimals", maxScale), xmlwire.FormatDecimal(value))
	}
	return nil
}

// Percentage checks a revenue share.
func Percentage(member string, value decimal.Decimal) error {
	if value.IsNegative() || value.GreaterThan(decimal.NewFromInt(100)) {
		return fault.Invalid(gen.ReasonEnumValueNotInRange, member, "must lie between 0 and 100", xmlwire.FormatDecimal(value), "0", "100")
	}
	return Scale(member, value)
}
