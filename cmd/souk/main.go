// Souk is the server and its command line.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/internal/buildinfo"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	os.Exit((&app{getenv: os.Getenv, stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}).run(ctx, os.Args[1:]))
}

// app is one run of the program.
type app struct {
	getenv         func(string) string
	stdin          io.Reader
	stdout, stderr io.Writer
	asJSON         bool
}

// run returns the exit status.
func (a *app) run(ctx context.Context, args []string) int {
	root := a.rootCommand()
	root.SetArgs(args)
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	if err := root.ExecuteContext(ctx); err != nil {
		fmt.Fprintln(a.stderr, "souk:", strings.Join(strings.Fields(a.explain(err)), " "))
		return 1
	}
	return 0
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "souk",
		Short: "Sell software as a service over SOAP",
		Long: `Souk sells software as a service over SOAP.

"souk serve" runs the server. Most other commands are its clients, and read:

  SOUK_SERVER     the server's URL (default https://` + defaultListen + `)
  SOUK_CA_FILE    the certificate to trust (default ` + defaultDataDir + `/certs/ca.pem)
  SOUK_USER       a user ID or key (default administrator)
  SOUK_PASSWORD   that user's password`,
		Example:       "  souk serve --demo\n  SOUK_PASSWORD=… souk currency add EUR",
		Version:       buildinfo.Read().Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().BoolVar(&a.asJSON, "json", false, "print results as JSON")
	root.AddCommand(a.serveCommand(), a.versionCommand())
	root.AddCommand(slices.Concat(
		a.backupCommands(),
		a.platformCommands(),
		a.accountCommands(),
		a.identityCommands(),
		a.marketplaceCommands(),
		a.subscriptionCommands(),
		a.billingCommands(),
		a.externalCommands(),
		a.salesCommands(),
		a.trustCommands(),
		a.sandboxCommands(),
		a.partnerCommands(),
		a.policyCommands(),
		a.entitlementCommands(),
		a.accessPolicyCommands(),
		a.exchangeCommands(),
	)...)
	return root
}

// group is a command that only holds others. An unknown one below it is an error.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: name, Short: short, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(commands...)
	return cmd
}

// require marks flags that a command cannot do without.
func require(cmd *cobra.Command, flags ...string) {
	for _, name := range flags {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
}

// suggest completes a flag with fixed values.
func suggest[T ~string](cmd *cobra.Command, flag string, values ...T) {
	choices := make([]string, len(values))
	for i, value := range values {
		choices[i] = string(value)
	}
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}
