package main

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/view"
)

var tradingRoles = []gen.OrganizationRoleType{
	gen.OrganizationRoleTypeSupplier, gen.OrganizationRoleTypeTechnologyProvider, gen.OrganizationRoleTypeBroker, gen.OrganizationRoleTypeReseller,
}

func (a *app) accountCommands() []*cobra.Command {
	return []*cobra.Command{
		group("org", "Manage organizations",
			a.orgCreateCommand(), a.orgListCommand(), a.orgShowCommand(), a.orgUpdateCommand(),
			a.orgRoleCommand(), a.orgPaymentTypeCommand(), a.orgNameCommand(), a.cutOffDayCommand()),
		a.pspCommand(),
	}
}

// asOperator is connected for a command that calls OperatorService.
func (a *app) asOperator(run func(ctx context.Context, operator gen.OperatorService, args []string) error) func(*cobra.Command, []string) error {
	return a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		return run(ctx, gen.NewOperatorServiceClient(server), args)
	})
}

func parseOrganizationRoles(texts []string, allowed []gen.OrganizationRoleType) (roles []gen.OrganizationRoleType, _ error) {
	for _, text := range texts {
		role, err := parseEnum("--role", text, allowed)
		if err != nil {
			return nil, err
		}
		roles = append(roles, role)
	}
	return roles, nil
}

func organizationRoles(details *gen.OrganizationDetails) string {
	return strings.Join(view.Each(details.Roles, func(role gen.OrganizationRoleType) string { return string(role) }), ",")
}

func (a *app) orgListCommand() *cobra.Command {
	var pattern string
	var roleTexts []string
	var limit int
	cmd := &cobra.Command{
		Use: "list", Short: "Find organizations", Example: "  souk org list --role SUPPLIER\n  souk org list --id '8f%'", Args: cobra.NoArgs,
		RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, _ []string) error {
			roles, err := parseOrganizationRoles(roleTexts, gen.OrganizationRoleTypeValues())
			if err != nil {
				return err
			}
			found, err := operator.FindOrganizations(ctx, pattern, roles, &limit)
			if err != nil {
				return err
			}
			if len(found) == limit {
				fmt.Fprintf(a.stderr, "souk: these are the first %d; raise --limit to see any others\n", limit)
			}
			return printList(a, found, []string{"ID", "NAME", "COUNTRY", "ROLES", "TENANT"}, func(d *gen.OrganizationDetails) []string {
				return []string{d.Organization.OrganizationID, d.Organization.Name, d.Organization.DomicileCountry, organizationRoles(d), d.TenantID}
			})
		}),
	}
	cmd.Flags().StringVar(&pattern, "id", "", "a `pattern` for the ID, with % for any text and _ for one character")
	cmd.Flags().StringSliceVar(&roleTexts, "role", nil, "only organizations with any of these roles")
	cmd.Flags().IntVar(&limit, "limit", 100, "the most to list")
	suggest(cmd, "role", gen.OrganizationRoleTypeValues()...)
	return cmd
}

func (a *app) orgShowCommand() *cobra.Command {
	return &cobra.Command{
		Use: "show ID", Short: "Print an organization", Example: "  souk org show 8f3a61c2", Args: cobra.ExactArgs(1),
		ValidArgsFunction: a.completeOrganizationThen(),
		RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, args []string) error {
			details, err := operator.GetOrganization(ctx, args[0])
			if err != nil {
				return err
			}
			return a.printOrganization(details)
		}),
	}
}

func (a *app) printOrganization(d *gen.OrganizationDetails) error {
	org, share := d.Organization, ""
	if d.OperatorShare != nil {
		share = d.OperatorShare.String() + "%"
	}
	rows := [][]string{
		{"ID", org.OrganizationID},
		{"Name", org.Name},
		{"Roles", organizationRoles(d)},
		{"Description", view.Text(org.Description)},
		{"E-mail", org.Email},
		{"Support e-mail", org.SupportEmail},
		{"Address", org.Address},
		{"Country", org.DomicileCountry},
		{"Phone", org.Phone},
		{"URL", org.URL},
		{"Locale", org.Locale},
		{"Certificate name", org.DistinguishedName},
		{"Tenant", d.TenantID},
		{"Payment types", strings.Join(d.PaymentTypeIDs, ",")},
		{"Operator share", share},
		{"Cut-off day", strconv.Itoa(d.CutOffDay)},
		{"Image", strconv.FormatBool(org.ImageDefined)},
		{"Deregistered", strconv.FormatBool(d.Deregistered)},
	}
	for _, row := range rows {
		row[1] = cmp.Or(row[1], "-")
	}
	return printOne(a, d, rows...)
}

// completeOrganizationThen completes the first argument with the server's
// organizations, and the next with roles.
func (a *app) completeOrganizationThen(roles ...gen.OrganizationRoleType) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) (choices []cobra.Completion, _ cobra.ShellCompDirective) {
		if len(args) > 0 {
			return view.Each(roles, func(role gen.OrganizationRoleType) string { return string(role) }), cobra.ShellCompDirectiveNoFileComp
		}
		// Without a server there is simply nothing to suggest.
		_ = a.asOperator(func(ctx context.Context, operator gen.OperatorService, _ []string) error {
			found, err := operator.FindOrganizations(ctx, typed+"%", nil, nil)
			for _, d := range found {
				choices = append(choices, cobra.CompletionWithDesc(d.Organization.OrganizationID, plain(d.Organization.Name)))
			}
			return err
		})(cmd, nil)
		return choices, cobra.ShellCompDirectiveNoFileComp
	}
}

func (a *app) orgRoleCommand() *cobra.Command {
	change := func(verb, short string, call func(gen.OperatorService, context.Context, string, gen.OrganizationRoleType) error) *cobra.Command {
		return &cobra.Command{
			Use: verb + " ID ROLE", Short: short, Example: "  souk org role " + verb + " 8f3a61c2 SUPPLIER",
			Args: cobra.ExactArgs(2), ValidArgsFunction: a.completeOrganizationThen(tradingRoles...),
			RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, args []string) error {
				role, err := parseEnum("the role", args[1], tradingRoles)
				if err != nil {
					return err
				}
				return call(operator, ctx, args[0], role)
			}),
		}
	}
	return group("role", "Add and withdraw an organization's roles",
		change("add", "Add a role; the organization's users gain none", gen.OperatorService.AddOrganizationRole),
		change("withdraw", "Withdraw an unused role, also from the users", gen.OperatorService.WithdrawOrganizationRole))
}

func (a *app) orgPaymentTypeCommand() *cobra.Command {
	change := func(verb, short string, call func(gen.OperatorService, context.Context, string, []string) error) *cobra.Command {
		return &cobra.Command{
			Use: verb + " ID TYPE...", Short: short, Example: "  souk org payment-type " + verb + " 8f3a61c2 CREDIT_CARD",
			Args: cobra.MinimumNArgs(2), ValidArgsFunction: a.completeOrganizationThen(),
			RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, args []string) error {
				return call(operator, ctx, args[0], args[1:])
			}),
		}
	}
	return group("payment-type", "Decide which payment types a seller may offer",
		change("grant", "Let a supplier or reseller offer payment types", gen.OperatorService.GrantPaymentTypes),
		change("withdraw", "Withdraw payment types with which no subscription pays", gen.OperatorService.WithdrawPaymentTypes))
}

func (a *app) orgNameCommand() *cobra.Command {
	return &cobra.Command{
		Use: "certificate-name ID NAME", Short: "Set the subject of the certificate that logs in as an organization; \"\" clears it",
		Example: "  souk org certificate-name 8f3a61c2 'CN=app,O=Lantern,C=DE'", Args: cobra.ExactArgs(2), ValidArgsFunction: a.completeOrganizationThen(),
		RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, args []string) error {
			return operator.SetDistinguishedName(ctx, args[0], args[1])
		}),
	}
}

func (a *app) cutOffDayCommand() *cobra.Command {
	return &cobra.Command{
		Use: "cut-off-day [DAY]", Short: "Print or set the day on which your own new subscriptions' billing periods start",
		Example: "  SOUK_USER=lantern-admin souk org cut-off-day 15", Args: cobra.MaximumNArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, args []string) error {
			cutOff, err := operator.GetCutOffDay(ctx)
			if err != nil {
				return err
			}
			if len(args) == 0 {
				return printOne(a, cutOff, []string{strconv.Itoa(cutOff.Day)})
			}
			if cutOff.Day, err = strconv.Atoi(args[0]); err != nil {
				return fmt.Errorf("%q is not a day from 1 to 28", args[0])
			}
			return operator.SetCutOffDay(ctx, cutOff)
		}),
	}
}
