package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/view"
)

func (a *app) pspCommand() *cobra.Command {
	add := a.pspSaveCommand(func(_ context.Context, _ gen.OperatorService, id string) (*gen.PspDetails, error) {
		return &gen.PspDetails{ID: id}, nil
	})
	add.Use, add.Short = "add ID", "Register a payment service provider"
	add.Example = "  souk psp add cardhouse --wsdl 'https://cardhouse.example/psp?wsdl' --setting channel=7 --setting-stdin apiKey < key.txt"
	require(add, "wsdl")

	update := a.pspSaveCommand(findPSP)
	update.Use, update.Short, update.ValidArgsFunction = "update ID", "Change the given fields and settings of a provider", a.completePSP
	update.Example = "  souk psp update cardhouse --setting channel=8 --remove-setting apiKey"

	return group("psp", "Manage payment service providers",
		&cobra.Command{
			Use: "list", Short: "List the providers", Example: "  souk psp list", Args: cobra.NoArgs,
			RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, _ []string) error {
				psps, err := operator.GetPsps(ctx)
				if err != nil {
					return err
				}
				return printList(a, psps, []string{"ID", "PAYMENT TYPES", "WSDL", "CERTIFICATE NAME", "SETTINGS"}, func(p *gen.PspDetails) []string {
					types := view.Each(p.PaymentTypes, func(t *gen.VOPaymentType) string { return t.PaymentTypeID })
					settings := view.Each(p.Settings, func(s *gen.PspSetting) string { return s.Key })
					return []string{p.ID, strings.Join(types, ","), p.WsdlURL, p.DistinguishedName, strings.Join(settings, ",")}
				})
			}),
		},
		add, update, a.pspPaymentTypeCommand(), a.pspAccountCommand())
}

func findPSP(ctx context.Context, operator gen.OperatorService, id string) (*gen.PspDetails, error) {
	psps, err := operator.GetPsps(ctx)
	if i := slices.IndexFunc(psps, func(p *gen.PspDetails) bool { return p.ID == id }); i >= 0 {
		return psps[i], nil
	}
	return nil, cmp.Or(err, fmt.Errorf("there is no payment service provider %q; see souk psp list", id))
}

func (a *app) completePSP(cmd *cobra.Command, args []string, _ string) (ids []cobra.Completion, _ cobra.ShellCompDirective) {
	if len(args) == 0 {
		// Without a server there is simply nothing to suggest.
		_ = a.asOperator(func(ctx context.Context, operator gen.OperatorService, _ []string) error {
			psps, err := operator.GetPsps(ctx)
			ids = view.Each(psps, func(p *gen.PspDetails) string { return p.ID })
			return err
		})(cmd, nil)
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}

// pspSaveCommand applies the flags to what start returns, and saves that.
func (a *app) pspSaveCommand(start func(context.Context, gen.OperatorService, string) (*gen.PspDetails, error)) *cobra.Command {
	var wsdl, name, secretKey string
	var assignments, removed []string
	cmd := &cobra.Command{Args: cobra.ExactArgs(1)}
	cmd.RunE = a.asOperator(func(ctx context.Context, operator gen.OperatorService, args []string) error {
		psp, err := start(ctx, operator, args[0])
		if err != nil {
			return err
		}
		settings, err := a.readAssignments("--setting", assignments, secretKey)
		if err != nil {
			return err
		}
		for _, key := range removed {
			if !dropPSPSetting(psp, key) {
				return fmt.Errorf("%s has no setting %q", psp.ID, key)
			}
		}
		for _, setting := range settings {
			dropPSPSetting(psp, setting.Key)
			psp.Settings = append(psp.Settings, &gen.PspSetting{Key: setting.Key, Value: &setting.Value})
		}
		psp.WsdlURL = cmp.Or(wsdl, psp.WsdlURL)
		if cmd.Flags().Changed("certificate-name") {
			psp.DistinguishedName = name
		}
		_, err = operator.SavePsp(ctx, psp)
		return err
	})
	flags := cmd.Flags()
	flags.StringVar(&wsdl, "wsdl", "", "the https `URL` of its PaymentServiceProvider WSDL")
	flags.StringVar(&name, "certificate-name", "", "the `subject` of its client certificate")
	flags.StringArrayVar(&assignments, "setting", nil, "a property to send with each call, as `KEY=VALUE`")
	flags.StringVar(&secretKey, "setting-stdin", "", "read the value of the setting `KEY` from standard input")
	flags.StringArrayVar(&removed, "remove-setting", nil, "remove the setting `KEY`")
	return cmd
}

func dropPSPSetting(psp *gen.PspDetails, key string) (found bool) {
	before := len(psp.Settings)
	psp.Settings = slices.DeleteFunc(psp.Settings, func(s *gen.PspSetting) bool { return s.Key == key })
	return len(psp.Settings) < before
}

func (a *app) pspPaymentTypeCommand() *cobra.Command {
	var name, collection string
	cmd := &cobra.Command{
		Use: "payment-type PSP TYPE", Short: "Add a payment type to a provider, or change it",
		Example: "  souk psp payment-type cardhouse CREDIT_CARD --name 'Credit card'", Args: cobra.ExactArgs(2), ValidArgsFunction: a.completePSP,
		RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, args []string) error {
			psp, err := findPSP(ctx, operator, args[0])
			if err != nil {
				return err
			}
			paymentType := &gen.VOPaymentType{PaymentTypeID: args[1], Name: args[1], CollectionType: gen.PaymentCollectionTypePaymentServiceProvider}
			if i := slices.IndexFunc(psp.PaymentTypes, func(t *gen.VOPaymentType) bool { return t.PaymentTypeID == args[1] }); i >= 0 {
				paymentType = psp.PaymentTypes[i]
			}
			paymentType.Name = cmp.Or(name, paymentType.Name)
			paymentType.CollectionType, err = parseEnum("--collection", cmp.Or(collection, string(paymentType.CollectionType)), gen.PaymentCollectionTypeValues())
			if err != nil {
				return err
			}
			_, err = operator.SavePaymentType(ctx, psp.ID, paymentType)
			return err
		}),
	}
	cmd.Flags().StringVar(&name, "name", "", "its name in your language (default: its ID)")
	cmd.Flags().StringVar(&collection, "collection", "", "who collects: PAYMENT_SERVICE_PROVIDER (default), or ORGANIZATION for the seller")
	suggest(cmd, "collection", gen.PaymentCollectionTypeValues()...)
	return cmd
}

func (a *app) pspAccountCommand() *cobra.Command {
	return group("account", "Manage sellers' accounts with providers",
		&cobra.Command{
			Use: "list ORG", Short: "List a seller's accounts", Example: "  souk psp account list 8f3a61c2",
			Args: cobra.ExactArgs(1), ValidArgsFunction: a.completeOrganizationThen(),
			RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, args []string) error {
				accounts, err := operator.GetPspAccounts(ctx, args[0])
				if err != nil {
					return err
				}
				return printList(a, accounts, []string{"PSP", "IDENTIFIER"}, func(p *gen.PspAccount) []string { return []string{p.PspID, p.Identifier} })
			}),
		},
		&cobra.Command{
			Use: "set ORG PSP IDENTIFIER", Short: "Record the identifier under which a provider knows a seller",
			Example: "  souk psp account set 8f3a61c2 cardhouse merchant-4711", Args: cobra.ExactArgs(3), ValidArgsFunction: a.completeOrganizationThen(),
			RunE: a.asOperator(func(ctx context.Context, operator gen.OperatorService, args []string) error {
				accounts, err := operator.GetPspAccounts(ctx, args[0])
				if err != nil {
					return err
				}
				account := &gen.PspAccount{PspID: args[1]}
				if i := slices.IndexFunc(accounts, func(p *gen.PspAccount) bool { return p.PspID == args[1] }); i >= 0 {
					account = accounts[i]
				}
				account.Identifier = args[2]
				_, err = operator.SavePspAccount(ctx, args[0], account)
				return err
			}),
		})
}
