package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/view"
)

func (a *app) entitlementCommands() []*cobra.Command {
	cmd := group("entitlement", "Say what users may do inside your applications", a.entitlementAppCommand(), a.entitlementHandlerCommand())
	cmd.AddCommand(slices.Concat(a.entitlementModelCommands(), a.entitlementEditCommands(), a.entitlementDecisionCommands())...)
	return []*cobra.Command{cmd}
}

// entitlements is the connection of a command that works on one application.
type entitlements struct {
	*gen.EntitlementServiceClient
	decisions *gen.EntitlementDecisionServiceClient
	id        string
}

// withEntitlements gives a command the flag --app and its body.
func (a *app) withEntitlements(cmd *cobra.Command, run func(ctx context.Context, e entitlements, args []string) error) *cobra.Command {
	id := cmd.Flags().String("app", "", "the application's `ID` (default: SOUK_APP, or else the only one)")
	cmd.RunE = a.connected(func(ctx context.Context, server gen.Transport, args []string) (err error) {
		e := entitlements{gen.NewEntitlementServiceClient(server), gen.NewEntitlementDecisionServiceClient(server), cmp.Or(*id, a.getenv("SOUK_APP"))}
		if e.id == "" {
			if e.id, err = onlyEntitlementApp(ctx, e.EntitlementServiceClient); err != nil {
				return err
			}
		}
		return run(ctx, e, args)
	})
	return cmd
}

func onlyEntitlementApp(ctx context.Context, client *gen.EntitlementServiceClient) (string, error) {
	all, err := client.GetEntitlementApplications(ctx)
	switch {
	case err != nil:
		return "", err
	case len(all) == 0:
		return "", errors.New(`you have no application; an administrator adds one with "souk entitlement app create ID"`)
	case len(all) > 1:
		ids := view.Each(all, func(one *gen.EntitlementApplication) string { return one.ApplicationID })
		return "", fmt.Errorf("name the application with --app: %s", strings.Join(ids, ", "))
	}
	return all[0].ApplicationID, nil
}

func (a *app) entitlementAppCommand() *cobra.Command {
	return group("app", "Manage the applications that ask for decisions",
		a.entitlementAppSaveCommand(&cobra.Command{
			Use: "create ID", Short: "Add an application, which denies everything at first",
			Example: "  souk entitlement app create notes --technical-service notes --client notes-server",
		}, true),
		a.entitlementAppSaveCommand(&cobra.Command{
			Use: "update ID", Short: "Change what the flags name", Example: "  souk entitlement app update notes --client notes-server --client reports",
		}, false),
		&cobra.Command{
			Use: "list", Short: "List the applications", Example: "  souk entitlement app list", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				all, err := gen.NewEntitlementServiceClient(server).GetEntitlementApplications(ctx)
				if err != nil {
					return err
				}
				return printList(a, all, entitlementAppHeadings(), entitlementAppCells)
			}),
		},
		&cobra.Command{
			Use: "delete ID", Short: "Remove an application with all its versions", Example: "  souk entitlement app delete notes", Args: cobra.ExactArgs(1),
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return gen.NewEntitlementServiceClient(server).DeleteEntitlementApplication(ctx, args[0])
			}),
		},
	)
}

func entitlementAppHeadings() []string {
	return []string{"ID", "VERSION", "TECHNICAL SERVICE", "CLIENTS", "DESCRIPTION"}
}

func entitlementAppCells(one *gen.EntitlementApplication) []string {
	return []string{
		one.ApplicationID, strconv.FormatInt(one.ModelVersion, 10), cmp.Or(one.TechnicalServiceID, "-"), cmp.Or(strings.Join(one.Clients, ", "), "-"), one.Description,
	}
}

func (a *app) entitlementAppSaveCommand(cmd *cobra.Command, create bool) *cobra.Command {
	var sent gen.EntitlementApplication
	cmd.Flags().StringVar(&sent.Description, "description", "", "what it is for")
	cmd.Flags().StringVar(&sent.TechnicalServiceID, "technical-service", "", "the `ID` of your technical service, whose subscriptions' users it asks about")
	cmd.Flags().StringSliceVar(&sent.Clients, "client", nil, "a `USER` as whom it logs in to ask for decisions")
	cmd.Args = cobra.ExactArgs(1)
	cmd.RunE = a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		client := gen.NewEntitlementServiceClient(server)
		save := client.CreateEntitlementApplication
		if sent.ApplicationID = args[0]; !create {
			save = client.UpdateEntitlementApplication
			if err := keepUnnamed(ctx, client, cmd, &sent); err != nil {
				return err
			}
		}
		saved, err := save(ctx, &sent)
		if err != nil {
			return err
		}
		return printOne(a, saved, entitlementAppHeadings(), entitlementAppCells(saved))
	})
	return cmd
}

// keepUnnamed fills in the stored values for the flags that were not given.
func keepUnnamed(ctx context.Context, client *gen.EntitlementServiceClient, cmd *cobra.Command, sent *gen.EntitlementApplication) error {
	all, err := client.GetEntitlementApplications(ctx)
	i := slices.IndexFunc(all, func(one *gen.EntitlementApplication) bool { return one.ApplicationID == sent.ApplicationID })
	if i < 0 {
		return err
	}
	if !cmd.Flags().Changed("description") {
		sent.Description = all[i].Description
	}
	if !cmd.Flags().Changed("technical-service") {
		sent.TechnicalServiceID = all[i].TechnicalServiceID
	}
	if !cmd.Flags().Changed("client") {
		sent.Clients = all[i].Clients
	}
	return nil
}
