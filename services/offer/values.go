package offer

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/validate"
)

// Mask stands for a PWD value that the reader may not see. Sent back, it keeps the value.
const Mask = "********"

const day = int64(24 * time.Hour / time.Millisecond)

// CheckValue checks a value against its definition's type and bounds. An empty
// value passes unless it is required. The fault's member is the parameter's ID.
func CheckValue(d *store.ParameterDefinition, value string, required bool) error {
	if !required && strings.TrimSpace(value) == "" {
		return nil
	}
	switch d.ValueType {
	case gen.ParameterValueTypeBoolean:
		if !strings.EqualFold(value, "true") && !strings.EqualFold(value, "false") {
			return invalidValue(gen.ReasonEnumBoolean, d, value, "is neither true nor false")
		}
	case gen.ParameterValueTypeEnumeration:
		if OptionByID(d, value) == nil {
			return invalidValue(gen.ReasonEnumEnumeration, d, value, "is not the ID of one of its options")
		}
	case gen.ParameterValueTypeString:
		if required {
			return validate.Required(d.ID, value)
		}
	case gen.ParameterValueTypeInteger, gen.ParameterValueTypeLong, gen.ParameterValueTypeDuration:
		return checkNumber(d, value)
	case gen.ParameterValueTypePwd:
	}
	return nil
}

func checkNumber(d *store.ParameterDefinition, value string) error {
	reason, bits := gen.ReasonEnumLong, 64
	if d.ValueType == gen.ParameterValueTypeInteger {
		reason, bits = gen.ReasonEnumInteger, 32
	}
	number, err := strconv.ParseInt(value, 10, bits)
	switch isDuration := d.ValueType == gen.ParameterValueTypeDuration; {
	case err != nil:
		return invalidValue(reason, d, value, fmt.Sprintf("is not a whole number of at most %d bits", bits))
	case isDuration && number < 0:
		return invalidValue(gen.ReasonEnumPositiveNumber, d, value, "is negative")
	case isDuration && number%day != 0:
		return invalidValue(gen.ReasonEnumDuration, d, value, "is not a whole number of days in milliseconds")
	}
	return CheckBounds(d, d.ID, number)
}

// CheckBounds refuses a number outside a definition's minimum and maximum.
func CheckBounds(d *store.ParameterDefinition, member string, number int64) error {
	var problem string
	switch {
	case d.Min != nil && number < *d.Min:
		problem = fmt.Sprintf("%d is below the minimum %d", number, *d.Min)
	case d.Max != nil && number > *d.Max:
		problem = fmt.Sprintf("%d is above the maximum %d", number, *d.Max)
	default:
		return nil
	}
	return fault.Invalid(gen.ReasonEnumValueNotInRange, member, problem, formatBound(&number), formatBound(d.Min), formatBound(d.Max))
}

func formatBound(bound *int64) string {
	if bound == nil {
		return ""
	}
	return strconv.FormatInt(*bound, 10)
}

func invalidValue(reason gen.ReasonEnum, d *store.ParameterDefinition, value, problem string) error {
	return fault.Invalid(reason, d.ID, fmt.Sprintf("%q %s", value, problem), value)
}

// Clear returns a stored value or default as the application gets it.
func Clear(secrets *secret.Box, d *store.ParameterDefinition, stored string) (string, error) {
	if d.ValueType != gen.ParameterValueTypePwd {
		return stored, nil
	}
	return secrets.Open(secret.Sealed(stored))
}

// Seal is the reverse of Clear.
func Seal(secrets *secret.Box, d *store.ParameterDefinition, value string) string {
	if d.ValueType != gen.ParameterValueTypePwd {
		return value
	}
	return string(secrets.Seal(value))
}

// SetValue gives p the value that a caller sent, sealed if need be, and reports
// whether that changed it. It does not check the value. A blank value counts as
// none. The Mask keeps a PWD value, or without one stands for the default.
func SetValue(secrets *secret.Box, d *store.ParameterDefinition, p *store.Parameter, sent string) (changed bool, err error) {
	if d.ValueType == gen.ParameterValueTypePwd && sent == Mask {
		changed = p.Value == "" && d.Default != ""
		p.Value = cmp.Or(p.Value, d.Default)
		p.Preset = p.Preset || changed
		return changed, nil
	}
	if strings.TrimSpace(sent) == "" {
		sent = ""
	}
	current, err := Clear(secrets, d, p.Value)
	if err != nil || current == sent {
		return false, err
	}
	p.Value, p.Preset = Seal(secrets, d, sent), false
	return true, nil
}

// Limit returns the value of one of the platform's parameters, if s sets it.
func Limit(s *store.Service, definitionKey int64) (limit int64, set bool) {
	p := s.Parameter(definitionKey)
	if p == nil {
		return 0, false
	}
	limit, err := strconv.ParseInt(p.Value, 10, 64)
	return limit, err == nil
}
