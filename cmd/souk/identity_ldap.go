package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/directory"
)

func (a *app) ldapCommand() *cobra.Command {
	var org string
	simple := func(use, short, example string, run func(context.Context, *gen.UserAdminServiceClient, string) error) *cobra.Command {
		return &cobra.Command{
			Use: use, Short: short, Example: example, Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				return run(ctx, gen.NewUserAdminServiceClient(server), org)
			}),
		}
	}
	cmd := group("ldap", "Manage the LDAP settings of the platform or an organization",
		simple("show", "Show the properties", "  souk ldap show --org 8f3a61c0", a.showDirectory),
		a.ldapSetCommand(&org),
		simple("reset", "Make an organization follow the platform's properties", "  souk ldap reset --org 8f3a61c0",
			func(ctx context.Context, client *gen.UserAdminServiceClient, org string) error {
				return client.ResetDirectorySettings(ctx, org)
			}),
		simple("clear", "Remove all properties; an organization's users are mailed passwords", "  souk ldap clear --org 8f3a61c0",
			func(ctx context.Context, client *gen.UserAdminServiceClient, org string) error {
				return client.ClearDirectorySettings(ctx, org)
			}),
		simple("test", "Connect, bind and look for the base DN", "  souk ldap test", a.testDirectory),
	)
	cmd.PersistentFlags().StringVar(&org, "org", "", "`ID` of the organization (default: the platform's own settings)")
	return cmd
}

func (a *app) showDirectory(ctx context.Context, client *gen.UserAdminServiceClient, org string) error {
	shown, err := client.GetDirectorySettings(ctx, org)
	if err != nil {
		return err
	}
	return printList(a, shown, []string{"KEY", "VALUE", "INHERITED"}, func(s *gen.DirectorySetting) []string {
		return []string{s.Key, s.Value, strconv.FormatBool(s.Inherited)}
	})
}

func (a *app) testDirectory(ctx context.Context, client *gen.UserAdminServiceClient, org string) error {
	if err := client.TestDirectoryConnection(ctx, org); err != nil {
		return err
	}
	return printOne(a, map[string]bool{"connected": true}, []string{"The directory answers and has the base DN."})
}

func (a *app) ldapSetCommand(org *string) *cobra.Command {
	var removed []string
	var credentials bool
	cmd := &cobra.Command{
		Use: "set [KEY=VALUE]...", Short: "Set some properties and keep the others",
		Long: `Set some properties and keep the others. For an organization an empty value
follows the platform's. Its directory must know one of its administrators, and
from then on checks the passwords of all its users.`,
		Example: "  souk ldap set LDAP_URL=ldaps://ldap.example.com LDAP_BASE_DN=ou=people,dc=example,dc=com \\\n" +
			"    LDAP_PRINCIPAL=cn=souk,dc=example,dc=com --credentials-stdin\n  souk ldap set --org 8f3a61c0 LDAP_ATTR_EMAIL=mail --unset LDAP_ATTR_LOCALE",
		ValidArgsFunction: func(*cobra.Command, []string, string) (keys []cobra.Completion, _ cobra.ShellCompDirective) {
			for _, key := range directory.Keys {
				keys = append(keys, string(key)+"=")
			}
			return keys, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
		},
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			var sent []*gen.Setting
			for i, arg := range args {
				key, value, paired := strings.Cut(arg, "=")
				if !paired {
					return fmt.Errorf("argument %d is not KEY=VALUE", i+1)
				}
				sent = append(sent, &gen.Setting{Key: key, Value: value})
			}
			if credentials {
				value, err := a.readSecret("password")
				if err != nil {
					return err
				}
				sent = append(sent, &gen.Setting{Key: string(gen.SettingTypeLdapCredentials), Value: value})
			}
			if len(sent)+len(removed) == 0 {
				return errors.New("name at least one KEY=VALUE, --unset or --credentials-stdin")
			}
			return gen.NewUserAdminServiceClient(server).SaveDirectorySettings(ctx, *org, sent, removed)
		}),
	}
	cmd.Flags().StringSliceVar(&removed, "unset", nil, "remove the property of this `KEY`")
	cmd.Flags().BoolVar(&credentials, "credentials-stdin", false, "read LDAP_CREDENTIALS from standard input")
	suggest(cmd, "unset", directory.Keys...)
	return cmd
}
