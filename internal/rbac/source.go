package rbac

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/souk-project/souk/internal/xacml"
)

// viewpoint supplies the attributes of an inquiry for its subject or a participant.
type viewpoint struct {
	*inquiry
	subject string
	// role is the one whose condition or scope is being tested, or nil.
	role *role
}

func (v viewpoint) source(ctx context.Context, _ *xacml.Request, wanted xacml.Designator) ([]xacml.Value, error) {
	var texts []string
	var err error
	switch {
	case !isReserved(wanted.ID):
		texts = v.ordinary(wanted)
	case wanted.Issuer != "":
	case wanted.Category == xacml.CategorySubject:
		texts, err = v.ofSubject(ctx, wanted.ID)
	case wanted.Category == xacml.CategoryResource:
		texts = v.ofResource(wanted.ID)
	case wanted.Category == xacml.CategoryAction && wanted.ID == xacml.ActionID:
		texts = unlessEmpty(v.Action)
	case wanted.Category == xacml.CategoryEnvironment:
		texts = v.ofEnvironment(wanted.ID)
	}
	if err != nil {
		return nil, err
	}
	return convert(wanted.ID, texts, wanted.Type)
}

func unlessEmpty(text string) []string {
	if text == "" {
		return nil
	}
	return []string{text}
}

// convert fails on a value of another type. To drop it would let a request slip past a denial.
func convert(id string, texts []string, dataType xacml.DataType) ([]xacml.Value, error) {
	values := make([]xacml.Value, len(texts))
	for i, text := range texts {
		if dataType == xacml.TypeBoolean {
			text = strings.ToLower(text) // LDAP writes TRUE.
		}
		var err error
		if values[i], err = xacml.ParseValue(dataType, text); err != nil {
			return nil, fmt.Errorf("the attribute %s has a value that is no %s", id, dataType.Name())
		}
	}
	return values, nil
}

// ordinary takes a resource's attribute from its declaration, else from the
// request, else from the nearest resource above it. Others come from the request.
func (v viewpoint) ordinary(wanted xacml.Designator) []string {
	if wanted.Category == xacml.CategorySubject && v.subject != v.Subject {
		return nil
	}
	if wanted.Category != xacml.CategoryResource || wanted.Issuer != "" {
		return v.requested(wanted)
	}
	if values := v.model.declared(v.resources[0], wanted.ID); values != nil {
		return values
	}
	values := v.requested(wanted)
	for _, path := range v.resources[1:] {
		if values == nil {
			values = v.model.declared(path, wanted.ID)
		}
	}
	return values
}

func (s *structure) declared(path, name string) []string {
	resource := s.resources[path]
	if values := resource.Attributes[name]; values != nil {
		return values
	}
	return s.types[resource.Type].Attributes[name]
}

// requested returns the values that are of the wanted type or of none, or else the others.
func (q *inquiry) requested(wanted xacml.Designator) []string {
	var fitting, others []string
	for _, a := range q.Attributes {
		switch {
		case a.Category != wanted.Category || a.ID != wanted.ID || wanted.Issuer != "" && a.Issuer != wanted.Issuer:
		case cmp.Or(a.DataType, wanted.Type) == wanted.Type:
			fitting = append(fitting, a.Values...)
		default:
			others = append(others, a.Values...)
		}
	}
	if fitting == nil {
		fitting = others
	}
	for i, text := range fitting {
		fitting[i] = norm.NFC.String(text)
	}
	return fitting
}

func (v viewpoint) ofSubject(ctx context.Context, id string) ([]string, error) {
	switch {
	case id == xacml.SubjectID:
		return []string{v.subject}, nil
	case id == activeRoles:
		return v.activeRoles(ctx)
	case id == presentRoles:
		return v.presentRoles(ctx)
	case id == heldRoles:
		return v.heldRoles(ctx)
	case id == xacml.SubjectRole:
		return v.effectiveRoles(ctx)
	case strings.HasPrefix(id, rolePrefix):
		return v.ofRoles(ctx, id[len(rolePrefix):])
	case strings.HasPrefix(id, groupPrefix):
		return collect(v.model.groupsOf(v.subject), id[len(groupPrefix):], func(name string) Attributes { return v.model.groups[name].Attributes }), nil
	case strings.HasPrefix(id, factPrefix), strings.HasPrefix(id, DirectoryPrefix):
		return v.fact(ctx, id)
	}
	return nil, nil
}

func (v viewpoint) ofRoles(ctx context.Context, attribute string) (values []string, err error) {
	var names []string
	if v.role != nil {
		names = []string{v.role.Name}
	} else if names, err = v.effectiveRoles(ctx); err != nil {
		return nil, err
	}
	return collect(names, attribute, func(name string) Attributes { return v.model.roles[name].Attributes }), nil
}

// collect joins the values that some roles or groups have for an attribute.
func collect(names []string, attribute string, attributesOf func(name string) Attributes) (values []string) {
	if attribute == "name" {
		return names
	}
	for _, name := range names {
		values = append(values, attributesOf(name)[attribute]...)
	}
	return values
}

func (v viewpoint) fact(ctx context.Context, id string) ([]string, error) {
	v.volatile = true
	if v.Facts == nil {
		return nil, nil
	}
	values, err := v.Facts(ctx, v.subject, id)
	v.factsErr = cmp.Or(v.factsErr, err)
	return values, err
}

func (q *inquiry) ofResource(id string) []string {
	switch id {
	case resourceLineage:
		return q.resources
	case xacml.ResourceID:
		if strings.Contains(q.Resource, ":") && !strings.HasPrefix(q.Resource, "/") {
			return []string{q.Resource} // An imported policy may know its resources by URI.
		}
		return q.resources[:1]
	case resourcePrefix + "path":
		return q.resources[:1]
	case resourcePrefix + "name":
		return []string{path.Base(q.resources[0])}
	case resourcePrefix + "type":
		return unlessEmpty(q.model.resources[q.resources[0]].Type)
	}
	return nil
}

var clockLayouts = map[string]string{clockPrefix + "time": time.TimeOnly, clockPrefix + "date": time.DateOnly, clockPrefix + "weekday": "Monday"}

func (q *inquiry) ofEnvironment(id string) []string {
	switch id {
	case contextLineage:
		return q.contexts
	case RequestContext:
		return unlessEmpty(q.Context)
	case RequestBundle:
		return unlessEmpty(q.Bundle)
	}
	if layout := clockLayouts[id]; layout != "" {
		q.volatile = true
		return []string{q.Now.In(q.model.zone).Format(layout)}
	}
	return nil
}
