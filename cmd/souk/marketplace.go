package main

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/souk-project/souk/gen"
)

func (a *app) marketplaceCommands() []*cobra.Command {
	return []*cobra.Command{
		group("marketplace", "Manage marketplaces and who can use them", append(a.marketplaceAccessCommands(),
			a.marketplaceCreateCommand(), a.marketplaceUpdateCommand(), a.marketplaceListCommand(),
			a.onMarketplace("delete ID", "Delete a marketplace and deactivate its services", "delete 8a3f11c2", cobra.ExactArgs(1),
				func(ctx context.Context, server gen.Transport, args []string) error {
					return gen.NewMarketplaceServiceClient(server).DeleteMarketplace(ctx, args[0])
				}),
		)...),
		group("search", "Maintain the search index", &cobra.Command{
			Use: "rebuild", Short: "Index all services, tags and categories anew", Example: "  souk search rebuild", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				count, err := gen.NewPlatformServiceClient(server).RebuildSearchIndex(ctx)
				if err != nil {
					return err
				}
				return printOne(a, count, []string{"Indexed", strconv.Itoa(count)})
			}),
		}),
	}
}

// onMarketplace is a command whose first argument is a marketplace's ID.
func (a *app) onMarketplace(use, short, example string, args cobra.PositionalArgs, run remote) *cobra.Command {
	return &cobra.Command{
		Use: use, Short: short, Example: "  souk marketplace " + example, Args: args, RunE: a.connected(run),
		ValidArgsFunction: func(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return a.completeMarketplace(cmd, args, typed)
		},
	}
}

func (a *app) completeMarketplace(cmd *cobra.Command, _ []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	return completeFromServer(a, cmd, listMarketplaces, func(m *gen.VOMarketplace) (string, string) { return m.MarketplaceID, m.Name })
}

// completeFromServer suggests what a call lists. If that fails there is nothing
// to suggest, and no place for an error.
func completeFromServer[T any](
	a *app, cmd *cobra.Command, list func(context.Context, gen.Transport) ([]T, error), describe func(T) (value, description string),
) (choices []cobra.Completion, _ cobra.ShellCompDirective) {
	_ = a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
		items, err := list(ctx, server)
		for _, item := range items {
			value, description := describe(item)
			choices = append(choices, cobra.CompletionWithDesc(value, plain(description)))
		}
		return err
	})(cmd, nil)
	return choices, cobra.ShellCompDirectiveNoFileComp
}

// listMarketplaces returns all for the operator, and the accessible ones for anybody else.
func listMarketplaces(ctx context.Context, server gen.Transport) ([]*gen.VOMarketplace, error) {
	client := gen.NewMarketplaceServiceClient(server)
	all, err := client.GetMarketplacesForOperator(ctx)
	if refusal, ok := errors.AsType[*gen.Fault](err); ok && strings.Contains(refusal.Text, "EJBAccessException") {
		return client.GetAccessibleMarketplaces(ctx)
	}
	return all, err
}

func (a *app) marketplaceListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the marketplaces that you can see", Example: "  souk marketplace list", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			marketplaces, err := listMarketplaces(ctx, server)
			if err != nil {
				return err
			}
			return printList(a, marketplaces, []string{"ID", "NAME", "OWNER", "OPEN"}, func(m *gen.VOMarketplace) []string {
				return []string{m.MarketplaceID, m.Name, m.OwningOrganizationID, strconv.FormatBool(m.Open)}
			})
		}),
	}
}

// marketplaceFlags binds flags to a marketplace, whose values are their defaults.
func marketplaceFlags(flags *pflag.FlagSet, m *gen.VOMarketplace) {
	flags.StringVar(&m.Name, "name", m.Name, "the name, in your language")
	flags.StringVar(&m.OwningOrganizationID, "owner", m.OwningOrganizationID, "the ID of the owning organization")
	flags.BoolVar(&m.Open, "open", m.Open, "let every seller publish; with --open=false only those that the owner adds")
	flags.BoolVar(&m.CategoriesEnabled, "categories", m.CategoriesEnabled, "tell portals to show categories")
	flags.BoolVar(&m.ReviewEnabled, "reviews", m.ReviewEnabled, "tell portals to show reviews")
	flags.BoolVar(&m.TaggingEnabled, "tags", m.TaggingEnabled, "tell portals to show tags")
	flags.BoolVar(&m.SocialBookmarkEnabled, "bookmarks", m.SocialBookmarkEnabled, "tell portals to show social bookmarks")
}

func (a *app) printMarketplace(m *gen.VOMarketplace) error {
	return printOne(a, m, []string{"ID", m.MarketplaceID}, []string{"Name", m.Name},
		[]string{"Owner", m.OwningOrganizationID}, []string{"Open", strconv.FormatBool(m.Open)})
}

func (a *app) marketplaceCreateCommand() *cobra.Command {
	m := gen.NewVOMarketplace()
	m.Open = true
	var tenantID string
	cmd := &cobra.Command{
		Use: "create", Short: "Create a marketplace, by default for your own organization",
		Example: `  souk marketplace create --name "Lantern Market" --owner 8a3f11c2`, Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) (err error) {
			var created *gen.VOMarketplace
			if tenantID == "" {
				created, err = gen.NewMarketplaceServiceClient(server).CreateMarketplace(ctx, m)
			} else {
				created, err = gen.NewMarketplaceAccessServiceClient(server).CreateMarketplaceInTenant(ctx, m, tenantID)
			}
			if err != nil {
				return err
			}
			return a.printMarketplace(created)
		}),
	}
	marketplaceFlags(cmd.Flags(), m)
	cmd.Flags().StringVar(&tenantID, "tenant", "", "the ID of its tenant (default the owner's)")
	require(cmd, "name")
	return cmd
}

func (a *app) marketplaceUpdateCommand() (cmd *cobra.Command) {
	cmd = a.onMarketplace("update ID", "Change what the flags name, or hand a marketplace over", "update 8a3f11c2 --open=false", cobra.ExactArgs(1),
		func(ctx context.Context, server gen.Transport, args []string) error {
			client := gen.NewMarketplaceServiceClient(server)
			m, err := client.GetMarketplaceByID(ctx, args[0])
			if err != nil {
				return err
			}
			owner, stored := m.OwningOrganizationID, pflag.NewFlagSet("", pflag.ContinueOnError)
			marketplaceFlags(stored, m)
			stored.VisitAll(func(flag *pflag.Flag) {
				if given := cmd.Flag(flag.Name); given.Changed {
					err = errors.Join(err, flag.Value.Set(given.Value.String()))
				}
			})
			if err != nil {
				return err
			}
			// To the server, no owner would mean the caller.
			m.OwningOrganizationID = cmp.Or(m.OwningOrganizationID, owner)
			if m, err = client.UpdateMarketplace(ctx, m); err != nil {
				return err
			}
			return a.printMarketplace(m)
		})
	marketplaceFlags(cmd.Flags(), new(gen.VOMarketplace))
	return cmd
}

func (a *app) marketplaceAccessCommands() []*cobra.Command {
	client := gen.NewMarketplaceAccessServiceClient
	var admitIDs, dropIDs []string
	restrict := a.onMarketplace("restrict ID", "Keep out all but the admitted organizations", "restrict 8a3f11c2 --admit 9b7e20d4 --drop c41d77aa", cobra.ExactArgs(1),
		func(ctx context.Context, server gen.Transport, args []string) error {
			return client(server).RestrictMarketplace(ctx, args[0], admitIDs, dropIDs)
		})
	restrict.Flags().StringSliceVar(&admitIDs, "admit", nil, "the ID of an organization to let in")
	restrict.Flags().StringSliceVar(&dropIDs, "drop", nil, "the ID of an organization to keep out again; its services leave the marketplace")
	return []*cobra.Command{
		restrict,
		a.onMarketplace("admit ID ORGANIZATION...", "Let organizations into a restricted marketplace", "admit 8a3f11c2 9b7e20d4", cobra.MinimumNArgs(2),
			func(ctx context.Context, server gen.Transport, args []string) error {
				return client(server).AdmitToMarketplace(ctx, args[0], args[1:])
			}),
		a.onMarketplace("unrestrict ID", "Let every organization in again", "unrestrict 8a3f11c2", cobra.ExactArgs(1),
			func(ctx context.Context, server gen.Transport, args []string) error {
				return client(server).LiftMarketplaceRestriction(ctx, args[0])
			}),
		a.onMarketplace("set-tenant ID [TENANT]", "Move a marketplace to a tenant, or out of any", "set-tenant 8a3f11c2 e02c9f31", cobra.RangeArgs(1, 2),
			func(ctx context.Context, server gen.Transport, args []string) error {
				return client(server).SetMarketplaceTenant(ctx, args[0], append(args, "")[1])
			}),
		a.onMarketplace("access ID", "Show who can use a marketplace", "access 8a3f11c2", cobra.ExactArgs(1),
			func(ctx context.Context, server gen.Transport, args []string) error {
				access, err := client(server).GetMarketplaceAccess(ctx, args[0])
				if err != nil {
					return err
				}
				return printOne(a, access, []string{"Tenant", cmp.Or(access.TenantID, "-")}, []string{"Restricted", strconv.FormatBool(access.Restricted)},
					[]string{"Admitted", cmp.Or(strings.Join(access.OrganizationIDs, " "), "-")})
			}),
	}
}
