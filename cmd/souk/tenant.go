package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

func (a *app) tenantCommand() *cobra.Command {
	return group("tenant", "Manage tenants and whose assertions they trust",
		a.tenantCreateCommand(), a.tenantUpdateCommand(), a.tenantSetCommand(),
		a.tenantTrustCommand(), a.tenantDistrustCommand(), a.tenantImportCommand(),
		&cobra.Command{
			Use: "list", Short: "List the tenants", Example: "  souk tenant list", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				all, err := gen.NewTrustServiceClient(server).GetTenants(ctx)
				if err != nil {
					return err
				}
				return printList(a, all, []string{"ID", "NAME", "DESCRIPTION"}, func(t *gen.Tenant) []string { return []string{t.TenantID, t.Name, t.Description} })
			}),
		},
		&cobra.Command{
			Use: "show [ID]", Short: "Print a tenant's settings and issuers", Example: "  souk tenant show c41e07d2", Args: cobra.MaximumNArgs(1),
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return a.printTenant(findTenant(ctx, server, strings.Join(args, "")))
			}),
		},
		&cobra.Command{
			Use: "delete ID", Short: "Remove an unused tenant", Example: "  souk tenant delete c41e07d2", Args: cobra.ExactArgs(1),
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return gen.NewTrustServiceClient(server).DeleteTenant(ctx, args[0])
			}),
		},
	)
}

// findTenant takes "" for the default tenant.
func findTenant(ctx context.Context, server gen.Transport, id string) (*gen.Tenant, error) {
	all, err := gen.NewTrustServiceClient(server).GetTenants(ctx)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(all, func(t *gen.Tenant) bool { return id == "" || t.TenantID == id }); i >= 0 {
		return all[i], nil
	}
	return nil, fmt.Errorf("tenant %q was not found", id)
}

func (a *app) printTenant(tenant *gen.Tenant, err error) error {
	if err != nil {
		return err
	}
	rows := [][]string{{"ID", tenant.TenantID}, {"Name", tenant.Name}}
	for _, setting := range tenant.Settings {
		rows = append(rows, []string{setting.Key, setting.Value})
	}
	for _, issuer := range tenant.Issuers {
		rows = append(rows, []string{"Trusts", fmt.Sprintf("%s for %s, with the key of %s until %s", issuer.Name, issuer.Audience, issuer.Subject, formatTime(issuer.Expires))})
	}
	return printOne(a, tenant, rows...)
}

func tenantFlag(cmd *cobra.Command, id *string) *cobra.Command {
	cmd.Flags().StringVar(id, "tenant", "", "the tenant's `ID` (default: the default tenant)")
	return cmd
}

func (a *app) tenantCreateCommand() *cobra.Command {
	var name, description string
	cmd := &cobra.Command{
		Use: "create", Short: "Add a tenant", Example: "  souk tenant create --name Nordics", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			return a.printTenant(gen.NewTrustServiceClient(server).CreateTenant(ctx, name, description))
		}),
	}
	cmd.Flags().StringVar(&name, "name", "", "the tenant's name")
	cmd.Flags().StringVar(&description, "description", "", "what it is for")
	require(cmd, "name")
	return cmd
}

func (a *app) tenantUpdateCommand() *cobra.Command {
	var name, description string
	cmd := &cobra.Command{Use: "update ID", Short: "Rename or describe a tenant", Example: "  souk tenant update c41e07d2 --name Baltics", Args: cobra.ExactArgs(1)}
	cmd.RunE = a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		tenant, err := findTenant(ctx, server, args[0])
		if err != nil {
			return err
		}
		if cmd.Flags().Changed("name") {
			tenant.Name = name
		}
		if cmd.Flags().Changed("description") {
			tenant.Description = description
		}
		return gen.NewTrustServiceClient(server).UpdateTenant(ctx, args[0], tenant.Name, tenant.Description)
	})
	cmd.Flags().StringVar(&name, "name", "", "the new name")
	cmd.Flags().StringVar(&description, "description", "", "the new description")
	return cmd
}

func (a *app) tenantSetCommand() *cobra.Command {
	var id string
	return tenantFlag(&cobra.Command{
		Use: "set NAME=VALUE…", Short: "Change a tenant's sign-on settings; an empty value removes one",
		Example: "  souk tenant set --tenant c41e07d2 SSO_STS_URL=https://idp.example/sts", Args: cobra.MinimumNArgs(1),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			tenant, err := findTenant(ctx, server, id)
			if err != nil {
				return err
			}
			for _, arg := range args {
				name, value, assigns := strings.Cut(arg, "=")
				if !assigns {
					return fmt.Errorf("%q is not of the form NAME=VALUE", arg)
				}
				tenant.Settings = append(tenant.Settings, &gen.Setting{Key: name, Value: value})
			}
			return gen.NewTrustServiceClient(server).SaveTenantSettings(ctx, id, tenant.Settings)
		}),
	}, &id)
}

func (a *app) tenantTrustCommand() *cobra.Command {
	var id, path string
	var issuer gen.TenantIssuer
	cmd := &cobra.Command{
		Use: "trust", Short: "Accept the SAML assertions that an issuer signs with a key",
		Example: "  souk tenant trust --issuer https://idp.example --cert idp.pem --audience https://souk.example/", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) (err error) {
			if issuer.Certificate, err = os.ReadFile(path); err != nil {
				return err
			}
			return gen.NewTrustServiceClient(server).TrustIssuer(ctx, id, &issuer)
		}),
	}
	cmd.Flags().StringVar(&issuer.Name, "issuer", "", "the `name` in its assertions' Issuer")
	cmd.Flags().StringVar(&path, "cert", "", "PEM or DER `file` with its signing certificate")
	cmd.Flags().StringVar(&issuer.Audience, "audience", "", "`URI` that its assertions must name; one ending in / covers the addresses below it")
	cmd.Flags().BoolVar(&issuer.AllowSha1, "allow-sha1", false, "also accept its signatures with SHA-1")
	require(cmd, "issuer", "cert", "audience")
	return tenantFlag(cmd, &id)
}

func (a *app) tenantDistrustCommand() *cobra.Command {
	var id, issuer string
	cmd := &cobra.Command{
		Use: "distrust", Short: "Stop accepting an issuer's assertions", Example: "  souk tenant distrust --issuer https://idp.example", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			return gen.NewTrustServiceClient(server).DistrustIssuer(ctx, id, issuer)
		}),
	}
	cmd.Flags().StringVar(&issuer, "issuer", "", "the issuer's `name`")
	require(cmd, "issuer")
	return tenantFlag(cmd, &id)
}

func (a *app) tenantImportCommand() *cobra.Command {
	var id, audience string
	cmd := &cobra.Command{
		Use: "import METADATA", Short: "Take an identity provider's keys and addresses from its metadata file",
		Example: "  souk tenant import FederationMetadata.xml --tenant c41e07d2 --audience https://souk.example/", Args: cobra.ExactArgs(1),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			file, err := os.ReadFile(args[0])
			if err != nil {
				return err
			}
			return a.printTenant(gen.NewTrustServiceClient(server).ImportTenantMetadata(ctx, id, file, audience))
		}),
	}
	cmd.Flags().StringVar(&audience, "audience", "", "`URI` under which the identity provider knows Souk")
	require(cmd, "audience")
	return tenantFlag(cmd, &id)
}
