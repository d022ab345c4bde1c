package console

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/server/web"
)

// mostPlanned is how many changes of a plan a page lists.
const mostPlanned = 200

var accessPolicySections = []section{
	{"Policies", home + "/policies", "Who gets which subscription, and what a change would do", "AccessPolicyService.getAccessPolicies"},
	{"People", home + "/people", "Attributes and roles, and why somebody has access", "AccessPolicyService.getPeople"},
	{"Feeds", home + "/feeds", "Joiners, movers and leavers from a personnel file or LDAP", "AccessPolicyService.getAccessFeeds"},
}

func routeAccessPolicy(site *web.Site) {
	route(site, "/policies", accessPolicies, nil)
	routeOnward(site, "/policies/edit", "/policies", accessPolicyForm, actions{"apply": applyAccessPolicy, "remove": removeAccessPolicy})
	route(site, "/people", people, nil)
	route(site, "/people/why", person, actions{"save": savePerson, "reset": resetManualAccess})
	routeOnward(site, "/feeds", "/feeds", feeds, actions{
		"run": runFeed, "confirm": confirmFeedRun, "discard": discardFeedRun, "save": saveFeed, "remove": removeFeed,
	})
}

// routeOnward is route for forms that lead to another page. Any form that is not among them previews on this one.
func routeOnward(site *web.Site, path, next string, read reader, forms actions) {
	route(site, path, read, nil)
	site.Private("POST "+home+path, func(r *web.Request) error {
		act := forms[r.PostFormValue("do")]
		if act == nil {
			return show(r, read, nil)
		}
		notice, err := act(r)
		if err != nil {
			return show(r, read, err)
		}
		return r.Redirect(home+next, notice)
	})
}

func policyClient(r *web.Request) *gen.AccessPolicyServiceClient {
	return gen.NewAccessPolicyServiceClient(r.Services())
}

func accessPolicies(r *web.Request) (page, error) {
	all, err := policyClient(r).GetAccessPolicies(r.Context())
	all = slices.DeleteFunc(all, func(p *gen.AccessPolicy) bool { return !matches(r, p.Name, p.Subscription, p.Item, p.When) })
	return page{"policies", "Policies", pageOf(r, all)}, err
}

type policyFormData struct {
	*gen.AccessPolicy
	// Stored is set if the policy exists.
	Stored        bool
	Subscriptions []*gen.VOSubscription
	// Plan is that of the form's values, or with Removing that of the policy's removal.
	Plan     *gen.AccessPlan
	Removing bool
	Refusal  string
}

// Unlisted counts the changes that the plan leaves out.
func (d policyFormData) Unlisted() int {
	return d.Plan.Gains + d.Plan.Losses + d.Plan.RoleChanges + d.Plan.Waiting - len(d.Plan.Changes)
}

func accessPolicyForm(r *web.Request) (page, error) {
	all, err := policyClient(r).GetAccessPolicies(r.Context())
	if err != nil {
		return page{}, err
	}
	data, name := policyFormData{AccessPolicy: new(gen.AccessPolicy)}, r.URL.Query().Get("policy")
	if i := slices.IndexFunc(all, func(p *gen.AccessPolicy) bool { return p.Name == name }); i >= 0 {
		data.AccessPolicy, data.Stored = all[i], true
	}
	var refusal error
	switch r.PostFormValue("do") {
	case "plan":
		if data.AccessPolicy, refusal = sentPolicy(r); refusal == nil {
			data.Plan, refusal = policyClient(r).GetAccessPlan(r.Context(), []*gen.AccessPolicy{data.AccessPolicy}, nil, new(mostPlanned))
		}
	case "plan removal":
		data.Removing = true
		data.Plan, refusal = policyClient(r).GetAccessPlan(r.Context(), nil, []string{name}, new(mostPlanned))
	case "apply":
		data.AccessPolicy, _ = sentPolicy(r) // Its refusal is shown already.
	}
	if refusal != nil {
		data.Refusal = r.Explain(refusal).Text
	}
	data.Subscriptions, err = gen.NewSubscriptionServiceClient(r.Services()).GetSubscriptionsForOrganization(r.Context())
	return page{"policy", cmp.Or(name, "New policy"), data}, err
}

func typed(r *web.Request, field string) string { return strings.TrimSpace(r.PostFormValue(field)) }

func sentPolicy(r *web.Request) (policy *gen.AccessPolicy, err error) {
	policy = &gen.AccessPolicy{
		Name: typed(r, "name"), Description: typed(r, "description"), When: strings.ReplaceAll(typed(r, "when"), "\r\n", "\n"),
		Subscription: typed(r, "subscription"), Role: typed(r, "role"), Item: typed(r, "item"), Optional: typed(r, "optional") != "",
	}
	if policy.Priority, err = strconv.Atoi(cmp.Or(typed(r, "priority"), "0")); err != nil {
		return policy, badInput("The priority %q is not a whole number.", typed(r, "priority"))
	}
	return policy, nil
}

func applyAccessPolicy(r *web.Request) (string, error) {
	policy, err := sentPolicy(r)
	if err != nil {
		return "", err
	}
	notice := fmt.Sprintf("The policy %s has been applied. Assignments follow within seconds.", policy.Name)
	return notice, policyClient(r).ApplyAccessPolicies(r.Context(), []*gen.AccessPolicy{policy})
}

func removeAccessPolicy(r *web.Request) (string, error) {
	return "The policy has been removed.", policyClient(r).RemoveAccessPolicy(r.Context(), r.URL.Query().Get("policy"))
}
