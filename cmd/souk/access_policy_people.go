package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/userfile"
	"github.com/souk-project/souk/services/view"
)

func parseAttributes(pairs []string) (attributes []*gen.AccessAttribute, err error) {
	for _, pair := range pairs {
		name, value, found := strings.Cut(pair, "=")
		if !found {
			return nil, fmt.Errorf("the attribute %q is not written as NAME=VALUE", pair)
		}
		attributes = append(attributes, &gen.AccessAttribute{Name: strings.TrimSpace(name), Value: value})
	}
	return attributes, nil
}

func formatAttributes(attributes []*gen.AccessAttribute) string {
	return joinOrDash(view.Each(attributes, func(a *gen.AccessAttribute) string { return a.Name + "=" + a.Value }))
}

func joinOrDash(items []string) string { return cmp.Or(strings.Join(items, ", "), "-") }

func (a *app) userSetCommand() *cobra.Command {
	var edit gen.AccessPersonEdit
	var pairs, removed []string
	var standing string
	cmd := &cobra.Command{
		Use: "set ID", Short: "Change a colleague's attributes, roles or standing", Args: cobra.MinimumNArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		Long: `Change a colleague's attributes, roles or standing, which access policies can see.

Attributes and roles are your organization's own, and need not be declared. A user
on leave keeps its assignments but cannot use them. One who has left loses them all.`,
		Example: "  souk user set buyer --attribute department=sales --role approver\n  souk user set buyer --standing on-leave",
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) (err error) {
			if edit.Attributes, err = parseAttributes(append(pairs, args[1:]...)); err != nil {
				return err
			}
			for _, name := range removed {
				edit.Attributes = append(edit.Attributes, &gen.AccessAttribute{Name: name})
			}
			if standing != "" {
				if edit.Standing, err = userfile.ParseStanding(standing); err != nil {
					return err
				}
			} else if len(edit.Attributes)+len(edit.Roles)+len(edit.RemovedRoles) == 0 {
				return errors.New("name a change, such as --attribute department=sales")
			}
			person, err := client.EditPerson(ctx, args[0], &edit)
			if err != nil {
				return err
			}
			return printOne(a, person, personRows(person)...)
		}),
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&pairs, "attribute", nil, "set an attribute, as `NAME=VALUE`; repeatable")
	flags.StringArrayVar(&removed, "remove-attribute", nil, "remove the attribute of this `name`; repeatable")
	flags.StringArrayVar(&edit.Roles, "role", nil, "add a `role` of your organization; repeatable")
	flags.StringArrayVar(&edit.RemovedRoles, "remove-role", nil, "take a `role` away; repeatable")
	flags.StringVar(&standing, "standing", "", "active, on-leave or left")
	suggest(cmd, "standing", "active", "on-leave", "left")
	return cmd
}

func personRows(p *gen.AccessPerson) [][]string {
	if p.Standing == "" {
		return [][]string{{"User", p.UserID}, {"Organization", p.OrganizationID}}
	}
	return [][]string{
		{"User", p.UserID},
		{"Standing", string(p.Standing)},
		{"Attributes", formatAttributes(p.Attributes)},
		{"Roles", joinOrDash(p.Roles)},
		{"Units", joinOrDash(p.Units)},
		{"Feed", cmp.Or(p.Feed, "-")},
	}
}

func (a *app) accessPeopleCommand() *cobra.Command {
	return &cobra.Command{
		Use: "people [TERM]", Short: "List your organization's users with their attributes and roles", Example: "  souk access people\n  souk access people sales",
		Args: cobra.MaximumNArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) error {
			var people []*gen.AccessPerson
			for after := ""; ; after = people[len(people)-1].UserID {
				page, err := client.GetPeople(ctx, strings.Join(args, ""), after, nil)
				if err != nil {
					return err
				}
				if people = append(people, page...); len(page) == 0 {
					break
				}
			}
			return printList(a, people, []string{"USER", "NAME", "STANDING", "ROLES", "ATTRIBUTES"}, func(p *gen.AccessPerson) []string {
				return []string{p.UserID, cmp.Or(p.Name, "-"), string(p.Standing), joinOrDash(p.Roles), formatAttributes(p.Attributes)}
			})
		}),
	}
}

func (a *app) accessWhyCommand() *cobra.Command {
	var org string
	cmd := &cobra.Command{
		Use: "why ID", Short: "Explain what a user has, and why", Example: "  souk access why buyer", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) error {
			explanation, err := client.GetAccessExplanation(ctx, args[0], org)
			if err != nil {
				return err
			}
			return printOne(a, explanation, explanationRows(explanation)...)
		}),
	}
	cmd.Flags().StringVar(&org, "org", "", "`ID` of the organization of an outside user who has access from yours")
	return cmd
}

func explanationRows(e *gen.AccessExplanation) [][]string {
	rows := append(personRows(e.Person), nil)
	if len(e.Holdings) == 0 {
		rows = append(rows, []string{"The user has no subscription or item."})
	} else {
		rows = append(rows, []string{"ACCESS", "ROLE", "STATE", "REASON"})
	}
	for _, h := range e.Holdings {
		rows = append(rows, []string{accessTarget(h.Subscription, h.Item), cmp.Or(h.Role, "-"), string(h.State), h.Reason})
	}
	if len(e.Verdicts) > 0 {
		rows = append(rows, nil, []string{"POLICY", "GRANTS", "MATCHES", "WHEN"})
	}
	for _, v := range e.Verdicts {
		verdict := "no"
		if v.Matches {
			verdict = "yes"
		} else if v.Reason != "" {
			verdict += ": " + v.Reason
		}
		rows = append(rows, []string{v.Policy.Name, policyTarget(v.Policy), verdict, v.Policy.When})
	}
	return rows
}

func (a *app) accessResetCommand() *cobra.Command {
	return &cobra.Command{
		Use: "reset ID SUBSCRIPTION", Short: "Let the policies decide about a user who was assigned or revoked by hand",
		Example: "  souk access reset buyer notes", Args: cobra.ExactArgs(2), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) error {
			return client.ResetManualAccess(ctx, args[0], args[1])
		}),
	}
}
