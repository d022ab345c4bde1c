package main

import (
	"context"
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

func (a *app) subscriptionCommands() []*cobra.Command {
	return []*cobra.Command{group("deliveries", "Watch and retry the calls to partners that have not arrived",
		&cobra.Command{
			Use: "list", Short: "List the pending and failed calls with their last error", Example: "  souk deliveries list", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				all, err := gen.NewDeliveryServiceClient(server).GetDeliveries(ctx)
				if err != nil {
					return err
				}
				headings := []string{"KEY", "STATE", "OPERATION", "ORGANIZATION", "SUBJECT", "TARGET", "ATTEMPTS", "NEXT", "LAST ERROR"}
				return printList(a, all, headings, func(d *gen.Delivery) []string {
					return []string{
						strconv.FormatInt(d.Key, 10), string(d.State), d.Operation, d.OrganizationID, d.Subject, d.Target,
						strconv.Itoa(d.Attempts), formatTime(d.NextAttempt), d.LastError,
					}
				})
			}),
		},
		a.retryCommand(),
		&cobra.Command{
			Use: "discard KEY", Short: "Forget a call without making it", Example: "  souk deliveries discard 10042",
			Args: cobra.ExactArgs(1), ValidArgsFunction: a.completeDelivery,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				key, err := parseKeyOf("delivery", args[0])
				if err != nil {
					return err
				}
				return gen.NewDeliveryServiceClient(server).DiscardDelivery(ctx, key)
			}),
		},
	)}
}

func (a *app) retryCommand() *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use: "retry {KEY | --all}", Short: "Try a call again now", Example: "  souk deliveries retry 10042\n  souk deliveries retry --all",
		Args: cobra.MaximumNArgs(1), ValidArgsFunction: a.completeDelivery,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			client := gen.NewDeliveryServiceClient(server)
			if all == (len(args) == 1) {
				return errors.New("give either the key of a delivery or --all")
			}
			if all {
				return retryAll(ctx, client)
			}
			key, err := parseKeyOf("delivery", args[0])
			if err != nil {
				return err
			}
			return client.RetryDelivery(ctx, key)
		}),
	}
	cmd.Flags().BoolVar(&all, "all", false, "retry every pending and failed call")
	return cmd
}

func retryAll(ctx context.Context, client *gen.DeliveryServiceClient) error {
	open, err := client.GetDeliveries(ctx)
	for _, d := range open {
		failure := client.RetryDelivery(ctx, d.Key)
		if _, arrived := errors.AsType[*gen.ObjectNotFoundException](failure); failure != nil && !arrived {
			return failure
		}
	}
	return err
}

func (a *app) completeDelivery(cmd *cobra.Command, args []string, _ string) (keys []cobra.Completion, _ cobra.ShellCompDirective) {
	server, err := a.connect()
	if err != nil || len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	defer server.Client.CloseIdleConnections()
	open, _ := gen.NewDeliveryServiceClient(server).GetDeliveries(cmd.Context()) // Without a server there is nothing to offer.
	for _, d := range open {
		keys = append(keys, cobra.CompletionWithDesc(strconv.FormatInt(d.Key, 10), plain(d.Operation+" "+d.Subject)))
	}
	return keys, cobra.ShellCompDirectiveNoFileComp
}
