package console

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
)

type trialData struct {
	// The embedded form has the fields of the request.
	entryForm
	Request  *gen.EntitlementRequest
	Decision *gen.EntitlementDecision
	// Grants are nil until a request has been answered.
	Grants *list[*gen.EntitlementGrant]
}

func trialFields(r *gen.EntitlementRequest, attributes *rbac.Attributes) []entryField {
	given := attributesEntryField(attributes, "subject.region=west").help("What the application would send: one name=value on each line.")
	given.Rare = false
	return []entryField{
		textEntryField("subject", "User", &r.Subject).required(),
		textEntryField("resource", "Resource", &r.Resource).suggest(resourceNames).help("Leave it empty to see all that the user may do."),
		textEntryField("action", "Action", &r.Action).suggest(actionNames), given,
		textEntryField("context", "Context", &r.Context).suggest(contextNames).rare(),
		textEntryField("bundle", "Role bundle", &r.Bundle).suggest(bundleNames).rare(),
		namesEntryField("roles", "Roles picked under a dynamic separation", &r.Roles).suggest(roleNames).rare(),
		namesEntryField("participants", "Other participants", &r.Participants).rare(),
		textEntryField("instanceId", "Instance ID", &r.InstanceID).rare().help("For a customer's user."),
		textEntryField("subscriptionId", "Subscription ID", &r.SubscriptionID).rare().help("For a user of your organization."),
	}
}

func (v *modelVisit) try() (page, error) {
	names, _, err := v.names()
	if err != nil {
		return page{}, err
	}
	data, attributes := trialData{Request: &gen.EntitlementRequest{Explain: true}}, rbac.Attributes{}
	for _, f := range trialFields(data.Request, &attributes) {
		f.Value, f.Suggestions = strings.TrimSpace(strings.Join(v.Form[f.Name], "\n")), names[f.Suggests]
		v.Refusal = cmp.Or(v.Refusal, f.set(f.Value))
		data.add(f)
	}
	if v.Refusal == nil && data.Request.Subject != "" {
		v.Refusal = v.decide(&data, attributes)
	}
	return page{"entitlement_try", "Try it", data}, nil
}

func (v *modelVisit) decide(data *trialData, attributes rbac.Attributes) (err error) {
	for _, name := range slices.Sorted(maps.Keys(attributes)) {
		category, id, err := rbac.AttributeNamed(name)
		if err != nil {
			return badInput("The attribute %.100q cannot be sent: %v.", name, err)
		}
		data.Request.Attributes = append(data.Request.Attributes, &gen.EntitlementAttribute{Category: category, ID: id, Values: attributes[name]})
	}
	client := gen.NewEntitlementDecisionServiceClient(v.Services())
	if data.Request.Resource != "" {
		if data.Decision, err = client.GetEntitlementDecision(v.Context(), v.App.ApplicationID, data.Request); err != nil {
			return err
		}
	}
	below := *data.Request
	below.Resource, below.Action, below.Explain = cmp.Or(below.Resource, "/"), "", false
	grants, err := client.GetPermittedResources(v.Context(), v.App.ApplicationID, &below)
	if err != nil {
		return err
	}
	data.Grants = new(pageOf(v.Request, grants.Grants))
	return nil
}
