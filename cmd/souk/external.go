package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

func (a *app) externalCommands() []*cobra.Command {
	return []*cobra.Command{
		group("payment", "Register payment details, and charge bills through payment service providers",
			a.paymentLinkCommand(), a.paymentRelinkCommand(),
			a.chargeCommand("charge", "Charge the bills that have not been tried", gen.PaymentService.StartPaymentProcessing),
			a.chargeCommand("retry", "Charge the bills in the status RETRY again", gen.PaymentService.RetryFailedPaymentProcesses),
			a.chargeListCommand(), a.chargeResolveCommand()),
		a.adapterCommand(), a.externalPriceCommand(),
	}
}

// withPayments is connected for a command that calls PaymentService.
func (a *app) withPayments(run func(context.Context, gen.PaymentService, []string) error) func(*cobra.Command, []string) error {
	return a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		return run(ctx, gen.NewPaymentServiceClient(server), args)
	})
}

func (a *app) printLink(link *gen.RegistrationLink, err error) error {
	if err != nil {
		return err
	}
	return printOne(a, link, []string{link.URL})
}

func (a *app) paymentLinkCommand() *cobra.Command {
	return &cobra.Command{
		Use: "link TYPE NAME", Short: "Print the provider's page on which to enter your organization's payment details",
		Example: "  souk payment link CREDIT_CARD 'Company card'", Args: cobra.ExactArgs(2), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withPayments(func(ctx context.Context, payments gen.PaymentService, args []string) error {
			return a.printLink(payments.GetRegistrationLink(ctx, args[0], args[1]))
		}),
	}
}

func (a *app) paymentRelinkCommand() *cobra.Command {
	return &cobra.Command{
		Use: "relink NAME", Short: "Print the provider's page on which to edit the details behind a payment info",
		Example: "  souk payment relink 'Company card'", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			infos, err := gen.NewAccountServiceClient(server).GetPaymentInfos(ctx)
			if err != nil {
				return err
			}
			for _, info := range infos {
				if info.ID == args[0] {
					return a.printLink(gen.NewPaymentServiceClient(server).GetReregistrationLink(ctx, info.Key))
				}
			}
			return fmt.Errorf("your organization has no payment info %q", args[0])
		}),
	}
}

func (a *app) chargeCommand(name, short string, start func(gen.PaymentService, context.Context) (*gen.ChargeRun, error)) *cobra.Command {
	return &cobra.Command{
		Use: name, Short: short, Example: "  souk payment " + name, Args: cobra.NoArgs,
		RunE: a.withPayments(func(ctx context.Context, payments gen.PaymentService, _ []string) error {
			run, err := start(payments, ctx)
			if err != nil {
				return err
			}
			if !run.Enabled {
				return errors.New("charging is off; switch it on with: souk setting set PSP_USAGE_ENABLED true")
			}
			err = printOne(a, run, []string{"Collected", strconv.Itoa(run.Collected)}, []string{"Failed", strconv.Itoa(run.Failed)}, []string{"Unknown", strconv.Itoa(run.Unknown)})
			if err == nil && !run.Success {
				return errors.New("not every bill was collected; see souk payment list")
			}
			return err
		}),
	}
}

func (a *app) printCharges(charges []*gen.BillCharge) error {
	headings := []string{"BILL", "STATUS", "AMOUNT", "CUSTOMER", "SUBSCRIPTION", "SELLER", "TYPE", "ATTEMPTS", "LAST", "DETAIL"}
	return printList(a, charges, headings, func(c *gen.BillCharge) []string {
		return []string{
			strconv.FormatInt(c.BillKey, 10), string(c.Status), c.Gross.StringFixed(2) + " " + c.Currency, c.CustomerID, c.SubscriptionID,
			c.SellerID, c.PaymentTypeID, strconv.Itoa(c.Attempts), formatTime(c.AttemptedAt), c.Detail,
		}
	})
}

func (a *app) chargeListCommand() *cobra.Command {
	var status string
	cmd := &cobra.Command{
		Use: "list", Short: "List the charges with their status", Example: "  souk payment list --status unknown", Args: cobra.NoArgs,
		RunE: a.withPayments(func(ctx context.Context, payments gen.PaymentService, _ []string) (err error) {
			query := new(gen.ChargeQuery)
			if status != "" {
				if query.Status, err = parseEnum("--status", status, gen.ChargeStatusValues()); err != nil {
					return err
				}
			}
			for all := []*gen.BillCharge(nil); ; {
				page, err := payments.GetCharges(ctx, query)
				if err != nil {
					return err
				}
				if all, query.After = append(all, page.Charges...), page.Next; page.Next == 0 {
					return a.printCharges(all)
				}
			}
		}),
	}
	cmd.Flags().StringVar(&status, "status", "", "only those in this `status`")
	suggest(cmd, "status", gen.ChargeStatusValues()...)
	return cmd
}

func (a *app) chargeResolveCommand() *cobra.Command {
	var status string
	outcomes := []gen.ChargeStatus{gen.ChargeStatusSuccess, gen.ChargeStatusRetry}
	cmd := &cobra.Command{
		Use: "resolve BILL", Short: "Record that a bill has been paid, or has not and is to be charged again",
		Example: "  souk payment resolve 10482 --as retry", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withPayments(func(ctx context.Context, payments gen.PaymentService, args []string) error {
			key, keyErr := parseKeyOf("a bill", args[0])
			outcome, outcomeErr := parseEnum("--as", status, outcomes)
			if err := errors.Join(keyErr, outcomeErr); err != nil {
				return err
			}
			_, err := payments.ResolveCharge(ctx, key, outcome)
			return err
		}),
	}
	cmd.Flags().StringVar(&status, "as", "", "SUCCESS if it has been paid, or RETRY")
	suggest(cmd, "as", outcomes...)
	require(cmd, "as")
	return cmd
}
