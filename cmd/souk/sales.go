package main

import (
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

func (a *app) salesCommands() []*cobra.Command {
	return []*cobra.Command{a.resaleCommand(), a.shareCommand(), a.reportCommand()}
}

func (a *app) resaleCommand() *cobra.Command {
	return group("resale", "Let brokers and resellers offer your services",
		&cobra.Command{
			Use: "grant SERVICE PARTNER", Short: "Give a broker or reseller its own copy of a service",
			Example: "  souk resale grant notes-basic 8f3a61c2", Args: cobra.ExactArgs(2), ValidArgsFunction: cobra.NoFileCompletions,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				granted, err := gen.NewResaleServiceClient(server).GrantResalePermission(ctx, args[0], args[1], "")
				if err != nil {
					return err
				}
				return printOne(a, granted, permissionHeadings(), permissionCells(granted))
			}),
		},
		&cobra.Command{
			Use: "revoke SERVICE PARTNER", Short: "Delete a partner's copy of a service",
			Example: "  souk resale revoke notes-basic 8f3a61c2", Args: cobra.ExactArgs(2), ValidArgsFunction: cobra.NoFileCompletions,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return gen.NewResaleServiceClient(server).RevokeResalePermission(ctx, args[0], args[1])
			}),
		},
		&cobra.Command{
			Use: "list", Short: "List the permissions that you have granted or hold", Example: "  souk resale list", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				permissions, err := gen.NewResaleServiceClient(server).GetResalePermissions(ctx)
				if err != nil {
					return err
				}
				return printList(a, permissions, permissionHeadings(), permissionCells)
			}),
		},
	)
}

func permissionHeadings() []string {
	return []string{"KEY", "SERVICE", "SUPPLIER", "PARTNER", "NAME", "AS", "STATUS", "PERCENT"}
}

func permissionCells(p *gen.ResalePermission) []string {
	return []string{
		strconv.FormatInt(p.CopyKey, 10), p.ServiceID, p.SupplierID, p.PartnerID, p.PartnerName, string(p.Offering), string(p.Status), p.Percent.String(),
	}
}
