package main

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
)

func (a *app) entitlementDecisionCommands() []*cobra.Command {
	return []*cobra.Command{
		a.askingModel(&cobra.Command{
			Use: "check SUBJECT RESOURCE [ACTION]", Short: "Decide a request, and say why", Args: cobra.RangeArgs(2, 3),
			Example: "  souk entitlement check alice /reports/sales view --attribute subject.level=3",
		}, a.printEntitlementDecision),
		a.askingModel(&cobra.Command{
			Use: "allowed SUBJECT [RESOURCE [ACTION]]", Short: "List what a subject may do from a resource down", Args: cobra.RangeArgs(1, 3),
			Example: "  souk entitlement allowed alice /reports",
		}, a.printEntitlementGrants),
	}
}

// askingModel is withEntitlements for a command whose arguments and flags are a request.
func (a *app) askingModel(cmd *cobra.Command, ask func(context.Context, entitlements, *gen.EntitlementRequest) error) *cobra.Command {
	var r gen.EntitlementRequest
	attributes := entryAttributes{}
	entitlementContextFlag(cmd, &r.Context)
	cmd.Flags().StringVar(&r.Bundle, "bundle", "", "the role bundle (default: the unnamed one)")
	cmd.Flags().StringVar(&r.InstanceID, "instance", "", "the `ID` of the instance whose user the subject is")
	cmd.Flags().StringVar(&r.SubscriptionID, "subscription", "", "the `ID` of your own subscription that is meant")
	cmd.Flags().StringArrayVar(&r.Roles, "role", nil, "a role to use, of those under a dynamic separation")
	cmd.Flags().StringArrayVar(&r.Participants, "participant", nil, "another `SUBJECT` who takes part")
	cmd.Flags().Var(attributes, "attribute", "an attribute as conditions name it, such as subject.level=3")
	return a.withEntitlements(cmd, func(ctx context.Context, e entitlements, args []string) error {
		args = append(args, "", "")
		r.Subject, r.Resource, r.Action = args[0], args[1], args[2]
		for _, name := range slices.Sorted(maps.Keys(attributes)) {
			category, id, err := rbac.AttributeNamed(name)
			if err != nil {
				return err
			}
			r.Attributes = append(r.Attributes, &gen.EntitlementAttribute{Category: category, ID: id, Values: attributes[name]})
		}
		return ask(ctx, e, &r)
	})
}

func (a *app) printEntitlementDecision(ctx context.Context, e entitlements, r *gen.EntitlementRequest) error {
	r.Explain = true
	decision, err := e.decisions.GetEntitlementDecision(ctx, e.id, r)
	if err != nil {
		return err
	}
	rows := [][]string{{"Decision", string(decision.Outcome)}, {"Version", strconv.FormatInt(decision.Version, 10)}}
	for _, line := range decision.Explanation {
		rows = append(rows, []string{"Why", line})
	}
	return printOne(a, decision, slices.Concat(rows, directiveRows("Obligation", decision.Obligations), directiveRows("Advice", decision.Advice))...)
}

func directiveRows(label string, directives []*gen.EntitlementDirective) (rows [][]string) {
	for _, directive := range directives {
		text := []string{directive.ID}
		for _, attribute := range directive.Attributes {
			text = append(text, attribute.ID+"="+strings.Join(attribute.Values, ","))
		}
		rows = append(rows, []string{label, strings.Join(text, " ")})
	}
	return rows
}

func (a *app) printEntitlementGrants(ctx context.Context, e entitlements, r *gen.EntitlementRequest) error {
	grants, err := e.decisions.GetPermittedResources(ctx, e.id, r)
	if err != nil {
		return err
	}
	rows := [][]string{{"RESOURCE", "AS A WHOLE", "ACTIONS"}}
	for _, grant := range grants.Grants {
		whole := "-"
		if grant.Whole {
			whole = "yes"
		}
		rows = append(rows, []string{grant.Resource, whole, cmp.Or(strings.Join(grant.Actions, ", "), "-")})
	}
	return printOne(a, grants, rows...)
}
