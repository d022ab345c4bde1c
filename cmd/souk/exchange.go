package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/view"
)

func (a *app) exchangeCommands() []*cobra.Command {
	return []*cobra.Command{
		group("exchange", "Share subscriptions with other organizations",
			a.exchangeMembersCommand(), a.exchangeVetCommand(), a.exchangeUnvetCommand(), a.exchangeLeaveCommand(),
			a.exchangeListCommand(), a.exchangeShowCommand(), a.exchangeOfferCommand(), a.exchangeAcceptCommand(), a.exchangeMapCommand(), a.exchangeEndCommand(),
			a.exchangeTrailCommand(), a.exchangeStatementCommand(), a.exchangeResolveCommand()),
		a.ticketCommand(),
	}
}

// withExchange is connected for a command that calls ExchangeService.
func (a *app) withExchange(run func(context.Context, *gen.ExchangeServiceClient, []string) error) func(*cobra.Command, []string) error {
	return a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		return run(ctx, gen.NewExchangeServiceClient(server), args)
	})
}

func parseSourceKey(text string) (int64, error) {
	key, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a key; `souk exchange list` and `souk ticket list` show them", text)
	}
	return key, nil
}

func (a *app) printMembers(members ...*gen.ExchangeMember) error {
	return printList(a, members, []string{"ORGANIZATION", "NAME", "VETTED", "NOTE"}, func(m *gen.ExchangeMember) []string {
		return []string{m.OrganizationID, cmp.Or(m.Name, "-"), formatTime(m.VettedAt), cmp.Or(m.Note, "-")}
	})
}

func (a *app) exchangeMembersCommand() *cobra.Command {
	return &cobra.Command{
		Use: "members", Short: "List the vetted organizations, if yours is one", Example: "  souk exchange members", Args: cobra.NoArgs,
		RunE: a.withExchange(func(ctx context.Context, client *gen.ExchangeServiceClient, _ []string) error {
			members, err := client.GetExchangeMembers(ctx)
			if err != nil {
				return err
			}
			return a.printMembers(members...)
		}),
	}
}

func (a *app) exchangeVetCommand() *cobra.Command {
	var note string
	cmd := &cobra.Command{
		Use: "vet ORG", Short: "Admit an organization to the exchange, as the operator", Example: "  souk exchange vet 3f2a9c1e --note 'Register extract seen'",
		Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withExchange(func(ctx context.Context, client *gen.ExchangeServiceClient, args []string) error {
			member, err := client.VetOrganization(ctx, args[0], note)
			if err != nil {
				return err
			}
			return printOne(a, member, []string{member.OrganizationID + " is a member of the exchange."})
		}),
	}
	cmd.Flags().StringVar(&note, "note", "", "what was checked; only operators see this `text`")
	return cmd
}

func (a *app) exchangeUnvetCommand() *cobra.Command {
	return &cobra.Command{
		Use: "unvet ORG", Short: "Take an organization out of the exchange, as the operator", Example: "  souk exchange unvet 3f2a9c1e",
		Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withExchange(func(ctx context.Context, client *gen.ExchangeServiceClient, args []string) error {
			return client.WithdrawVetting(ctx, args[0])
		}),
	}
}

func (a *app) exchangeLeaveCommand() *cobra.Command {
	return &cobra.Command{
		Use: "leave", Short: "Leave the exchange, which ends all your agreements and the tickets that you have issued", Example: "  souk exchange leave", Args: cobra.NoArgs,
		RunE: a.withExchange(func(ctx context.Context, client *gen.ExchangeServiceClient, _ []string) error {
			return client.LeaveExchange(ctx)
		}),
	}
}

func withRoles(subscription string, roles ...string) string {
	return strings.TrimSuffix(subscription+":"+strings.Join(roles, ","), ":")
}

func formatShares(shares []*gen.ExchangeShare) string {
	return strings.Join(view.Each(shares, func(s *gen.ExchangeShare) string { return withRoles(s.Subscription, s.Roles...) }), " ")
}

func (a *app) exchangeListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List your organization's agreements", Example: "  souk exchange list", Args: cobra.NoArgs,
		RunE: a.withExchange(func(ctx context.Context, client *gen.ExchangeServiceClient, _ []string) error {
			agreements, err := client.GetExchangeAgreements(ctx)
			if err != nil {
				return err
			}
			return printList(a, agreements, []string{"KEY", "NAME", "STATUS", "HOST", "CONSUMER", "PSEUDONYMS", "SHARES"}, func(g *gen.ExchangeAgreement) []string {
				return []string{strconv.FormatInt(g.Key, 10), g.Name, string(g.Status), g.HostID, g.ConsumerID, string(g.Pseudonyms), formatShares(g.Shares)}
			})
		}),
	}
}

func (a *app) printAgreement(g *gen.ExchangeAgreement) error {
	rows := [][]string{
		{"Key", strconv.FormatInt(g.Key, 10)},
		{"Name", g.Name},
		{"Status", strings.TrimSuffix(string(g.Status)+": "+g.EndReason, ": ")},
		{"Host", g.HostID + " " + g.HostName},
		{"Consumer", g.ConsumerID + " " + g.ConsumerName},
		{"Shares", formatShares(g.Shares)},
		{"Pseudonyms", string(g.Pseudonyms)},
	}
	for _, m := range g.RoleMap {
		rows = append(rows, []string{"Map", m.Role + "=" + withRoles(m.Subscription, m.ServiceRole)})
	}
	return printOne(a, g, rows...)
}

// agreementAction makes a command act on the agreement of its first argument, and print it.
func (a *app) agreementAction(
	cmd *cobra.Command, act func(ctx context.Context, client *gen.ExchangeServiceClient, key int64, roleMap []*gen.ExchangeMapping) (*gen.ExchangeAgreement, error),
) *cobra.Command {
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	cmd.RunE = a.withExchange(func(ctx context.Context, client *gen.ExchangeServiceClient, args []string) error {
		key, err := parseSourceKey(args[0])
		if err != nil {
			return err
		}
		roleMap, err := parseRoleMap(args[1:])
		if err != nil {
			return err
		}
		agreement, err := act(ctx, client, key, roleMap)
		if err != nil {
			return err
		}
		return a.printAgreement(agreement)
	})
	return cmd
}

func parseRoleMap(lines []string) (roleMap []*gen.ExchangeMapping, err error) {
	for _, line := range lines {
		i := strings.LastIndex(line, "=") // A role may hold one, and an ID cannot.
		if i < 0 {
			return nil, fmt.Errorf("%q is not ROLE=SUBSCRIPTION or ROLE=SUBSCRIPTION:SERVICE_ROLE", line)
		}
		subscription, serviceRole, _ := strings.Cut(line[i+1:], ":")
		roleMap = append(roleMap, &gen.ExchangeMapping{Role: line[:i], Subscription: subscription, ServiceRole: serviceRole})
	}
	return roleMap, nil
}

func (a *app) exchangeShowCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "show KEY", Short: "Show an agreement", Example: "  souk exchange show 10123", Args: cobra.ExactArgs(1)}
	return a.agreementAction(cmd, func(ctx context.Context, client *gen.ExchangeServiceClient, key int64, _ []*gen.ExchangeMapping) (*gen.ExchangeAgreement, error) {
		agreements, err := client.GetExchangeAgreements(ctx)
		for _, agreement := range agreements {
			if agreement.Key == key {
				return agreement, nil
			}
		}
		return nil, cmp.Or(err, fmt.Errorf("agreement %d was not found", key))
	})
}

const roleMapHelp = `Each line of the map is ROLE=SUBSCRIPTION or ROLE=SUBSCRIPTION:SERVICE_ROLE. ROLE is one of your
organization's own roles, or * for everyone. Of several lines for a person and a subscription, the first decides.`

func (a *app) exchangeAcceptCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "accept KEY [LINE...]", Short: "Accept an offer, with a role map", Long: "Accept an offer, with a role map.\n\n" + roleMapHelp,
		Example: "  souk exchange accept 10123 lead=notes:EDITOR '*=notes:READER'", Args: cobra.MinimumNArgs(1),
	}
	return a.agreementAction(cmd, func(ctx context.Context, client *gen.ExchangeServiceClient, key int64, roleMap []*gen.ExchangeMapping) (*gen.ExchangeAgreement, error) {
		return client.AcceptExchangeAgreement(ctx, key, roleMap)
	})
}

func (a *app) exchangeMapCommand() *cobra.Command {
	var nobody bool
	cmd := &cobra.Command{
		Use: "map KEY LINE...", Short: "Replace an agreement's role map", Long: "Replace an agreement's role map.\n\n" + roleMapHelp,
		Example: "  souk exchange map 10123 lead=notes:EDITOR engineer=notes:READER", Args: cobra.MinimumNArgs(1),
	}
	cmd.Flags().BoolVar(&nobody, "empty", false, "give no lines, so that everyone loses the access")
	return a.agreementAction(cmd, func(ctx context.Context, client *gen.ExchangeServiceClient, key int64, roleMap []*gen.ExchangeMapping) (*gen.ExchangeAgreement, error) {
		if nobody != (len(roleMap) == 0) {
			return nil, errors.New("give either the lines of the map or --empty")
		}
		return client.SaveExchangeRoleMap(ctx, key, roleMap)
	})
}

func (a *app) exchangeEndCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "end KEY", Short: "End an agreement, or withdraw or decline an offer", Example: "  souk exchange end 10123", Args: cobra.ExactArgs(1)}
	return a.agreementAction(cmd, func(ctx context.Context, client *gen.ExchangeServiceClient, key int64, _ []*gen.ExchangeMapping) (*gen.ExchangeAgreement, error) {
		return client.EndExchangeAgreement(ctx, key)
	})
}

func (a *app) exchangeOfferCommand() *cobra.Command {
	var offer gen.ExchangeOffer
	var shares []string
	var pseudonyms string
	cmd := &cobra.Command{
		Use: "offer NAME", Short: "Offer subscriptions to another member", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		Example: "  souk exchange offer research --to 3f2a9c1e --share notes:READER,EDITOR --pseudonyms stable",
		RunE: a.withExchange(func(ctx context.Context, client *gen.ExchangeServiceClient, args []string) (err error) {
			offer.Name = args[0]
			if offer.Pseudonyms, err = parseEnum("kind of pseudonyms", strings.ReplaceAll(pseudonyms, "-", "_"), gen.ExchangePseudonymsValues()); err != nil {
				return err
			}
			offer.Shares = view.Each(shares, func(text string) *gen.ExchangeShare {
				subscription, roles, _ := strings.Cut(text, ":")
				return &gen.ExchangeShare{Subscription: subscription, Roles: strings.FieldsFunc(roles, func(c rune) bool { return c == ',' })}
			})
			agreement, err := client.OfferExchangeAgreement(ctx, &offer)
			if err != nil {
				return err
			}
			return a.printAgreement(agreement)
		}),
	}
	cmd.Flags().StringVar(&offer.ConsumerID, "to", "", "`ID` of the organization that is to use the subscriptions")
	cmd.Flags().StringArrayVar(&shares, "share", nil, "a subscription with the service roles that may be handed out, as `ID[:ROLE,...]`; repeatable")
	cmd.Flags().StringVar(&pseudonyms, "pseudonyms", "none", "none, stable or one-time")
	suggest(cmd, "pseudonyms", "none", "stable", "one-time")
	require(cmd, "to", "share")
	return cmd
}
