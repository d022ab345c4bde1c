package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

func (a *app) entitlementHandlerCommand() *cobra.Command {
	remove := &cobra.Command{Use: "remove NAME", Short: "Stop carrying changes to a system", Example: "  souk entitlement handler remove warehouse --clear", Args: cobra.ExactArgs(1)}
	clearTarget := remove.Flags().Bool("clear", false, "first take away all that the handler has given (default: the system keeps it)")
	return group("handler", "Carry an application's changes to other systems",
		a.entitlementHandlerSaveCommand(&cobra.Command{
			Use: "add NAME application|peer|postgresql ADDRESS", Short: "Add a handler, and bring its system up to the present model", Args: cobra.ExactArgs(3),
			Example: `  souk entitlement handler add crm application 'https://crm.example/ActionHandler?wsdl'
  souk entitlement handler add asia peer https://asia.souk.example --user replicator --password-stdin < password.txt
  souk entitlement handler add warehouse postgresql postgres://db.example/warehouse --user souk --password-stdin < password.txt`,
		}, newEntitlementHandler, (*gen.EntitlementServiceClient).CreateEntitlementHandler),
		a.entitlementHandlerSaveCommand(&cobra.Command{
			Use: "update NAME [ADDRESS]", Short: "Change the address, or what the flags name", Args: cobra.RangeArgs(1, 2),
			Example: "  souk entitlement handler update warehouse --password-stdin < password.txt",
		}, storedEntitlementHandler, (*gen.EntitlementServiceClient).UpdateEntitlementHandler),
		a.withEntitlements(&cobra.Command{
			Use: "list", Short: "List the handlers in the order in which they are called", Example: "  souk entitlement handler list", Args: cobra.NoArgs,
		}, func(ctx context.Context, e entitlements, _ []string) error { return a.printEntitlementHandlers(ctx, e) }),
		a.withEntitlements(&cobra.Command{
			Use: "sync NAME", Short: "Bring a handler's system up to the present model", Example: "  souk entitlement handler sync warehouse", Args: cobra.ExactArgs(1),
		}, func(ctx context.Context, e entitlements, args []string) error {
			if err := e.SynchronizeEntitlementHandler(ctx, e.id, args[0]); err != nil {
				return err
			}
			return a.printEntitlementHandlers(ctx, e)
		}),
		a.withEntitlements(remove, func(ctx context.Context, e entitlements, args []string) error {
			return e.DeleteEntitlementHandler(ctx, e.id, args[0], *clearTarget)
		}),
	)
}

func (a *app) printEntitlementHandlers(ctx context.Context, e entitlements) error {
	all, err := e.GetEntitlementHandlers(ctx, e.id)
	if err != nil {
		return err
	}
	return printList(a, all, []string{"NAME", "KIND", "ADDRESS", "USER", "STATE", "LAST ERROR"}, func(h *gen.EntitlementHandler) []string {
		state := "current"
		if h.Behind {
			state = "behind"
		}
		return []string{h.Name, strings.ToLower(string(h.Kind)), h.Address, cmp.Or(h.User, "-"), state, cmp.Or(h.LastError, "-")}
	})
}

func newEntitlementHandler(_ context.Context, _ entitlements, args []string) (*gen.EntitlementHandler, error) {
	kind := gen.EntitlementHandlerKind(strings.ToUpper(args[1]))
	if !kind.Valid() {
		return nil, fmt.Errorf("the kind %q is not application, peer or postgresql", args[1])
	}
	return &gen.EntitlementHandler{Name: args[0], Kind: kind, Address: args[2]}, nil
}

func storedEntitlementHandler(ctx context.Context, e entitlements, args []string) (*gen.EntitlementHandler, error) {
	all, err := e.GetEntitlementHandlers(ctx, e.id)
	i := slices.IndexFunc(all, func(h *gen.EntitlementHandler) bool { return h.Name == args[0] })
	if i < 0 {
		return nil, cmp.Or(err, fmt.Errorf("the application %q has no handler %q", e.id, args[0]))
	}
	if len(args) > 1 {
		all[i].Address = args[1]
	}
	return all[i], nil
}

// entitlementHandlerSaveCommand applies the flags to what start returns, and saves that.
func (a *app) entitlementHandlerSaveCommand(cmd *cobra.Command, start func(context.Context, entitlements, []string) (*gen.EntitlementHandler, error),
	save func(*gen.EntitlementServiceClient, context.Context, string, *gen.EntitlementHandler) error,
) *cobra.Command {
	flags := cmd.Flags()
	flags.String("user", "", "the `user` as whom Souk logs in there")
	flags.String("peer-app", "", "the application's `ID` at a peer (default: the same)")
	flags.String("role-prefix", "", "the `start` of the names of PostgreSQL's roles (default: the application's ID and _)")
	passwordOnStdin := flags.Bool("password-stdin", false, "read the password of --user from standard input")
	return a.withEntitlements(cmd, func(ctx context.Context, e entitlements, args []string) error {
		h, err := start(ctx, e, args)
		if err == nil && *passwordOnStdin {
			h.Password, err = a.readSecret("password")
		}
		if err != nil {
			return err
		}
		for name, field := range map[string]*string{"user": &h.User, "peer-app": &h.PeerApplicationID, "role-prefix": &h.RolePrefix} {
			if flag := flags.Lookup(name); flag.Changed {
				*field = flag.Value.String()
			}
		}
		if err := save(e.EntitlementServiceClient, ctx, e.id, h); err != nil {
			return err
		}
		return a.printEntitlementHandlers(ctx, e)
	})
}
