package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/view"
)

func (a *app) exchangeTrailCommand() *cobra.Command {
	var limit int
	cmd := &cobra.Command{
		Use: "trail [KEY]", Short: "List what has happened in the exchange, or under one agreement or ticket, newest first",
		Example: "  souk exchange trail 10123", Args: cobra.MaximumNArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withExchange(func(ctx context.Context, client *gen.ExchangeServiceClient, args []string) error {
			source, err := parseSourceKey(cmp.Or(strings.Join(args, ""), "0"))
			if err != nil {
				return err
			}
			var entries []*gen.ExchangeTrailEntry
			for before := (*int64)(nil); len(entries) < limit; before = &entries[len(entries)-1].Key {
				page, err := client.GetExchangeTrail(ctx, &source, before, new(limit-len(entries)))
				if err != nil {
					return err
				}
				if entries = append(entries, page...); len(page) == 0 {
					break
				}
			}
			return printList(a, entries, []string{"TIME", "SOURCE", "ACTION", "BY", "SUBSCRIPTION", "GUEST", "USER", "DETAIL"}, func(e *gen.ExchangeTrailEntry) []string {
				cells := []string{formatTime(e.At), e.SourceName, string(e.Action), cmp.Or(e.ActorID, e.ActorOrganizationID), e.Subscription, e.GuestID, e.UserID, e.Detail}
				return view.Each(cells, func(cell string) string { return cmp.Or(cell, "-") })
			})
		}),
	}
	cmd.Flags().IntVar(&limit, "limit", 1000, "the most entries to list")
	return cmd
}

func parseTimeIfGiven(text string) (*time.Time, error) {
	if text == "" {
		return nil, nil
	}
	t, err := parseTime(text)
	return &t, err
}

func (a *app) exchangeStatementCommand() *cobra.Command {
	var from, to string
	cmd := &cobra.Command{
		Use: "statement KEY", Short: "Show what the guests under an agreement or ticket have used",
		Example: "  souk exchange statement 10123 --from 2026-03-01 --to 2026-04-01", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withExchange(func(ctx context.Context, client *gen.ExchangeServiceClient, args []string) error {
			key, keyErr := parseSourceKey(args[0])
			start, startErr := parseTimeIfGiven(from)
			end, err := parseTimeIfGiven(to)
			if err := cmp.Or(keyErr, startErr, err); err != nil {
				return err
			}
			statement, err := client.GetExchangeStatement(ctx, key, start, end)
			if err != nil {
				return err
			}
			rows := [][]string{{"SUBSCRIPTION", "ORGANIZATION", "GUEST", "USER", "HOURS", "EVENTS"}}
			for _, u := range slices.Concat(statement.Lines, statement.Totals) {
				events := view.Each(u.Events, func(e *gen.ExchangeEventCount) string { return fmt.Sprintf("%s=%d", e.EventID, e.Count) })
				hours := fmt.Sprintf("%.2f", float64(u.UserSeconds)/time.Hour.Seconds())
				rows = append(rows, []string{u.Subscription, u.OrganizationID, cmp.Or(u.GuestID, "(total)"), cmp.Or(u.UserID, "-"), hours, joinOrDash(events)})
			}
			return printOne(a, statement, rows...)
		}),
	}
	cmd.Flags().StringVar(&from, "from", "", "the first `time` to include")
	cmd.Flags().StringVar(&to, "to", "", "the first `time` to leave out")
	return cmd
}

func (a *app) exchangeResolveCommand() *cobra.Command {
	return &cobra.Command{
		Use: "resolve PSEUDONYM", Short: "Tell which of your people has or had a pseudonym", Example: "  souk exchange resolve guest-k3x7q2mfa5tz6wde",
		Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withExchange(func(ctx context.Context, client *gen.ExchangeServiceClient, args []string) error {
			found, err := client.GetExchangePseudonym(ctx, args[0])
			if err != nil {
				return err
			}
			return printOne(a, found, []string{"User", found.UserID}, []string{"Agreement", strconv.FormatInt(found.AgreementKey, 10) + " " + found.AgreementName})
		}),
	}
}
