package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/partner"
)

const sampleApplicationID = "app-5f3c9a1e7b2d4086"

func (a *app) partnerCommands() []*cobra.Command {
	return []*cobra.Command{group("partner", "Manage the applications whose pages call Souk with partner tokens",
		a.partnerCreateCommand(), a.partnerListCommand(), a.partnerUpdateCommand(), a.partnerRotateCommand(), a.partnerRevokeCommand(), a.partnerTokenCommand(),
		a.onApplication("show", "Print an application with its revoked users", "", a.showApplication),
		a.onApplication("disable", "Refuse all of an application's tokens", "", func(ctx context.Context, client *gen.PartnerApplicationServiceClient, id string) error {
			return client.SetPartnerApplicationEnabled(ctx, id, false)
		}),
		a.onApplication("enable", "Accept an application's tokens again", "", func(ctx context.Context, client *gen.PartnerApplicationServiceClient, id string) error {
			return client.SetPartnerApplicationEnabled(ctx, id, true)
		}),
		a.onApplication("delete", "Remove an application", "", func(ctx context.Context, client *gen.PartnerApplicationServiceClient, id string) error {
			return client.DeletePartnerApplication(ctx, id)
		}),
	)}
}

// onApplication is a command whose argument is an application's ID.
func (a *app) onApplication(name, short, exampleFlags string, run func(context.Context, *gen.PartnerApplicationServiceClient, string) error) *cobra.Command {
	return &cobra.Command{
		Use: name + " ID", Short: short, Args: cobra.ExactArgs(1),
		Example: strings.TrimRight(fmt.Sprintf("  souk partner %s %s %s", name, sampleApplicationID, exampleFlags), " "),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			return run(ctx, gen.NewPartnerApplicationServiceClient(server), args[0])
		}),
	}
}

func applicationStatus(application *gen.PartnerApplication) string {
	if application.Enabled {
		return "enabled"
	}
	return "disabled"
}

func (a *app) partnerListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List your applications; the operator sees all", Example: "  souk partner list", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			all, err := gen.NewPartnerApplicationServiceClient(server).GetPartnerApplications(ctx)
			if err != nil {
				return err
			}
			return printList(a, all, []string{"ID", "NAME", "ORGANIZATION", "STATUS", "ORIGINS"}, func(p *gen.PartnerApplication) []string {
				return []string{p.ApplicationID, p.Name, p.OrganizationID, applicationStatus(p), strings.Join(p.Origins, " ")}
			})
		}),
	}
}

func (a *app) showApplication(ctx context.Context, client *gen.PartnerApplicationServiceClient, id string) error {
	p, err := client.GetPartnerApplication(ctx, id)
	if err != nil {
		return err
	}
	rows := [][]string{
		{"ID", p.ApplicationID},
		{"Name", p.Name},
		{"Organization", p.OrganizationID},
		{"Status", applicationStatus(p)},
		{"Origins", strings.Join(p.Origins, " ")},
		{"Secret made", formatTime(&p.SecretCreated)},
		{"Old secret holds until", formatTime(p.OldSecretExpires)},
	}
	for _, r := range p.Revocations {
		rows = append(rows, revocationRow(r))
	}
	return printOne(a, p, rows...)
}

func revocationRow(r *gen.PartnerRevocation) []string {
	return []string{"Revoked", fmt.Sprintf("the tokens of %s in %s issued up to %s", r.UserID, r.OrganizationID, formatTime(&r.IssuedUntil))}
}

func (a *app) printPartnerCredentials(c *gen.PartnerCredentials, err error) error {
	if err != nil {
		return err
	}
	rows := [][]string{{"ID", c.ApplicationID}, {"Secret", c.Secret}}
	if c.OldSecretExpires != nil {
		rows = append(rows, []string{"Old secret holds until", formatTime(c.OldSecretExpires)})
	}
	return printOne(a, c, rows...)
}

func (a *app) partnerCreateCommand() *cobra.Command {
	var name string
	var origins []string
	cmd := &cobra.Command{
		Use: "create", Short: "Register an application, and print its secret this once",
		Example: "  souk partner create --name Dashboard --origin https://app.example", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			return a.printPartnerCredentials(gen.NewPartnerApplicationServiceClient(server).CreatePartnerApplication(ctx, name, origins))
		}),
	}
	cmd.Flags().StringVar(&name, "name", "", "the application's name")
	cmd.Flags().StringSliceVar(&origins, "origin", nil, "an `origin` that its pages are served from; can be repeated")
	require(cmd, "name", "origin")
	return cmd
}

func (a *app) partnerUpdateCommand() *cobra.Command {
	var name string
	var origins []string
	var cmd *cobra.Command
	cmd = a.onApplication("update", "Rename an application or replace its origins", "--origin https://app.example --origin https://beta.app.example",
		func(ctx context.Context, client *gen.PartnerApplicationServiceClient, id string) error {
			present, err := client.GetPartnerApplication(ctx, id)
			if err != nil {
				return err
			}
			if !cmd.Flags().Changed("name") {
				name = present.Name
			}
			if !cmd.Flags().Changed("origin") {
				origins = present.Origins
			}
			return client.UpdatePartnerApplication(ctx, id, name, origins)
		})
	cmd.Flags().StringVar(&name, "name", "", "the new name")
	cmd.Flags().StringSliceVar(&origins, "origin", nil, "an `origin` of the new list; can be repeated")
	cmd.MarkFlagsOneRequired("name", "origin")
	return cmd
}

func (a *app) partnerRotateCommand() *cobra.Command {
	var overlap time.Duration
	cmd := a.onApplication("rotate", "Make a new secret, and print it this once", "--overlap 24h",
		func(ctx context.Context, client *gen.PartnerApplicationServiceClient, id string) error {
			return a.printPartnerCredentials(client.RotatePartnerSecret(ctx, id, new(int64(overlap/time.Second))))
		})
	cmd.Flags().DurationVar(&overlap, "overlap", partner.TokenLifetime, "how long the present secret still holds: 0 if it has leaked, 720h at most")
	return cmd
}

func subjectFlags(cmd *cobra.Command, user *partner.Subject) *cobra.Command {
	cmd.Flags().StringVar(&user.OrganizationID, "org", "", "the `ID` of the user's organization")
	cmd.Flags().StringVar(&user.UserID, "user", "", "the user's `ID`")
	require(cmd, "org", "user")
	return cmd
}

func (a *app) partnerRevokeCommand() *cobra.Command {
	var user partner.Subject
	return subjectFlags(a.onApplication("revoke", "Refuse the tokens issued to one user so far", "--org 8e2f41c7 --user clerk",
		func(ctx context.Context, client *gen.PartnerApplicationServiceClient, id string) error {
			revoked, err := client.RevokePartnerTokens(ctx, id, user.OrganizationID, user.UserID)
			if err != nil {
				return err
			}
			return printOne(a, revoked, revocationRow(revoked))
		}), &user)
}

func (a *app) partnerTokenCommand() *cobra.Command {
	var user partner.Subject
	var issuedAt string
	cmd := &cobra.Command{
		Use: "token ID", Short: "Make a token with the secret on standard input; needs no server",
		Example: "  souk partner token " + sampleApplicationID + " --org 8e2f41c7 --user clerk < secret.txt", Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) (err error) {
			issued := time.Now()
			if issuedAt != "" {
				if issued, err = parseTime(issuedAt); err != nil {
					return err
				}
			}
			secret, err := a.readSecret("secret")
			if err != nil {
				return err
			}
			token := partner.Sign(args[0], strings.TrimSpace(secret), user, issued)
			return printOne(a, struct {
				Token string `json:"token"`
			}{token}, []string{token})
		},
	}
	cmd.Flags().StringVar(&issuedAt, "issued", "", "the `time` of issue (default: now)")
	return subjectFlags(cmd, &user)
}
