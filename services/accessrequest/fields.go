package accessrequest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/services/condition"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
	"github.com/souk-project/souk/services/workflowfile"
)

func valueOf(values []*gen.AccessRequestValue, name string) string {
	for _, v := range values {
		if condition.FoldName(v.Name) == condition.FoldName(name) {
			return v.Value
		}
	}
	return ""
}

// missing returns the fields that have no value yet. One that has cannot be changed.
func missing(fields []*gen.AccessRequestField, values []*gen.AccessRequestValue) []*gen.AccessRequestField {
	return slices.DeleteFunc(slices.Clone(fields), func(f *gen.AccessRequestField) bool { return valueOf(values, f.Name) != "" })
}

// fill checks what was sent for some fields, and returns it in their order and spelling.
func fill(fields []*gen.AccessRequestField, sent []*gen.AccessRequestValue) (values []*gen.AccessRequestValue, err error) {
	for i, v := range sent {
		same := func(name string) bool { return condition.FoldName(name) == condition.FoldName(v.Name) }
		if !slices.ContainsFunc(fields, func(f *gen.AccessRequestField) bool { return same(f.Name) }) {
			names := strings.Join(view.Each(fields, func(f *gen.AccessRequestField) string { return f.Name }), ", ")
			return nil, fault.Invalid(gen.ReasonEnumInvalidReference, "field", fmt.Sprintf("%.100q is not asked for here; the fields are: %s", v.Name, cmp.Or(names, "none")))
		}
		if slices.ContainsFunc(sent[:i], func(earlier *gen.AccessRequestValue) bool { return same(earlier.Name) }) {
			return nil, fault.Invalid(gen.ReasonEnumDuplicateValue, "field", fmt.Sprintf("%.100q has two values", v.Name))
		}
	}
	for _, field := range fields {
		value, err := checkValue(field, norm.NFC.String(strings.Join(strings.Fields(valueOf(sent, field.Name)), " ")))
		if err != nil {
			return nil, err
		}
		if value != "" {
			values = append(values, &gen.AccessRequestValue{Name: field.Name, Value: value})
		}
	}
	return values, nil
}

func checkValue(field *gen.AccessRequestField, value string) (string, error) {
	member := "the field " + field.Name
	switch {
	case value == "" && field.Optional:
		return "", nil
	case len(field.Choices) > 0:
		if choice := choiceOf(field, value); choice != nil {
			return choice.Value, nil
		}
		choices := view.Each(field.Choices, func(c *gen.AccessRequestChoice) string { return c.Value })
		return "", fault.Invalid(gen.ReasonEnumValueNotInRange, member, "must be one of: "+strings.Join(choices, ", "))
	case value != "" && field.Number && !workflowfile.IsNumber(value):
		return "", fault.Invalid(gen.ReasonEnumInvalidChar, member, "must be a number such as 12 or 1250.50")
	}
	return value, validate.Text(member, value, validate.MaxDescription)
}

func choiceOf(field *gen.AccessRequestField, value string) *gen.AccessRequestChoice {
	if i := slices.IndexFunc(field.Choices, func(c *gen.AccessRequestChoice) bool { return strings.EqualFold(c.Value, value) }); i >= 0 {
		return field.Choices[i]
	}
	return nil
}

// lines writes values for a mail.
func lines(values []*gen.AccessRequestValue) []string {
	return view.Each(values, func(v *gen.AccessRequestValue) string { return v.Name + ": " + v.Value })
}
