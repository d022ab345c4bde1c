package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/mail/textfile"
)

func (a *app) languageCommand() *cobra.Command {
	save := func(active bool) func(*cobra.Command, []string) error {
		return a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			return gen.NewMailServiceClient(server).SaveLanguage(ctx, &gen.MailLanguage{Code: args[0], Active: active})
		})
	}
	return group("language", "Manage the languages of mails",
		&cobra.Command{
			Use: "enable CODE", Short: "Add a language, or send mails in it again", Example: "  souk language enable fr",
			Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions, RunE: save(true),
		},
		&cobra.Command{
			Use: "disable CODE", Short: "Send a language's users English mails, but keep its texts", Example: "  souk language disable fr",
			Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions, RunE: save(false),
		},
		&cobra.Command{
			Use: "list", Short: "List the languages", Example: "  souk language list", Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				languages, err := gen.NewMailServiceClient(server).GetLanguages(ctx)
				if err != nil {
					return err
				}
				return printList(a, languages, []string{"CODE", "ACTIVE"}, func(l *gen.MailLanguage) []string {
					return []string{l.Code, strconv.FormatBool(l.Active)}
				})
			}),
		},
	)
}

// mailTexts are the commands on the texts of one language, on a marketplace or the platform.
type mailTexts struct {
	*app
	marketplaceID, locale string
}

func (a *app) mailCommand() *cobra.Command {
	m := &mailTexts{app: a}
	cmd := group("mail", "Reword and translate mails",
		&cobra.Command{
			Use: "list", Short: "List the mails with their placeholders", Example: "  souk mail list --locale de",
			Args: cobra.NoArgs, RunE: a.connected(m.list),
		},
		&cobra.Command{
			Use: "export [NAME...]", Short: "Print the texts that apply, to edit and import them", Example: "  souk mail export --locale fr > fr.txt",
			ValidArgsFunction: m.completeName, RunE: a.connected(m.export),
		},
		&cobra.Command{
			Use: "import FILE", Short: "Store the changed texts of a file, or of standard input for -",
			Example: "  souk mail import --marketplace 8a3f11c2 welcome.txt", Args: cobra.ExactArgs(1), RunE: a.connected(m.load),
		},
		&cobra.Command{
			Use: "reset NAME", Short: "Delete a stored text", Example: "  souk mail reset --marketplace 8a3f11c2 user_created",
			Args: cobra.ExactArgs(1), ValidArgsFunction: m.completeName,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
				return gen.NewMailServiceClient(server).ResetMailText(ctx, m.marketplaceID, m.locale, args[0])
			}),
		},
	)
	cmd.PersistentFlags().StringVar(&m.marketplaceID, "marketplace", "", "the ID of one of your marketplaces (default the whole platform)")
	cmd.PersistentFlags().StringVar(&m.locale, "locale", "en", "the language")
	suggest(cmd, "locale", "en", "de", "ja")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("marketplace", a.completeMarketplace))
	return cmd
}

func (m *mailTexts) fetch(ctx context.Context, server gen.Transport) ([]*gen.MailText, error) {
	return gen.NewMailServiceClient(server).GetMailTexts(ctx, m.marketplaceID, m.locale)
}

func (m *mailTexts) completeName(cmd *cobra.Command, _ []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	return completeFromServer(m.app, cmd, m.fetch, func(text *gen.MailText) (string, string) { return text.Name, text.Subject })
}

func (m *mailTexts) list(ctx context.Context, server gen.Transport, _ []string) error {
	texts, err := m.fetch(ctx, server)
	if err != nil {
		return err
	}
	return printList(m.app, texts, []string{"NAME", "LOCALE", "SOURCE", "PLACEHOLDERS"}, func(text *gen.MailText) []string {
		return []string{text.Name, text.Locale, string(text.Source), strings.Join(text.Placeholders, " ")}
	})
}

func (m *mailTexts) export(ctx context.Context, server gen.Transport, names []string) error {
	all, err := m.fetch(ctx, server)
	if err != nil {
		return err
	}
	var named []*gen.MailText
	for _, name := range names {
		i := slices.IndexFunc(all, func(text *gen.MailText) bool { return strings.EqualFold(text.Name, name) })
		if i < 0 {
			return fmt.Errorf(`there is no mail named %q; see "souk mail list"`, name)
		}
		named = append(named, all[i])
	}
	if len(names) == 0 {
		named = all
	}
	if m.asJSON {
		return m.printJSON(named)
	}
	_, err = io.WriteString(m.stdout, textfile.Format(named))
	return err
}

func (m *mailTexts) load(ctx context.Context, server gen.Transport, args []string) (err error) {
	var content []byte
	if args[0] == "-" {
		content, err = io.ReadAll(m.stdin)
	} else {
		content, err = os.ReadFile(args[0])
	}
	if err != nil {
		return err
	}
	texts, err := textfile.Parse(content)
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}
	saved, err := gen.NewMailServiceClient(server).SaveMailTexts(ctx, m.marketplaceID, m.locale, texts)
	if err != nil {
		return err
	}
	return printOne(m.app, saved, []string{"Changed", strconv.Itoa(saved)})
}
