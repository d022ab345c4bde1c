package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/view"
)

func (a *app) sandboxCommands() []*cobra.Command {
	return []*cobra.Command{
		group("caller", "Manage API callers: machine logins with narrow rights",
			a.callerCreateCommand(), a.callerListCommand(), a.callerShowCommand(), a.callerGroupsCommand(), a.callerRotateCommand(),
			a.callerCommand("enable", "Let a disabled API caller log in again", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
				return c.SetCallerEnabled(ctx, key, true)
			}),
			a.callerCommand("disable", "Refuse an API caller from its next call on", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
				return c.SetCallerEnabled(ctx, key, false)
			}),
			a.callerCommand("remove-secret", "Leave an API caller with only its certificates", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
				return c.RemoveCallerSecret(ctx, key)
			}),
			a.callerCommand("delete", "Delete an API caller with its mandates, rights and certificates", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
				return c.DeleteCaller(ctx, key)
			}),
			a.callerCertCommand(), a.callerAppointCommand(), a.callerDismissCommand(), a.callerRightsCommand(), a.callerPurchasesCommand()),
		a.offerCommand(),
		a.customerCommand(),
	}
}

// callerCommand is a command whose one argument is the key of an API caller.
func (a *app) callerCommand(name, short string, run func(context.Context, *gen.SandboxServiceClient, int64) error) *cobra.Command {
	return &cobra.Command{
		Use: name + " KEY", Short: short, Example: "  souk caller " + name + " 10002", Args: cobra.ExactArgs(1),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			key, err := parseKeyOf("an API caller", args[0])
			if err != nil {
				return err
			}
			return run(ctx, gen.NewSandboxServiceClient(server), key)
		}),
	}
}

func joined[T ~string](values []T) string {
	return strings.Join(view.Each(values, func(value T) string { return string(value) }), ", ")
}

// parseNames reads values in any letter case, and with or without - and _.
func parseNames[T ~string](what string, texts []string, values []T) (parsed []T, err error) {
	bare := strings.NewReplacer("-", "", "_", "", " ", "").Replace
	for _, text := range texts {
		i := slices.IndexFunc(values, func(value T) bool { return strings.EqualFold(bare(string(value)), bare(text)) })
		if i < 0 {
			return nil, fmt.Errorf("%s %q is not one of %s", what, text, joined(values))
		}
		parsed = append(parsed, values[i])
	}
	return parsed, nil
}

func callerGroupFlag(cmd *cobra.Command, texts *[]string) *cobra.Command {
	cmd.Flags().StringSliceVar(texts, "group", nil, "an API `group`, which can be repeated: "+joined(gen.CallerGroupValues()))
	suggest(cmd, "group", gen.CallerGroupValues()...)
	require(cmd, "group")
	return cmd
}

func callerOrgFlag(cmd *cobra.Command, id *string) *cobra.Command {
	cmd.Flags().StringVar(id, "org", "", "the organization's `ID` (default: your own)")
	return cmd
}

func (a *app) printCallerLogin(login *gen.CallerCredentials, err error) error {
	if err != nil {
		return err
	}
	rows := [][]string{{"User key", strconv.FormatInt(login.UserKey, 10)}}
	if login.Password != "" {
		rows = append(rows, []string{"Password", login.Password})
	}
	return printOne(a, login, rows...)
}

func (a *app) callerCreateCommand() *cobra.Command {
	var order gen.CallerOrder
	var groups []string
	cmd := &cobra.Command{
		Use: "create", Short: "Create an API caller and print its login, this once", Args: cobra.NoArgs,
		Example: "  souk caller create --org 9f3a27c1 --name crm --group ManageSubscriptions --group Comment",
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) (err error) {
			if order.Groups, err = parseNames("the group", groups, gen.CallerGroupValues()); err != nil {
				return err
			}
			return a.printCallerLogin(gen.NewSandboxServiceClient(server).CreateCaller(ctx, &order))
		}),
	}
	cmd.Flags().StringVar(&order.Name, "name", "", "what the API caller is called in lists and in the audit log")
	cmd.Flags().BoolVar(&order.WithoutSecret, "no-secret", false, `make no password, for a caller that gets a certificate from "souk caller cert issue"`)
	require(cmd, "name")
	return callerOrgFlag(callerGroupFlag(cmd, &groups), &order.OrganizationID)
}

func callerStatus(c *gen.CallerDetails) string {
	if c.Enabled {
		return "ENABLED"
	}
	return "DISABLED"
}

func (a *app) callerListCommand() *cobra.Command {
	var org string
	return callerOrgFlag(&cobra.Command{
		Use: "list", Short: "List an organization's API callers and agents; the operator gets all", Example: "  souk caller list", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			all, err := gen.NewSandboxServiceClient(server).GetCallers(ctx, org)
			if err != nil {
				return err
			}
			return printList(a, all, []string{"KEY", "NAME", "OWNER", "STATUS", "AGENT OF", "GROUPS"}, func(c *gen.CallerDetails) []string {
				principals := view.Each(c.Mandates, func(m *gen.CallerMandate) string { return m.OrganizationID })
				return []string{strconv.FormatInt(c.UserKey, 10), c.Name, c.OrganizationID, callerStatus(c), joined(principals), joined(c.Groups)}
			})
		}),
	}, &org)
}

func (a *app) printCaller(c *gen.CallerDetails) error {
	rows := [][]string{
		{"User key", strconv.FormatInt(c.UserKey, 10)},
		{"Name", c.Name},
		{"Owner", c.OrganizationID + " " + c.OrganizationName},
		{"Status", callerStatus(c)},
		{"Groups", joined(c.Groups)},
	}
	if c.AgentCode != "" {
		rows = append(rows, []string{"Has a secret", strconv.FormatBool(c.HasSecret)}, []string{"Agent code", c.AgentCode})
	}
	for _, certificate := range c.Certificates {
		rows = append(rows, []string{"Certificate", certificate.Serial + " until " + certificate.Expires.Format(time.DateOnly)})
	}
	for _, m := range c.Mandates {
		rows = append(rows, []string{"Agent of", m.OrganizationID + " " + m.OrganizationName + ": " + joined(m.Roles)})
	}
	return printOne(a, c, rows...)
}

func (a *app) callerShowCommand() *cobra.Command {
	return a.callerCommand("show", "Show an API caller with its agent code, certificates and mandates", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
		all, err := c.GetCallers(ctx, "")
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(all, func(c *gen.CallerDetails) bool { return c.UserKey == key }); i >= 0 {
			return a.printCaller(all[i])
		}
		return fmt.Errorf("API caller %d was not found", key)
	})
}

func (a *app) callerGroupsCommand() *cobra.Command {
	var texts []string
	cmd := a.callerCommand("set-groups", "Replace an API caller's groups", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
		groups, err := parseNames("the group", texts, gen.CallerGroupValues())
		if err != nil {
			return err
		}
		return c.SetCallerGroups(ctx, key, groups)
	})
	cmd.Example += " --group LookupHistory"
	return callerGroupFlag(cmd, &texts)
}

func (a *app) callerRotateCommand() *cobra.Command {
	var grace time.Duration
	cmd := a.callerCommand("rotate", "Give an API caller a new secret and print it, this once", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
		return a.printCallerLogin(c.RotateCallerSecret(ctx, key, new(int(grace/time.Second))))
	})
	cmd.Flags().DurationVar(&grace, "grace", 0, "how long the old secret still works, such as 1h")
	return cmd
}

func (a *app) callerCertCommand() *cobra.Command {
	var h handout
	var requestFile, serial string
	issue := a.callerCommand("issue", "Make a key and a certificate for the CLIENTCERT endpoints", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) (err error) {
		var request []byte
		if requestFile != "" {
			request, err = os.ReadFile(requestFile)
		} else {
			request, err = h.newRequest("")
		}
		if err != nil {
			return err
		}
		issued, err := c.IssueCallerCertificate(ctx, key, request, &h.days)
		if err != nil {
			return err
		}
		return h.save(&gen.ClientCertificate{
			Serial: issued.Serial, Subject: issued.Subject, Expires: issued.Expires, Status: gen.CertificateStatusValid, Pem: issued.Pem, AuthorityPem: issued.AuthorityPem,
		}, nil)
	})
	issue.Example = "  souk caller cert issue 10002 --out crm"
	issue.Flags().StringVar(&requestFile, "request", "", "certify the key of this PKCS 10 `file`, and make none")

	revoke := a.callerCommand("revoke", "Refuse one of an API caller's certificates from now on", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
		return c.RevokeCallerCertificate(ctx, key, serial)
	})
	revoke.Example = "  souk caller cert revoke 10002 --serial 5e1c…07"
	revoke.Flags().StringVar(&serial, "serial", "", "the certificate's serial `number`")
	require(revoke, "serial")
	return group("cert", "Manage an API caller's client certificates", a.handoutFlags(issue, &h), revoke)
}
