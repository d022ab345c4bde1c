package catalog

import (
	"maps"
	"reflect"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/catalog/techfile"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

// merge returns a file's entry as it will be stored over old, which is empty on
// a first import. Parts are matched by ID and keep their keys, and texts in
// locales that the file lacks stay. Neither argument is changed.
func (c *call) merge(old *store.TechnicalService, entry techfile.Entry) (*store.TechnicalService, error) {
	m := &merger{call: c}
	t := entry.TechnicalService
	t.Record, t.ProvisioningPassword = old.Record, c.env.Secrets.Seal(entry.Password)
	t.AccessInfo, t.Description, t.License = overlay(old.AccessInfo, t.AccessInfo), overlay(old.Description, t.Description), overlay(old.License, t.License)
	t.Parameters = view.Each(t.Parameters, func(d store.ParameterDefinition) store.ParameterDefinition {
		return m.parameter(first(old.Parameters, func(o store.ParameterDefinition) bool { return o.ID == d.ID }), d)
	})
	t.Events = view.Each(t.Events, func(d store.EventDefinition) store.EventDefinition {
		was := first(old.Events, func(o store.EventDefinition) bool { return o.ID == d.ID })
		d.Record, d.Description = m.identify(was.Record, false), overlay(was.Description, d.Description)
		return d
	})
	t.Roles = view.Each(t.Roles, func(d store.RoleDefinition) store.RoleDefinition {
		was := first(old.Roles, func(o store.RoleDefinition) bool { return o.ID == d.ID })
		d.Record, d.Name, d.Description = m.identify(was.Record, false), overlay(was.Name, d.Name), overlay(was.Description, d.Description)
		return d
	})
	t.Operations = view.Each(t.Operations, func(d store.OperationDefinition) store.OperationDefinition {
		return m.operation(first(old.Operations, func(o store.OperationDefinition) bool { return o.ID == d.ID }), d)
	})
	return &t, m.err
}

// merger keeps the first error, so that the merge reads as a list of assignments.
type merger struct {
	*call
	err error
}

// identify returns the key and version of a part that replaces was, which is empty for a new one.
func (m *merger) identify(was store.Record, changed bool) store.Record {
	if was.Key == 0 && m.err == nil {
		was.Key, m.err = m.tx.NextKey()
		return was
	}
	return revise(was, changed)
}

func (m *merger) parameter(was, d store.ParameterDefinition) store.ParameterDefinition {
	// An unchanged secret keeps its sealed form, so that the two compare equal.
	if current, err := offer.Clear(m.env.Secrets, &was, was.Default); err == nil && current == d.Default && was.ValueType == d.ValueType {
		d.Default = was.Default
	} else {
		d.Default = offer.Seal(m.env.Secrets, &d, d.Default)
	}
	d.Record = m.identify(was.Record, changedConstraint(&was, &d) != "" || was.OneTime != d.OneTime)
	d.Description = overlay(was.Description, d.Description)
	d.Options = view.Each(d.Options, func(option store.ParameterOption) store.ParameterOption {
		option.Record = m.identify(first(was.Options, func(o store.ParameterOption) bool { return o.ID == option.ID }).Record, false)
		return option
	})
	return d
}

func (m *merger) operation(was, d store.OperationDefinition) store.OperationDefinition {
	d.Record = m.identify(was.Record, was.ActionURL != d.ActionURL)
	d.Name, d.Description = overlay(was.Name, d.Name), overlay(was.Description, d.Description)
	d.Parameters = view.Each(d.Parameters, func(p store.OperationParameter) store.OperationParameter {
		before := first(was.Parameters, func(o store.OperationParameter) bool { return o.ID == p.ID })
		p.Record, p.Name = m.identify(before.Record, before.Type != p.Type || before.Mandatory != p.Mandatory), overlay(before.Name, p.Name)
		return p
	})
	return d
}

// changedConstraint names the first changed attribute that existing values depend on, or returns "".
func changedConstraint(was, d *store.ParameterDefinition) string {
	switch {
	case was.ValueType != d.ValueType:
		return "valueType"
	case was.Mandatory != d.Mandatory:
		return "mandatory"
	case was.Configurable != d.Configurable:
		return "configurable"
	case was.Default != d.Default:
		return "default"
	case !reflect.DeepEqual(was.Min, d.Min):
		return "minValue"
	case !reflect.DeepEqual(was.Max, d.Max):
		return "maxValue"
	}
	return ""
}

// revise raises the version of a stored part that has changed.
func revise(was store.Record, changed bool) store.Record {
	if changed && was.Key != 0 {
		was.Version++
	}
	return was
}

// first returns the first item that matches, or the zero value.
func first[T any](items []T, matches func(T) bool) (found T) {
	for _, item := range items {
		if matches(item) {
			return item
		}
	}
	return found
}

// overlay returns new texts: those of base, overwritten by those of top.
func overlay(base, top store.Texts) store.Texts {
	texts := make(store.Texts, len(base)+len(top))
	maps.Copy(texts, base)
	maps.Copy(texts, top)
	return texts
}
