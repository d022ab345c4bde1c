package market

import (
	"cmp"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

const millisPerDay = 24 * 60 * 60 * 1000

// field is a parameter as a form shows it. Its JSON is what an external configurator gets.
type field struct {
	ID           string                        `json:"id"`
	Type         gen.ParameterValueType        `json:"valueType"`
	Min          string                        `json:"minValue,omitempty"`
	Max          string                        `json:"maxValue,omitempty"`
	Mandatory    bool                          `json:"mandatory"`
	Label        string                        `json:"description"`
	Value        string                        `json:"value"`
	ReadOnly     bool                          `json:"readonly"`
	Modification gen.ParameterModificationType `json:"modificationType"`
	Options      []option                      `json:"options,omitempty"`
	// Retype marks a password that was typed into a form which is now shown again without it.
	Retype bool `json:"-"`
}

type option struct {
	ID    string `json:"id"`
	Label string `json:"description"`
}

// Shown is the value in words.
func (f field) Shown() string {
	for _, o := range f.Options {
		if o.ID == f.Value {
			return o.Label
		}
	}
	switch {
	case f.Type == gen.ParameterValueTypeBoolean && f.Value == "true":
		return "Yes"
	case f.Type == gen.ParameterValueTypeBoolean:
		return "No"
	case f.Type == gen.ParameterValueTypePwd:
		return "Hidden"
	case f.Type == gen.ParameterValueTypeDuration && f.Value != "":
		return f.Value + " days"
	}
	return cmp.Or(f.Value, "–")
}

func labelOf(d *gen.VOParameterDefinition) string {
	return cmp.Or(web.Text(d.Description), d.ParameterID)
}

func editable(p *gen.VOParameter, subscribed bool) bool {
	return p.Configurable && (!subscribed || p.ParameterDefinition.ModificationType != gen.ParameterModificationTypeOneTime)
}

// fieldsOf leaves out the parameters that have no value and cannot get one.
func fieldsOf(parameters []*gen.VOParameter, subscribed bool) (fields []field) {
	for _, p := range parameters {
		d := p.ParameterDefinition
		if !p.Configurable && (p.Value == "" || !d.Configurable) {
			continue
		}
		f := field{
			ID: d.ParameterID, Type: d.ValueType, Mandatory: d.Mandatory, Label: labelOf(d), Value: shownValue(d, p.Value),
			ReadOnly: !editable(p, subscribed), Modification: cmp.Or(d.ModificationType, gen.ParameterModificationTypeStandard),
		}
		if d.MinValue != nil {
			f.Min = shownValue(d, strconv.FormatInt(*d.MinValue, 10))
		}
		if d.MaxValue != nil {
			f.Max = shownValue(d, strconv.FormatInt(*d.MaxValue, 10))
		}
		for _, o := range d.ParameterOptions {
			f.Options = append(f.Options, option{o.OptionID, cmp.Or(web.Text(o.OptionDescription), o.OptionID)})
		}
		fields = append(fields, f)
	}
	return fields
}

// shownValue gives durations in days, and never a password.
func shownValue(d *gen.VOParameterDefinition, value string) string {
	switch millis, err := strconv.ParseInt(value, 10, 64); {
	case d.ValueType == gen.ParameterValueTypePwd:
		return ""
	case d.ValueType == gen.ParameterValueTypeBoolean:
		return strconv.FormatBool(strings.EqualFold(value, "true"))
	case d.ValueType == gen.ParameterValueTypeDuration && err == nil:
		return strconv.FormatInt(millis/millisPerDay, 10)
	}
	return value
}

// readParameters takes the form's values. The services check them.
func (v *visit) readParameters(parameters []*gen.VOParameter, subscribed bool) error {
	for _, p := range parameters {
		d := p.ParameterDefinition
		value := v.PostFormValue("p." + d.ParameterID)
		switch {
		case !editable(p, subscribed):
		case d.ValueType == gen.ParameterValueTypeBoolean:
			p.Value = strconv.FormatBool(value == "true")
		case !v.PostForm.Has("p." + d.ParameterID), d.ValueType == gen.ParameterValueTypePwd && value == "":
		case d.ValueType == gen.ParameterValueTypeDuration && value != "":
			count, err := strconv.ParseInt(value, 10, 64)
			if err != nil || count < 0 || count > math.MaxInt64/millisPerDay {
				return &web.Problem{Status: http.StatusBadRequest, Text: "“" + labelOf(d) + "” must be a number of days."}
			}
			p.Value = strconv.FormatInt(count*millisPerDay, 10)
		default:
			p.Value = value
		}
	}
	return nil
}

// parameterForm is the part of a form that sets parameters.
type parameterForm struct {
	Fields []field
	// Tool and Origin are those of the service's external configurator, if it has one.
	Tool, Origin, Locale string
}

// parametersOn prepares a page for the parameters of a service.
func (v *visit) parametersOn(page *web.Page, service *gen.VOService, subscribed bool) parameterForm {
	form := parameterForm{Fields: fieldsOf(service.Parameters, subscribed), Origin: web.Origin(service.ConfiguratorURL), Locale: v.locale}
	for i, f := range form.Fields {
		form.Fields[i].Retype = f.Type == gen.ParameterValueTypePwd && v.PostFormValue("p."+f.ID) != ""
	}
	if form.Origin != "" && len(form.Fields) > 0 {
		form.Tool, page.Frame, page.Scripts = service.ConfiguratorURL, form.Origin, []string{"configurator.js"}
	}
	return form
}
