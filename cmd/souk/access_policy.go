package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/policyfile"
)

func (a *app) accessPolicyCommands() []*cobra.Command {
	own := []*cobra.Command{
		a.accessApplyCommand(), a.accessPlanCommand(), a.accessListCommand(), a.accessRemoveCommand(),
		a.accessWhyCommand(), a.accessPeopleCommand(), a.accessResetCommand(), a.accessFeedCommand(),
	}
	return []*cobra.Command{
		group("access", "Give people their subscriptions by policy", slices.Concat(own, a.accessRequestSubcommands())...),
	}
}

// withPolicies is connected for a command that calls AccessPolicyService.
func (a *app) withPolicies(run func(context.Context, *gen.AccessPolicyServiceClient, []string) error) func(*cobra.Command, []string) error {
	return a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		return run(ctx, gen.NewAccessPolicyServiceClient(server), args)
	})
}

func (a *app) readPolicyFiles(paths []string) (policies []*gen.AccessPolicy, err error) {
	for _, path := range paths {
		file, err := a.readUserFile(path)
		if err != nil {
			return nil, err
		}
		read, err := policyfile.Read(file)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		policies = append(policies, read...)
	}
	return policies, nil
}

func (a *app) accessApplyCommand() *cobra.Command {
	return &cobra.Command{
		Use: "apply FILE...", Short: "Create or replace the policies of JSON files", Args: cobra.MinimumNArgs(1),
		Long: `Create or replace the policies of JSON files, or of standard input for "-".

A file holds one policy or an array of them:

  {"name": "sales-notes", "when": "user.attributes.department == 'sales'", "subscription": "notes"}

Either all are applied or none. Assignments follow within seconds.`,
		Example: "  souk access apply policy.json",
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) error {
			policies, err := a.readPolicyFiles(args)
			if err != nil {
				return err
			}
			if err := client.ApplyAccessPolicies(ctx, policies); err != nil {
				return err
			}
			return a.printPolicies(policies)
		}),
	}
}

func (a *app) accessListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the policies", Example: "  souk access list --json > policies.json", Args: cobra.NoArgs,
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, _ []string) error {
			policies, err := client.GetAccessPolicies(ctx)
			if err != nil {
				return err
			}
			return a.printPolicies(policies)
		}),
	}
}

func (a *app) printPolicies(policies []*gen.AccessPolicy) error {
	return printList(a, policies, []string{"POLICY", "GRANTS", "ROLE", "PRIORITY", "WHEN"}, func(p *gen.AccessPolicy) []string {
		return []string{p.Name, policyTarget(p), cmp.Or(p.Role, "-"), strconv.Itoa(p.Priority), p.When}
	})
}

func policyTarget(p *gen.AccessPolicy) string {
	if p.Optional {
		return accessTarget(p.Subscription, p.Item) + ", on request"
	}
	return accessTarget(p.Subscription, p.Item)
}

func accessTarget(subscription, item string) string { return cmp.Or(subscription, item+" (item)") }

func (a *app) accessRemoveCommand() *cobra.Command {
	return &cobra.Command{
		Use: "remove POLICY", Short: "Remove a policy, and the access that it alone gave", Example: "  souk access remove sales-notes",
		Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) error {
			return client.RemoveAccessPolicy(ctx, args[0])
		}),
	}
}

func (a *app) accessPlanCommand() *cobra.Command {
	var removed []string
	var limit int
	cmd := &cobra.Command{
		Use: "plan [FILE...]", Short: "Show who would gain and lose what, and change nothing",
		Long: `Show who would gain and lose what if the policies of the files were applied, and change nothing.

Without a file it shows what the present policies have yet to bring about.`,
		Example: "  souk access plan policy.json\n  souk access plan --remove sales-notes",
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) error {
			policies, err := a.readPolicyFiles(args)
			if err != nil {
				return err
			}
			plan, err := client.GetAccessPlan(ctx, policies, removed, &limit)
			if err != nil {
				return err
			}
			return a.printAccessPlan(plan)
		}),
	}
	cmd.Flags().StringArrayVar(&removed, "remove", nil, "plan without the policy of this `name`; repeatable")
	cmd.Flags().IntVar(&limit, "limit", 1000, "the most changes to list; the totals count all")
	return cmd
}

func (a *app) printAccessPlan(plan *gen.AccessPlan) error {
	total := plan.Gains + plan.Losses + plan.RoleChanges + plan.Waiting
	if total == 0 {
		return printOne(a, plan, []string{"Nothing would change."})
	}
	rows := [][]string{{"EFFECT", "USER", "ACCESS", "ROLE", "REASON"}}
	for _, c := range plan.Changes {
		rows = append(rows, []string{string(c.Effect), c.UserID, accessTarget(c.Subscription, c.Item), cmp.Or(c.Role, "-"), c.Reason})
	}
	if more := total - len(plan.Changes); more > 0 {
		rows = append(rows, []string{fmt.Sprintf("… and %d more; raise --limit to see them", more)})
	}
	summary := fmt.Sprintf("Gains: %d. Losses: %d. Changes of role: %d. Waiting: %d.", plan.Gains, plan.Losses, plan.RoleChanges, plan.Waiting)
	return printOne(a, plan, append(rows, nil, []string{summary})...)
}
