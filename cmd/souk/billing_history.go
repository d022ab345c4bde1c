package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

func (a *app) billingHistoryCommand() *cobra.Command {
	return &cobra.Command{
		Use: "history SUBSCRIPTION", Short: "Show a subscription's timeline, and its usage in the last 30 days",
		Example: "  souk billing history 10042", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			key, err := parseKeyOf("a subscription", args[0])
			if err != nil {
				return err
			}
			history, err := gen.NewBillServiceClient(server).GetSubscriptionHistory(ctx, key)
			if err != nil {
				return err
			}
			var rows [][]string
			for _, step := range history.Steps {
				rows = append(rows, []string{formatTime(&step.Time), step.Action, step.Subject, step.Value})
			}
			for _, usage := range history.Usage {
				rows = append(rows, []string{usage.Day, "usage", usage.EventID, fmt.Sprint(usage.Count)})
			}
			return printOne(a, history, rows...)
		}),
	}
}
