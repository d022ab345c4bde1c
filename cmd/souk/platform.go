package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/settings"
)

func (a *app) platformCommands() []*cobra.Command {
	return []*cobra.Command{a.currencyCommand(), a.settingCommand(), a.timerCommand(), a.clockCommand(), a.auditCommand(), a.languageCommand(), a.mailCommand()}
}

func (a *app) currencyCommand() *cobra.Command {
	return group("currency", "Manage the currencies of price models",
		&cobra.Command{
			Use: "add CODE", Short: "Allow a currency", Example: "  souk currency add EUR", Args: cobra.ExactArgs(1),
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return gen.NewPlatformServiceClient(server).AddCurrency(ctx, args[0])
			}),
		},
		&cobra.Command{
			Use: "remove CODE", Short: "Withdraw an unused currency", Example: "  souk currency remove EUR", Args: cobra.ExactArgs(1),
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return gen.NewPlatformServiceClient(server).RemoveCurrency(ctx, args[0])
			}),
		},
		&cobra.Command{
			Use: "list", Short: "List the currencies", Example: "  souk currency list", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				codes, err := gen.NewServiceProvisioningServiceClient(server).GetSupportedCurrencies(ctx)
				if err != nil {
					return err
				}
				return printList(a, codes, []string{"CODE"}, func(code string) []string { return []string{code} })
			}),
		},
	)
}

func (a *app) settingCommand() *cobra.Command {
	return group("setting", "Read and change the platform's settings",
		&cobra.Command{
			Use: "list", Short: "List the settings", Example: "  souk setting list", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				all, err := gen.NewPlatformServiceClient(server).GetSettings(ctx)
				if err != nil {
					return err
				}
				return printList(a, all, []string{"NAME", "VALUE", "DESCRIPTION"}, func(s *gen.PlatformSetting) []string {
					return []string{s.Name, s.Value, s.Description}
				})
			}),
		},
		&cobra.Command{
			Use: "set NAME VALUE", Short: "Change a setting", Example: "  souk setting set TIME_ZONE_ID Europe/Berlin",
			Args: cobra.ExactArgs(2), ValidArgsFunction: completeSetting,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return gen.NewPlatformServiceClient(server).SaveSetting(ctx, args[0], args[1])
			}),
		},
		&cobra.Command{
			Use: "reset NAME", Short: "Return a setting to its default", Example: "  souk setting reset WS_TIMEOUT",
			Args: cobra.ExactArgs(1), ValidArgsFunction: completeSetting,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return gen.NewPlatformServiceClient(server).ResetSetting(ctx, args[0])
			}),
		},
	)
}

func completeSetting(_ *cobra.Command, args []string, _ string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	if len(args) == 0 {
		for _, setting := range settings.All() {
			names = append(names, cobra.CompletionWithDesc(setting.Name, setting.Description))
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func (a *app) timerCommand() *cobra.Command {
	return group("timer", "Watch and fire the recurring tasks",
		&cobra.Command{
			Use: "list", Short: "List the timers", Example: "  souk timer list", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				all, err := gen.NewPlatformServiceClient(server).GetTimers(ctx)
				if err != nil {
					return err
				}
				return printList(a, all, []string{"NAME", "LAST", "NEXT"}, func(t *gen.PlatformTimer) []string {
					return []string{t.Name, formatTime(t.LastRun), formatTime(t.NextRun)}
				})
			}),
		},
		&cobra.Command{
			Use: "fire NAME", Short: "Do a timer's work now", Example: "  souk timer fire USER_NUM_CHECK", Args: cobra.ExactArgs(1),
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return gen.NewPlatformServiceClient(server).FireTimer(ctx, args[0])
			}),
		},
	)
}

func (a *app) clockCommand() *cobra.Command {
	return group("clock", "Read business time, or set it on a test server",
		&cobra.Command{
			Use: "show", Short: "Print business time", Example: "  souk clock show", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				now, err := gen.NewPlatformServiceClient(server).GetClock(ctx)
				if err != nil {
					return err
				}
				return printOne(a, now, []string{formatTime(&now)})
			}),
		},
		&cobra.Command{
			Use: "set TIME", Short: "Stop business time at an instant and run the timers that are due",
			Example: "  souk clock set 2026-03-01T00:00:00Z", Args: cobra.ExactArgs(1),
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				at, err := parseTime(args[0])
				if err != nil {
					return err
				}
				return gen.NewPlatformServiceClient(server).SetClock(ctx, at)
			}),
		},
	)
}
