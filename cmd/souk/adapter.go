package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"mime"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/view"
)

// withAdapters is connected for a command that calls ExternalBillingService.
func (a *app) withAdapters(run func(context.Context, gen.ExternalBillingService, []string) error) func(*cobra.Command, []string) error {
	return a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		return run(ctx, gen.NewExternalBillingServiceClient(server), args)
	})
}

func (a *app) adapterCommand() *cobra.Command {
	add := a.adapterSaveCommand(func(_ context.Context, _ gen.ExternalBillingService, id string) (*gen.AdapterDetails, error) {
		return &gen.AdapterDetails{ID: id}, nil
	})
	add.Use, add.Short, add.ValidArgsFunction = "add ID", "Register a billing adapter", cobra.NoFileCompletions
	add.Example = "  souk adapter add LEDGER --wsdl 'https://ledger.example/adapter?wsdl' --user souk --password-stdin < password.txt"
	require(add, "wsdl")

	update := a.adapterSaveCommand(findAdapter)
	update.Use, update.Short, update.ValidArgsFunction = "update ID", "Change the given fields of an adapter", a.completeAdapter
	update.Example = "  souk adapter update LEDGER --push-org 8f3a61c2 --push-user ledger"

	onAdapter := func(name, short string, call func(gen.ExternalBillingService, context.Context, string) error) *cobra.Command {
		return &cobra.Command{
			Use: name + " ID", Short: short, Example: "  souk adapter " + name + " LEDGER", Args: cobra.ExactArgs(1), ValidArgsFunction: a.completeAdapter,
			RunE: a.withAdapters(func(ctx context.Context, adapters gen.ExternalBillingService, args []string) error {
				return call(adapters, ctx, args[0])
			}),
		}
	}
	return group("adapter", "Manage the adapters to external billing systems",
		&cobra.Command{
			Use: "list", Short: "List the adapters", Example: "  souk adapter list", Args: cobra.NoArgs,
			RunE: a.withAdapters(func(ctx context.Context, adapters gen.ExternalBillingService, _ []string) error {
				all, err := adapters.GetBillingAdapters(ctx)
				if err != nil {
					return err
				}
				return printList(a, all, []string{"ID", "NAME", "DEFAULT", "WSDL", "PUSH USER"}, func(d *gen.AdapterDetails) []string {
					return []string{d.ID, d.Name, strconv.FormatBool(d.Default), d.WsdlURL, d.PushUserID}
				})
			}),
		},
		add, update,
		onAdapter("default", "Make an adapter that of the technical services that name none", gen.ExternalBillingService.SetDefaultBillingAdapter),
		onAdapter("test", "Test the connection to an adapter and its billing system", gen.ExternalBillingService.TestBillingAdapter),
		onAdapter("delete", "Remove an adapter that is not in use", gen.ExternalBillingService.DeleteBillingAdapter))
}

func findAdapter(ctx context.Context, adapters gen.ExternalBillingService, id string) (*gen.AdapterDetails, error) {
	all, err := adapters.GetBillingAdapters(ctx)
	if i := slices.IndexFunc(all, func(d *gen.AdapterDetails) bool { return d.ID == id }); i >= 0 {
		return all[i], nil
	}
	return nil, cmp.Or(err, fmt.Errorf("there is no billing adapter %q; see souk adapter list", id))
}

func (a *app) completeAdapter(cmd *cobra.Command, args []string, _ string) (ids []cobra.Completion, _ cobra.ShellCompDirective) {
	if len(args) == 0 {
		// Without a server there is simply nothing to suggest.
		_ = a.withAdapters(func(ctx context.Context, adapters gen.ExternalBillingService, _ []string) error {
			all, err := adapters.GetBillingAdapters(ctx)
			ids = view.Each(all, func(d *gen.AdapterDetails) string { return cobra.CompletionWithDesc(d.ID, plain(d.Name)) })
			return err
		})(cmd, nil)
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}

// adapterSaveCommand applies the flags to what start returns, and saves that.
func (a *app) adapterSaveCommand(start func(context.Context, gen.ExternalBillingService, string) (*gen.AdapterDetails, error)) *cobra.Command {
	cmd := &cobra.Command{Args: cobra.ExactArgs(1)}
	flags := cmd.Flags()
	flags.String("name", "", "its `name` (default: its ID)")
	flags.String("wsdl", "", "the `URL` of its BillingAdapter WSDL")
	flags.String("user", "", "the `user` as whom Souk calls it, over https only")
	flags.String("push-org", "", "`ID` of the push user's organization")
	flags.String("push-user", "", "`ID` of the user as whom it pushes price models")
	passwordOnStdin := flags.Bool("password-stdin", false, "read the password of --user from standard input")
	cmd.RunE = a.withAdapters(func(ctx context.Context, adapters gen.ExternalBillingService, args []string) error {
		d, err := start(ctx, adapters, args[0])
		if err != nil {
			return err
		}
		for name, field := range map[string]*string{"name": &d.Name, "wsdl": &d.WsdlURL, "user": &d.User, "push-org": &d.PushOrganizationID, "push-user": &d.PushUserID} {
			if flag := flags.Lookup(name); flag.Changed {
				*field = flag.Value.String()
			}
		}
		if *passwordOnStdin {
			password, err := a.readSecret("password")
			if err != nil {
				return err
			}
			d.Password = &password
		}
		_, err = adapters.SaveBillingAdapter(ctx, d)
		return err
	})
	return cmd
}

func (a *app) externalPriceCommand() *cobra.Command {
	return group("external-price", "Import, push and read the price models of external billing systems",
		a.priceImportCommand(), a.pricePushCommand(), a.priceShowCommand())
}

func (a *app) printExternalPrice(m *gen.ExternalPriceModel, err error) error {
	if err != nil {
		return err
	}
	c := m.Content
	return printOne(a, m, []string{"Service key", strconv.FormatInt(m.ServiceKey, 10)}, []string{"Adapter", m.AdapterID}, []string{"UUID", m.UUID},
		[]string{"Languages", strings.Join(m.Locales, ",")}, []string{"Tag", c.Tag},
		[]string{"Document", fmt.Sprintf("%s (%s, %s, %d bytes)", c.FileName, c.Locale, c.ContentType, len(c.Content))})
}

func (a *app) priceImportCommand() *cobra.Command {
	var service, customer, subscription string
	cmd := &cobra.Command{
		Use: "import", Short: "Fetch and save the price model of your service, of a customer or of a subscription", Args: cobra.NoArgs,
		Example: "  souk external-price import --service basic\n  souk external-price import --service basic --customer 5d07b9e4\n" +
			"  souk external-price import --customer 5d07b9e4 --subscription team",
		RunE: a.withAdapters(func(ctx context.Context, adapters gen.ExternalBillingService, _ []string) error {
			switch {
			case subscription == "":
				return a.printExternalPrice(adapters.ImportServicePriceModel(ctx, service, customer))
			case customer == "":
				return errors.New("--subscription needs --customer")
			}
			return a.printExternalPrice(adapters.ImportSubscriptionPriceModel(ctx, customer, subscription))
		}),
	}
	cmd.Flags().StringVar(&service, "service", "", "the service's `ID`")
	cmd.Flags().StringVar(&customer, "customer", "", "the customer's organization `ID`")
	cmd.Flags().StringVar(&subscription, "subscription", "", "the subscription's `ID`")
	cmd.MarkFlagsOneRequired("service", "subscription")
	cmd.MarkFlagsMutuallyExclusive("service", "subscription")
	return cmd
}

func (a *app) pricePushCommand() *cobra.Command {
	var uuid string
	var documents, tags []string
	cmd := &cobra.Command{
		Use: "push CUSTOMER SUBSCRIPTION", Short: "Replace a subscription's price model, as the push user of its adapter",
		Example: `  souk external-price push 5d07b9e4 team --uuid "$(uuidgen)" --document en=prices.pdf --tag 'en=17 EUR a month'`,
		Args:    cobra.ExactArgs(2), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withAdapters(func(ctx context.Context, adapters gen.ExternalBillingService, args []string) error {
			contents, err := a.readPriceContents(documents, tags)
			if err != nil {
				return err
			}
			return adapters.PushPriceModel(ctx, args[0], args[1], uuid, contents)
		}),
	}
	cmd.Flags().StringVar(&uuid, "uuid", "", "the price model's `UUID`")
	cmd.Flags().StringArrayVar(&documents, "document", nil, "the document in one language, as `LOCALE=FILE`")
	cmd.Flags().StringArrayVar(&tags, "tag", nil, "the price tag in one language, as `LOCALE=TEXT`")
	require(cmd, "uuid", "document")
	return cmd
}

func (a *app) readPriceContents(documentFlags, tagFlags []string) (contents []*gen.ExternalPriceContent, err error) {
	documents, documentsErr := a.readAssignments("--document", documentFlags, "")
	tags, tagsErr := a.readAssignments("--tag", tagFlags, "")
	if err := errors.Join(documentsErr, tagsErr); err != nil {
		return nil, err
	}
	for _, document := range documents {
		contentType := cmp.Or(mime.TypeByExtension(filepath.Ext(document.Value)), "application/octet-stream")
		content := &gen.ExternalPriceContent{Locale: document.Key, FileName: filepath.Base(document.Value), ContentType: contentType}
		if content.Content, err = os.ReadFile(document.Value); err != nil {
			return nil, err
		}
		contents = append(contents, content)
	}
	for _, tag := range tags {
		i := slices.IndexFunc(contents, func(c *gen.ExternalPriceContent) bool { return strings.EqualFold(c.Locale, tag.Key) })
		if i < 0 {
			return nil, fmt.Errorf("the tag in %q has no --document", tag.Key)
		}
		contents[i].Tag = tag.Value
	}
	return contents, nil
}

func (a *app) priceShowCommand() *cobra.Command {
	var locale, out string
	cmd := &cobra.Command{
		Use: "show SERVICE_KEY", Short: "Show the external price model of a service or of a subscription's copy",
		Example: "  souk external-price show 10231 --locale de --out prices.pdf", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withAdapters(func(ctx context.Context, adapters gen.ExternalBillingService, args []string) error {
			key, err := parseKeyOf("a service", args[0])
			if err != nil {
				return err
			}
			model, err := adapters.GetExternalPriceModel(ctx, key, locale)
			if model == nil {
				return cmp.Or(err, fmt.Errorf("service %d has no external price model", key))
			}
			if out != "" {
				err = os.WriteFile(out, model.Content.Content, 0o600)
			}
			return a.printExternalPrice(model, err)
		}),
	}
	cmd.Flags().StringVar(&locale, "locale", "", "the language's `code` (default: yours)")
	cmd.Flags().StringVar(&out, "out", "", "write the document to this `file`")
	return cmd
}
