package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/clock"
	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/identity"
	"github.com/souk-project/souk/services/userfile"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (a *app) identityCommands() []*cobra.Command {
	user := group("user", "Manage user accounts",
		a.userListCommand(), a.userStatusCommand(), a.userLockCommand(), a.userUnlockCommand(), a.userResetCommand(), a.userImportCommand(),
		a.userSetCommand())
	return []*cobra.Command{user, a.unitCommand(), a.ldapCommand()}
}

// userOrgFlag names the organization of a user, which its ID alone does not find inside a tenant.
func userOrgFlag(cmd *cobra.Command, org *string) *cobra.Command {
	cmd.Flags().StringVar(org, "org", "", "`ID` of the user's organization; needed inside a tenant")
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	return cmd
}

func (a *app) userListCommand() *cobra.Command {
	var org string
	cmd := &cobra.Command{
		Use: "list", Short: "List the users of the platform", Example: "  souk user list\n  souk user list --org 8f3a61c0", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			users, err := gen.NewUserAdminServiceClient(server).GetPlatformUsers(ctx, org)
			if err != nil {
				return err
			}
			return printList(a, users, []string{"KEY", "ID", "E-MAIL", "STATUS", "ORGANIZATION", "NAME"}, func(u *gen.PlatformUser) []string {
				return []string{strconv.FormatInt(u.Key, 10), u.UserID, u.Email, string(u.Status), u.OrganizationID, u.OrganizationName}
			})
		}),
	}
	cmd.Flags().StringVar(&org, "org", "", "list only the organization of this `ID`")
	return cmd
}

func (a *app) userStatusCommand() *cobra.Command {
	var org string
	cmd := userOrgFlag(&cobra.Command{
		Use: "status ID STATUS", Short: "Give a user any status", Example: "  souk user status clerk PASSWORD_MUST_BE_CHANGED", Args: cobra.ExactArgs(2),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			status, err := parseEnum("the status", args[1], gen.UserAccountStatusValues())
			if err != nil {
				return err
			}
			return gen.NewUserAdminServiceClient(server).SetUserStatus(ctx, args[0], org, status)
		}),
	}, &org)
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) (statuses []cobra.Completion, _ cobra.ShellCompDirective) {
		if len(args) == 1 {
			statuses = enumTexts(gen.UserAccountStatusValues())
		}
		return statuses, cobra.ShellCompDirectiveNoFileComp
	}
	return cmd
}

func enumTexts[T ~string](values []T) []string {
	return view.Each(values, func(value T) string { return string(value) })
}

func (a *app) setUserStatus(org *string, status gen.UserAccountStatus) func(*cobra.Command, []string) error {
	return a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		return gen.NewUserAdminServiceClient(server).SetUserStatus(ctx, args[0], *org, status)
	})
}

func (a *app) userLockCommand() *cobra.Command {
	var org string
	return userOrgFlag(&cobra.Command{
		Use: "lock ID", Short: "Bar a user from logging in", Example: "  souk user lock clerk", Args: cobra.ExactArgs(1),
		RunE: a.setUserStatus(&org, gen.UserAccountStatusLocked),
	}, &org)
}

func (a *app) userUnlockCommand() *cobra.Command {
	var org, dataDir, database string
	var offline, newPassword bool
	cmd := userOrgFlag(&cobra.Command{
		Use: "unlock ID", Short: "Let a user log in again", Args: cobra.ExactArgs(1),
		Long: `Let a user log in again.

With --offline the command needs no login: it writes to the database itself,
whether or not the server is running. That is the way back for an operator who is
locked out or has lost the password.`,
		Example: "  souk user unlock clerk\n  souk user unlock administrator --offline --data /var/lib/souk --password-stdin",
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case offline || dataDir != "" || database != "":
				dataDir = cmp.Or(dataDir, a.getenv("SOUK_DATA"), defaultDataDir)
				source := cmp.Or(database, a.getenv("SOUK_DATABASE"), filepath.Join(dataDir, store.EmbeddedFile))
				return a.unlockOffline(cmd.Context(), source, args[0], newPassword)
			case newPassword:
				return errors.New(`--password-stdin needs --offline; "souk user reset-password" mails a new password`)
			}
			return a.setUserStatus(&org, gen.UserAccountStatusActive)(cmd, args)
		},
	}, &org)
	flags := cmd.Flags()
	flags.BoolVar(&offline, "offline", false, "write to the database in place of calling the server")
	flags.StringVar(&dataDir, "data", "", "the server's data `folder`; implies --offline (default SOUK_DATA or "+defaultDataDir+")")
	flags.StringVar(&database, "database", "", "the server's postgres:// `URL`; implies --offline (default SOUK_DATABASE)")
	flags.BoolVar(&newPassword, "password-stdin", false, "with --offline, also set the password that standard input holds")
	for _, name := range []string{"offline", "data", "database"} {
		cmd.MarkFlagsMutuallyExclusive("org", name)
	}
	cobra.CheckErr(cmd.MarkFlagDirname("data"))
	return cmd
}

func (a *app) unlockOffline(ctx context.Context, source, userID string, newPassword bool) (err error) {
	if _, err := os.Stat(source); err != nil && !store.IsPostgres(source) {
		return fmt.Errorf("there is no database at %s; name the server's with --data or --database", source)
	}
	var hash string
	if newPassword {
		chosen, err := a.readSecret("password")
		if err := validate.First(err, validate.Password("the password", chosen)); err != nil {
			return err
		}
		if hash, err = password.NewHasher(password.DefaultCost).Hash(ctx, chosen); err != nil {
			return err
		}
	}
	db, err := store.Open(ctx, source, new(clock.Clock))
	if err != nil {
		return errors.New(err.Error()) // Unwrapped, a failed dial would be explained as a missing Souk server.
	}
	return errors.Join(identity.Unlock(ctx, db, userID, hash), db.Close())
}

func (a *app) userResetCommand() *cobra.Command {
	var org string
	return userOrgFlag(&cobra.Command{
		Use: "reset-password ID", Short: "Mail a user a new password and lift any lock", Example: "  souk user reset-password clerk", Args: cobra.ExactArgs(1),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			return gen.NewUserAdminServiceClient(server).ResetUserPassword(ctx, args[0], org)
		}),
	}, &org)
}

func (a *app) userImportCommand() *cobra.Command {
	var org, marketplace string
	var dryRun bool
	cmd := &cobra.Command{
		Use: "import FILE", Short: "Create the users of a CSV file", Args: cobra.ExactArgs(1),
		Long: `Create the users of a CSV file, or of standard input for "-".

The columns are user ID, e-mail, locale, salutation, first name, last name and
roles. The server works in the background and mails the caller the result.`,
		Example: "  souk user import staff.csv --dry-run\n  souk user import staff.csv --org 8f3a61c0 --marketplace 9c01d2e4",
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := a.readUserFile(args[0])
			if err != nil {
				return err
			}
			rows, err := userfile.Read(file)
			if err != nil {
				return err
			}
			if dryRun {
				return a.printPeople(rows)
			}
			return a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				if err := importUsers(ctx, gen.NewIdentityServiceClient(server), file, org, marketplace); err != nil {
					return err
				}
				return printOne(a, map[string]int{"queued": len(rows)}, []string{fmt.Sprintf("Users queued: %d. The result will be mailed to you.", len(rows))})
			})(cmd, args)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&org, "org", "", "`ID` of the organization, for an operator (default: the caller's own)")
	flags.StringVar(&marketplace, "marketplace", "", "`ID` of the marketplace on which the users log in")
	flags.BoolVar(&dryRun, "dry-run", false, "print how the file is read; needs no server")
	return cmd
}

func (a *app) readUserFile(path string) ([]byte, error) {
	if path == "-" {
		return io.ReadAll(a.stdin)
	}
	return os.ReadFile(path)
}

func importUsers(ctx context.Context, client *gen.IdentityServiceClient, file []byte, org, marketplace string) error {
	if org == "" {
		return client.ImportUsersInOwnOrganization(ctx, file, marketplace)
	}
	return client.ImportUsers(ctx, file, org, marketplace)
}

func (a *app) printPeople(rows []store.ImportRow) error {
	people := view.Each(rows, func(row store.ImportRow) store.ImportedPerson { return row.Person })
	return printList(a, people, []string{"ID", "E-MAIL", "LOCALE", "SALUTATION", "FIRST NAME", "LAST NAME", "ROLES"}, func(p store.ImportedPerson) []string {
		return []string{p.UserID, p.Email, p.Locale, string(p.Salutation), p.FirstName, p.LastName, strings.Join(enumTexts(p.Roles), ",")}
	})
}
