package accessrequest

import (
	"context"
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/condition"
	"github.com/souk-project/souk/services/workflowfile"
)

// defaultSteps hold until an organization says otherwise.
var defaultSteps = []store.WorkflowStep{{Name: "administrator", Approvers: store.Circle{Administrators: true}}}

func (s *service) GetAccessWorkflow(ctx context.Context) (string, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (string, error) {
		workflow, err := tx.Workflow(ownKey(ctx))
		return workflow.Source, err
	})
}

func (s *service) SaveAccessWorkflow(ctx context.Context, file []byte) ([]string, error) {
	text, rules, err := workflowfile.Read(file)
	if err != nil {
		return nil, fault.Invalid(gen.ReasonEnumInvalidChar, "file", "is no valid workflow: "+err.Error())
	}
	err = s.env.DB.Write(ctx, func(tx *store.Tx) error {
		workflow, err := tx.Workflow(ownKey(ctx))
		if err != nil {
			return err
		}
		workflow.Source, workflow.Rules = text, rules
		return tx.SaveWorkflow(workflow)
	})
	if err != nil {
		return nil, err
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]string, error) { return warnings(tx, rules) })
}

// warnings lists the names that match nothing. They are no errors, since people and policies may come later.
func warnings(tx *store.Tx, rules store.WorkflowRules) (found []string, err error) {
	org := auth.From(tx.Context()).Org
	policies, err := tx.AccessPolicies(org.Key)
	if err != nil {
		return nil, err
	}
	warnUnless := func(known bool, format, name string) {
		if !known {
			found = append(found, fmt.Sprintf(format, name))
		}
	}
	var users, roles store.Set[string]
	for _, item := range rules.Items {
		warnUnless(slices.ContainsFunc(policies, func(p *store.AccessPolicy) bool { return p.Item == item.Name }), "no policy grants the item %q", item.Name)
		users.Add(item.FulfilledBy.Users...)
		roles.Add(item.FulfilledBy.Roles...)
	}
	for _, form := range rules.Forms {
		warnUnless(slices.ContainsFunc(policies, func(p *store.AccessPolicy) bool { return p.Optional && p.Name == form.Policy }),
			"there is no optional policy %q", form.Policy)
	}
	for _, step := range rules.Steps {
		users.Add(step.Approvers.Users...)
		roles.Add(step.Approvers.Roles...)
	}
	for _, id := range users {
		user, err := colleague(tx, org, id)
		if err != nil {
			return nil, err
		}
		warnUnless(user != nil, "there is no user %q", id)
	}
	for _, role := range roles {
		holders, err := tx.RoleHolders(org.Key, role)
		if err != nil {
			return nil, err
		}
		warnUnless(len(holders) > 0, "nobody has the role %q", role)
	}
	return found, nil
}

func itemIn(rules store.WorkflowRules, name string) store.WorkflowItem {
	if i := slices.IndexFunc(rules.Items, func(item store.WorkflowItem) bool { return item.Name == name }); i >= 0 {
		return rules.Items[i]
	}
	return store.WorkflowItem{}
}

func formIn(rules store.WorkflowRules, policy string) []*gen.AccessRequestField {
	if i := slices.IndexFunc(rules.Forms, func(form store.WorkflowForm) bool { return form.Policy == policy }); i >= 0 {
		return rules.Forms[i].Fields
	}
	return nil
}

// namedIn returns the users that a circle names, directly or through some attributes. It skips unknown ones.
func namedIn(tx *store.Tx, org *store.Organization, circle store.Circle, attributes store.Attributes) (keys store.Set[int64], err error) {
	ids := slices.Clone(circle.Users)
	for name, value := range attributes {
		if slices.ContainsFunc(circle.Attributes, func(sought string) bool { return condition.FoldName(sought) == condition.FoldName(name) }) {
			ids = append(ids, value)
		}
	}
	for _, id := range ids {
		user, err := colleague(tx, org, id)
		if err != nil {
			return nil, err
		}
		if user != nil {
			keys.Add(user.Key)
		}
	}
	return keys, nil
}

// stepsFor looks up the approvers of every step for a requester, who is never among them.
func stepsFor(tx *store.Tx, rules store.WorkflowRules, requester *store.User, attributes store.Attributes) (steps []store.RequestStep, err error) {
	defined := rules.Steps
	if defined == nil {
		defined = defaultSteps
	}
	for _, step := range defined {
		approvers, err := approversIn(tx, step.Approvers, attributes)
		if err != nil {
			return nil, err
		}
		approvers = slices.DeleteFunc(approvers, func(a store.Approver) bool { return a.UserKey == requester.Key })
		steps = append(steps, store.RequestStep{Name: step.Name, When: step.When, Ask: step.Ask, Approvers: approvers})
	}
	return steps, nil
}

func approversIn(tx *store.Tx, circle store.Circle, attributes store.Attributes) (approvers []store.Approver, err error) {
	org := auth.From(tx.Context()).Org
	named, err := namedIn(tx, org, circle, attributes)
	if err != nil {
		return nil, err
	}
	for _, key := range named {
		approvers = append(approvers, store.Approver{UserKey: key})
	}
	for _, role := range circle.Roles {
		holders, err := tx.RoleHolders(org.Key, role)
		if err != nil {
			return nil, err
		}
		for _, key := range holders {
			approvers = append(approvers, store.Approver{UserKey: key, Role: role})
		}
	}
	if !circle.Administrators {
		return approvers, nil
	}
	admins, err := tx.UsersWithRole(org.Key, auth.Admin)
	for _, admin := range admins {
		approvers = append(approvers, store.Approver{UserKey: admin.Key, Administrator: true})
	}
	return approvers, err
}
