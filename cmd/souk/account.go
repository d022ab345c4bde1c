package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

var grantableRoles = []gen.OrganizationRoleType{
	gen.OrganizationRoleTypeSupplier, gen.OrganizationRoleTypeTechnologyProvider,
	gen.OrganizationRoleTypeBroker, gen.OrganizationRoleTypeReseller, gen.OrganizationRoleTypeCustomer,
}

func (a *app) accountCommands() []*cobra.Command {
	return []*cobra.Command{group("org", "Manage organizations", a.orgCreateCommand())}
}

func (a *app) orgCreateCommand() *cobra.Command {
	org, admin := new(gen.VOOrganization), new(gen.VOUserDetails)
	registration := &gen.OrganizationRegistration{Organization: org, Administrator: admin}
	var roles []string
	var share string
	var passwordOnStdin bool
	cmd := &cobra.Command{
		Use:   "create",
		Short: "Register an organization with its first administrator",
		Long:  "Register an organization with its first administrator, and print both IDs as JSON.\nWithout --admin-password-stdin, the administrator is mailed a password.",
		Example: `  souk org create --name Lantern --country DE --role SUPPLIER --role TECHNOLOGY_PROVIDER \
    --admin-user lantern-admin --admin-email admin@lantern.example`,
		Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) (err error) {
			org.Email, org.DomicileCountry, admin.Locale = cmp.Or(org.Email, admin.EMail), strings.ToUpper(org.DomicileCountry), org.Locale
			for _, text := range roles {
				role, err := parseEnum("--role", text, grantableRoles)
				if err != nil {
					return err
				}
				registration.Roles = append(registration.Roles, role)
			}
			if share != "" {
				percent, err := gen.ParseDecimal(share)
				if err != nil {
					return fmt.Errorf("--operator-share: %w", err)
				}
				registration.OperatorShare = &percent
			}
			if passwordOnStdin {
				if registration.Password, err = a.readSecret("password"); err != nil {
					return err
				}
			}
			created, err := gen.NewOperatorServiceClient(server).CreateOrganization(ctx, registration)
			if err != nil {
				return err
			}
			return a.printJSON(created)
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&org.Name, "name", "", "the organization's name")
	flags.StringVar(&org.DomicileCountry, "country", "", "its two-letter country code")
	flags.StringSliceVar(&roles, "role", nil, "SUPPLIER, TECHNOLOGY_PROVIDER, BROKER or RESELLER; none makes a customer")
	flags.StringVar(&admin.UserID, "admin-user", "", "the administrator's user `ID`")
	flags.StringVar(&admin.EMail, "admin-email", "", "the administrator's `address`")
	flags.BoolVar(&passwordOnStdin, "admin-password-stdin", false, "read the administrator's password from standard input")
	flags.StringVar(&org.Email, "email", "", "the organization's `address` (default: the administrator's)")
	flags.StringVar(&org.Address, "address", "", "its postal address")
	flags.StringVar(&org.Phone, "phone", "", "its telephone number")
	flags.StringVar(&org.URL, "url", "", "its web site")
	flags.StringVar(&org.Locale, "locale", "en", "its language and the administrator's")
	flags.StringVar(&share, "operator-share", "", "the operator's `percentage` of a supplier's revenue (default 0)")
	flags.StringVar(&registration.MarketplaceID, "marketplace", "", "`ID` of the marketplace that it joins; a customer needs one")
	require(cmd, "name", "country", "admin-user", "admin-email")
	suggest(cmd, "role", grantableRoles...)
	return cmd
}
