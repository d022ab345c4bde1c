package main

import (
	"cmp"
	"context"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/view"
)

func (a *app) ticketCommand() *cobra.Command {
	return group("ticket", "Give outsiders access by signed, expiring tickets",
		a.ticketIssueCommand(), a.ticketListCommand(), a.ticketCheckCommand(), a.ticketRedeemCommand(), a.ticketTransferCommand(), a.ticketRevokeCommand())
}

func formatHolder(h *gen.TicketHolder) string {
	return strings.TrimSuffix(h.OrganizationID+"/"+h.UserID, "/")
}

func formatTicketAccess(t *gen.Ticket) string {
	return strings.Join(view.Each(t.Access, func(a *gen.TicketAccess) string { return withRoles(a.Subscription, a.Role) }), " ")
}

// ticketAction makes a command print the ticket that it has acted on.
func (a *app) ticketAction(cmd *cobra.Command, act func(context.Context, *gen.TicketServiceClient, []string) (*gen.Ticket, error)) *cobra.Command {
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	cmd.RunE = a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		t, err := act(ctx, gen.NewTicketServiceClient(server), args)
		if err != nil {
			return err
		}
		return printOne(a, t, [][]string{
			{"Key", strconv.FormatInt(t.Key, 10)},
			{"Status", strings.TrimSuffix(string(t.Status)+": "+t.EndReason, ": ")},
			{"Issuer", t.IssuerID + " " + t.IssuerName},
			{"Holder", formatHolder(t.Holder)},
			{"Member roles", joinOrDash(t.MemberRoles)},
			{"Access", formatTicketAccess(t)},
			{"Expires", formatTime(t.ExpiresAt)},
			{"Transferable", strconv.FormatBool(t.Transferable)},
			{"Note", cmp.Or(t.Note, "-")},
			{"Link", cmp.Or(t.URL, "-")},
		}...)
	})
	return cmd
}

func ticketHolderFlags(cmd *cobra.Command) *gen.TicketHolder {
	holder := new(gen.TicketHolder)
	cmd.Flags().StringVar(&holder.OrganizationID, "to", "", "`ID` of the holder's organization")
	cmd.Flags().StringVar(&holder.UserID, "person", "", "user `ID` of the holder; without it the whole organization holds the ticket")
	require(cmd, "to")
	return holder
}

func (a *app) ticketIssueCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "issue", Short: "Issue a ticket, and mail its link to the holder", Args: cobra.NoArgs,
		Example: "  souk ticket issue --to 3f2a9c1e --person ann --access notes:READER --expires 2027-03-01",
	}
	order := gen.TicketOrder{Holder: ticketHolderFlags(cmd)}
	var access []string
	var expires string
	cmd.Flags().StringArrayVar(&access, "access", nil, "one of your subscriptions, as `ID[:ROLE]`; repeatable")
	cmd.Flags().StringVar(&expires, "expires", "", "the `time` at which the access ends")
	cmd.Flags().BoolVar(&order.Transferable, "transferable", false, "let the holder hand the ticket on")
	cmd.Flags().StringVar(&order.Note, "note", "", "a `text` for the holder")
	require(cmd, "access", "expires")
	return a.ticketAction(cmd, func(ctx context.Context, client *gen.TicketServiceClient, _ []string) (_ *gen.Ticket, err error) {
		if order.ExpiresAt, err = parseTimeIfGiven(expires); err != nil {
			return nil, err
		}
		order.Access = view.Each(access, func(text string) *gen.TicketAccess {
			subscription, role, _ := strings.Cut(text, ":")
			return &gen.TicketAccess{Subscription: subscription, Role: role}
		})
		return client.IssueTicket(ctx, &order)
	})
}

func (a *app) ticketListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the tickets that you hold or have issued", Example: "  souk ticket list", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			tickets, err := gen.NewTicketServiceClient(server).GetTickets(ctx)
			if err != nil {
				return err
			}
			return printList(a, tickets, []string{"KEY", "STATUS", "ISSUER", "HOLDER", "ACCESS", "EXPIRES", "CODE"}, func(t *gen.Ticket) []string {
				return []string{
					strconv.FormatInt(t.Key, 10), string(t.Status), t.IssuerID, formatHolder(t.Holder), formatTicketAccess(t), formatTime(t.ExpiresAt), cmp.Or(t.Code, "-"),
				}
			})
		}),
	}
}

func (a *app) ticketCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "check CODE", Short: "Show what a ticket's code or link would give you", Example: `  souk ticket check "$code"`, Args: cobra.ExactArgs(1),
	}
	return a.ticketAction(cmd, func(ctx context.Context, client *gen.TicketServiceClient, args []string) (*gen.Ticket, error) {
		return client.ValidateTicket(ctx, args[0])
	})
}

func (a *app) ticketRedeemCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "redeem CODE", Short: "Redeem a ticket's code or link", Example: `  souk ticket redeem "$code"`, Args: cobra.ExactArgs(1),
	}
	roles := cmd.Flags().StringArray("role", nil, "limit an organization's ticket to the people with this `role`; repeatable")
	return a.ticketAction(cmd, func(ctx context.Context, client *gen.TicketServiceClient, args []string) (*gen.Ticket, error) {
		return client.RedeemTicket(ctx, args[0], *roles)
	})
}

func (a *app) ticketTransferCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "transfer KEY", Short: "Hand a transferable ticket on, and lose its access", Args: cobra.ExactArgs(1),
		Example: "  souk ticket transfer 10124 --to 3f2a9c1e --person bob",
	}
	holder := ticketHolderFlags(cmd)
	return a.ticketAction(cmd, func(ctx context.Context, client *gen.TicketServiceClient, args []string) (*gen.Ticket, error) {
		key, err := parseSourceKey(args[0])
		if err != nil {
			return nil, err
		}
		return client.TransferTicket(ctx, key, holder)
	})
}

func (a *app) ticketRevokeCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "revoke KEY", Short: "End a ticket and its access", Example: "  souk ticket revoke 10124", Args: cobra.ExactArgs(1)}
	return a.ticketAction(cmd, func(ctx context.Context, client *gen.TicketServiceClient, args []string) (*gen.Ticket, error) {
		key, err := parseSourceKey(args[0])
		if err != nil {
			return nil, err
		}
		return client.RevokeTicket(ctx, key)
	})
}
