package wire

import (
	"cmp"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/xacml"
)

// Request reads a request. Its instance and subscription are for the caller to look up.
func Request(r *gen.EntitlementRequest) (rbac.Request, error) {
	var problem error
	attributes := each(r.Attributes, func(a *gen.EntitlementAttribute) rbac.Attribute {
		dataType, known := xacml.DataTypeNamed(a.DataType)
		if a.DataType == "" {
			dataType = ""
		} else if !known {
			problem = &rbac.Error{Cause: fmt.Sprintf("the data type %.100q is unknown", a.DataType)}
		}
		return rbac.Attribute{Category: a.Category, ID: a.ID, Issuer: a.Issuer, DataType: dataType, Values: a.Values}
	})
	return rbac.Request{
		Subject: r.Subject, Resource: r.Resource, Action: r.Action, Context: r.Context, Bundle: r.Bundle,
		Roles: r.Roles, Participants: r.Participants, Attributes: attributes, Explain: r.Explain,
	}, problem
}

// FromXACML returns the request that an XACML request stands for.
func FromXACML(request xacml.Request) (*gen.EntitlementRequest, error) {
	type name struct{ category, id string }
	r := new(gen.EntitlementRequest)
	single := map[name]*string{
		{xacml.CategorySubject, xacml.SubjectID}: &r.Subject, {xacml.CategoryResource, xacml.ResourceID}: &r.Resource, {xacml.CategoryAction, xacml.ActionID}: &r.Action,
		{xacml.CategoryEnvironment, rbac.RequestContext}: &r.Context, {xacml.CategoryEnvironment, rbac.RequestBundle}: &r.Bundle,
		{xacml.CategoryEnvironment, rbac.RequestInstance}: &r.InstanceID, {xacml.CategoryEnvironment, rbac.RequestSubscription}: &r.SubscriptionID,
	}
	lists := map[name]*[]string{{xacml.CategoryEnvironment, rbac.RequestRoles}: &r.Roles, {xacml.CategoryEnvironment, rbac.RequestParticipants}: &r.Participants}
	for _, a := range request.Attributes {
		field, list := single[name{a.Category, a.ID}], lists[name{a.Category, a.ID}]
		for _, value := range a.Values {
			switch {
			case list != nil:
				*list = append(*list, value.String())
			case field == nil:
				add(&r.Attributes, gen.EntitlementAttribute{Category: a.Category, ID: a.ID, Issuer: a.Issuer, DataType: string(value.Type()), Values: []string{value.String()}})
			case *field != "":
				return nil, &rbac.Error{Cause: "the attribute " + a.ID + " must have one value"}
			default:
				*field = value.String()
			}
		}
	}
	return r, nil
}

var outcomes = map[xacml.Decision]gen.EntitlementOutcome{
	xacml.Permit: gen.EntitlementOutcomePermit, xacml.Indeterminate: gen.EntitlementOutcomeIndeterminate,
}

// FromDecision returns a decision that a version has made.
func FromDecision(d rbac.Decision, version int64) *gen.EntitlementDecision {
	return &gen.EntitlementDecision{
		Allowed: d.Allowed(), Outcome: cmp.Or(outcomes[d.Decision], gen.EntitlementOutcomeDeny), Version: version, Volatile: d.Volatile,
		Problem: d.Status.Message, Obligations: fromDirectives(d.Obligations), Advice: fromDirectives(d.Advice), Explanation: d.Reasons,
	}
}

func fromDirectives(directives []xacml.Directive) (list []*gen.EntitlementDirective) {
	for _, d := range directives {
		directive := gen.EntitlementDirective{ID: d.ID}
		for _, a := range d.Assignments {
			add(&directive.Attributes, gen.EntitlementAttribute{
				Category: a.Category, ID: a.ID, Issuer: a.Issuer, DataType: string(a.Value.Type()), Values: []string{a.Value.String()},
			})
		}
		add(&list, directive)
	}
	return list
}

// FromGrants returns the grants that a version has made.
func FromGrants(grants rbac.Grants, version int64) *gen.EntitlementGrants {
	shown := &gen.EntitlementGrants{Version: version, Volatile: grants.Volatile}
	for _, grant := range grants.Grants {
		add(&shown.Grants, gen.EntitlementGrant(grant))
	}
	return shown
}
