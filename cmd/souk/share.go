package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/spreadsheet"
)

func (a *app) shareCommand() *cobra.Command {
	return group("share", "Set the percentages by which revenue is shared, and export the results",
		a.marketplaceSharesCommand(), a.listSharesCommand(), a.operatorShareCommand(), a.partnerSharesCommand(),
		a.exportSharesCommand(), a.revenueListCommand())
}

// percentFlag holds a percentage, which is nil until the flag is given.
type percentFlag struct{ share *gen.SharePercentage }

func (f *percentFlag) Type() string   { return "percent" }
func (f *percentFlag) String() string { return "" }

func (f *percentFlag) Set(text string) error {
	f.share = &gen.SharePercentage{}
	if strings.EqualFold(text, "none") {
		return nil
	}
	percent, err := gen.ParseDecimal(strings.TrimSuffix(text, "%"))
	f.share.Percent = &percent
	return err
}

func formatShare(share *gen.SharePercentage) string {
	if share == nil || share.Percent == nil {
		return "-"
	}
	return share.Percent.String()
}

func (a *app) marketplaceSharesCommand() *cobra.Command {
	var owner, broker, reseller percentFlag
	cmd := &cobra.Command{
		Use: "marketplace ID", Short: "Show a marketplace's percentages, or change those that are given",
		Example: "  souk share marketplace 8f3a61c2 --owner 15 --broker 9 --reseller 20", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) (err error) {
			var shares *gen.MarketplaceShares
			if client := gen.NewResaleServiceClient(server); owner.share == nil && broker.share == nil && reseller.share == nil {
				shares, err = client.GetMarketplaceShares(ctx, args[0])
			} else {
				shares, err = client.SaveMarketplaceShares(ctx, args[0], owner.share, broker.share, reseller.share)
			}
			if err != nil {
				return err
			}
			return printOne(a, shares,
				[]string{"Owner", formatShare(shares.Owner)}, []string{"Broker", formatShare(shares.Broker)}, []string{"Reseller", formatShare(shares.Reseller)})
		}),
	}
	cmd.Flags().Var(&owner, "owner", "the owner's share of every sale")
	cmd.Flags().Var(&broker, "broker", "the share that new brokers start with")
	cmd.Flags().Var(&reseller, "reseller", "the share that new resellers start with")
	return cmd
}

func serviceShareHeadings() []string {
	return []string{"KEY", "SERVICE", "OFFERING", "OPERATOR", "BROKER", "RESELLER"}
}

func serviceShareCells(s *gen.ServiceShares) []string {
	return []string{strconv.FormatInt(s.ServiceKey, 10), s.ServiceID, string(s.Offering), formatShare(s.Operator), formatShare(s.Broker), formatShare(s.Reseller)}
}

func (a *app) listSharesCommand() *cobra.Command {
	var seller string
	cmd := &cobra.Command{
		Use: "list", Short: "List a seller's services with their keys and percentages", Example: "  souk share list --org 8f3a61c2", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			shares, err := gen.NewResaleServiceClient(server).GetServiceShares(ctx, seller)
			if err != nil {
				return err
			}
			return printList(a, shares, serviceShareHeadings(), serviceShareCells)
		}),
	}
	cmd.Flags().StringVar(&seller, "org", "", "the seller's ID (default your own organization)")
	return cmd
}

// changeServiceShares is the body of a command whose first argument is a service's key.
func (a *app) changeServiceShares(save func(context.Context, *gen.ResaleServiceClient, int64) (*gen.ServiceShares, error)) func(*cobra.Command, []string) error {
	return a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		key, err := strconv.ParseInt(args[0], 10, 64)
		if err != nil {
			return fmt.Errorf(`%q is not a service's key; "souk share list" shows the keys`, args[0])
		}
		shares, err := save(ctx, gen.NewResaleServiceClient(server), key)
		if err != nil {
			return err
		}
		return printOne(a, shares, serviceShareHeadings(), serviceShareCells(shares))
	})
}

func (a *app) operatorShareCommand() *cobra.Command {
	var percent percentFlag
	cmd := &cobra.Command{
		Use: "operator KEY", Short: "Change the operator's percentage of a supplier's service",
		Example: "  souk share operator 10042 --percent 5", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.changeServiceShares(func(ctx context.Context, client *gen.ResaleServiceClient, key int64) (*gen.ServiceShares, error) {
			return client.SaveOperatorShare(ctx, key, percent.share)
		}),
	}
	cmd.Flags().Var(&percent, "percent", "the operator's share")
	require(cmd, "percent")
	return cmd
}

func (a *app) partnerSharesCommand() *cobra.Command {
	var broker, reseller percentFlag
	cmd := &cobra.Command{
		Use: "partner KEY", Short: "Change a partner's percentage, or the one that a service's new partners start with",
		Example: "  souk share partner 10042 --broker 12.5 --reseller none", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.changeServiceShares(func(ctx context.Context, client *gen.ResaleServiceClient, key int64) (*gen.ServiceShares, error) {
			return client.SavePartnerShares(ctx, key, broker.share, reseller.share)
		}),
	}
	cmd.Flags().Var(&broker, "broker", `a broker's share, or "none" for the marketplace's`)
	cmd.Flags().Var(&reseller, "reseller", `a reseller's share, or "none" for the marketplace's`)
	return cmd
}

func (a *app) exportSharesCommand() *cobra.Command {
	var kind string
	cmd := &cobra.Command{
		Use: "export FIRST-MONTH [LAST-MONTH]", Short: "Print revenue share statements as XML",
		Example: "  souk share export 2026-01 2026-03 --kind supplier", Args: cobra.RangeArgs(1, 2), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			resultType, err := parseEnum("--kind", kind, gen.BillingSharesResultTypeValues())
			if err != nil {
				return err
			}
			from, to, err := aroundMonthStarts(args[0], args[len(args)-1])
			if err != nil {
				return err
			}
			document, err := gen.NewBillingServiceClient(server).GetRevenueShareData(ctx, &from, &to, resultType)
			if err != nil {
				return err
			}
			if len(document) == 0 {
				return errors.New("there is no statement for these months; a billing run closes a month after it has ended")
			}
			_, err = a.stdout.Write(document)
			return err
		}),
	}
	cmd.Flags().StringVar(&kind, "kind", "", "supplier, broker, reseller or marketplace-owner")
	require(cmd, "kind")
	suggest(cmd, "kind", "supplier", "broker", "reseller", "marketplace-owner")
	return cmd
}

// aroundMonthStarts returns a range in which just these months start, in any time zone.
func aroundMonthStarts(first, last string) (from, to int64, _ error) {
	start, firstErr := parseTime(first + "-01")
	end, lastErr := parseTime(last + "-01")
	if firstErr != nil || lastErr != nil {
		return 0, 0, errors.New("write a month as 2026-03")
	}
	return start.AddDate(0, 0, -1).UnixMilli(), end.AddDate(0, 0, 1).UnixMilli(), nil
}

func (a *app) revenueListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "revenue MONTH", Short: "Print every supplier's billed revenue as CSV",
		Example: "  souk share revenue 2026-03", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			list, err := gen.NewResaleServiceClient(server).GetSupplierRevenueList(ctx, args[0])
			if err != nil {
				return err
			}
			if a.asJSON {
				return printList(a, list, nil, nil)
			}
			w := spreadsheet.NewWriter(a.stdout)
			w.Row("FROM", "TO", "ID", "NAME", "AMOUNT", "CURRENCY", "MARKETPLACE")
			for _, r := range list {
				w.Row(formatTime(r.From), formatTime(r.To), r.SupplierID, r.SupplierName, r.Amount.StringFixed(2), r.Currency, r.MarketplaceID)
			}
			return w.Flush()
		}),
	}
}
