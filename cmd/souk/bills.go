package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/shopspring/decimal"
	"github.com/spf13/cobra"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/xmlwire"
)

// billQueryFlags lets a command's flags fill a query.
func billQueryFlags(cmd *cobra.Command, query *gen.BillQuery) {
	cmd.Flags().Var(timeFlag{&query.From}, "from", "only periods that end after this time")
	cmd.Flags().Var(timeFlag{&query.To}, "to", "only periods that end no later than this time")
	cmd.Flags().StringArrayVar(&query.CustomerIDs, "customer", nil, "only this customer's bills, by organization ID (repeatable)")
	view := cmd.Flags().String("view", "", "charged, received or all (default the widest that the user has)")
	suggest(cmd, "view", "charged", "received", "all")
	cmd.PreRunE = func(*cobra.Command, []string) (err error) {
		if *view != "" {
			query.View, err = parseEnum("the view", *view, gen.BillViewValues())
		}
		return err
	}
}

func (a *app) billingListCommand() *cobra.Command {
	query := new(gen.BillQuery)
	cmd := &cobra.Command{
		Use: "list", Short: "List issued bills", Example: "  souk billing list --from 2026-03-01 --to 2026-04-01", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			var bills []*gen.BillSummary
			for more := true; more; more = query.After != "" {
				page, err := gen.NewBillServiceClient(server).GetBills(ctx, query)
				if err != nil {
					return err
				}
				bills, query.After = append(bills, page.Bills...), page.Next
			}
			headings := []string{"BILL", "FROM", "TO", "SELLER", "CUSTOMER", "SUBSCRIPTION", "CURRENCY", "NET", "GROSS", "CREDITED"}
			return printList(a, bills, headings, func(b *gen.BillSummary) []string {
				return []string{
					fmt.Sprint(b.Key), formatTime(&b.PeriodStart), formatTime(&b.PeriodEnd), b.ChargerName, b.CustomerName, b.SubscriptionID,
					b.Currency, b.Net.StringFixed(2), b.Gross.StringFixed(2), b.Credited.StringFixed(2),
				}
			})
		}),
	}
	billQueryFlags(cmd, query)
	return cmd
}

func (a *app) billingExportCommand() *cobra.Command {
	var format string
	query := new(gen.BillQuery)
	cmd := &cobra.Command{
		Use: "export", Short: "Write issued bills to standard output as XML or CSV", Args: cobra.NoArgs,
		Example: "  souk billing export --from 2026-03-01 --to 2026-04-01 > march.xml\n  souk billing export --format csv > bills.csv",
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			format, err := parseEnum("the format", format, gen.BillFormatValues())
			for more := true; more && err == nil; more = query.After != "" {
				var page *gen.BillExportPage
				if page, err = gen.NewBillServiceClient(server).ExportBills(ctx, query, format); err == nil {
					query.After = page.Next
					_, err = a.stdout.Write(page.Data)
				}
			}
			return err
		}),
	}
	billQueryFlags(cmd, query)
	cmd.Flags().StringVar(&format, "format", "xml", "xml or csv")
	suggest(cmd, "format", "xml", "csv")
	return cmd
}

// statementCommand completes a command that prints the bill that its one argument leads to.
func (a *app) statementCommand(cmd *cobra.Command, what string, get func(context.Context, *gen.BillServiceClient, int64) (*gen.BillStatement, error)) *cobra.Command {
	format := cmd.Flags().String("format", "table", "table or xml")
	suggest(cmd, "format", "table", "xml")
	cmd.Args, cmd.ValidArgsFunction = cobra.ExactArgs(1), cobra.NoFileCompletions
	cmd.RunE = a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		key, err := parseKeyOf(what, args[0])
		if err != nil {
			return err
		}
		statement, err := get(ctx, gen.NewBillServiceClient(server), key)
		if err != nil {
			return err
		}
		return a.printStatement(statement, *format)
	})
	return cmd
}

func (a *app) billingShowCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "show BILL", Short: "Explain an issued bill line by line", Example: "  souk billing show 10057"}
	return a.statementCommand(cmd, "a bill", func(ctx context.Context, bills *gen.BillServiceClient, key int64) (*gen.BillStatement, error) {
		return bills.GetBill(ctx, key)
	})
}

func (a *app) billingPreviewCommand() *cobra.Command {
	var at *time.Time
	cmd := &cobra.Command{
		Use: "preview SUBSCRIPTION", Short: "Show a subscription's next bill, if nothing changes until then",
		Example: "  souk billing preview 10031\n  souk billing preview 10031 --at 2026-12-24",
	}
	cmd.Flags().Var(timeFlag{&at}, "at", "preview the period that contains this time")
	return a.statementCommand(cmd, "a subscription", func(ctx context.Context, bills *gen.BillServiceClient, key int64) (*gen.BillStatement, error) {
		return bills.PreviewBill(ctx, key, at)
	})
}

// printStatement prints a bill, which may be nil, as XML, as JSON, or line by line.
func (a *app) printStatement(statement *gen.BillStatement, format string) error {
	format, err := parseEnum("the format", format, []string{"TABLE", "XML"})
	switch {
	case err != nil:
		return err
	case a.asJSON:
		return a.printJSON(statement)
	case format == "XML" && statement == nil:
		_, err = a.stdout.Write(billing.Document())
	case format == "XML":
		_, err = a.stdout.Write(statement.Document)
	case statement == nil:
		_, err = fmt.Fprintln(a.stdout, "This period has no bill.")
	default:
		err = a.printLines(statement)
	}
	return err
}

func (a *app) printLines(statement *gen.BillStatement) error {
	zone, err := time.LoadLocation(statement.TimeZone)
	if err != nil {
		return err
	}
	local := func(t time.Time) string { return t.In(zone).Format("2006-01-02 15:04") }
	bill := statement.Bill
	rows := [][]string{{"SERVICE", "FROM", "TO", "CHARGE", "CALCULATION", bill.Currency}}
	for _, line := range statement.Lines {
		charge := strings.ToLower(strings.ReplaceAll(line.Kind, "_", " ")) + " " + line.Item
		rows = append(rows, []string{line.ServiceID, local(line.From), local(line.To), charge, line.Calculation, line.Amount.StringFixed(2)})
	}
	rows = append(rows, []string{"", local(bill.PeriodStart), local(bill.PeriodEnd), "total", "times are in " + zone.String(), bill.Gross.StringFixed(2)})
	for _, note := range statement.CreditNotes {
		rows = append(rows, []string{"", local(note.IssuedAt), "", fmt.Sprintf("credit note %d by %s", note.Key, note.Author), note.Reason, note.Gross.Neg().StringFixed(2)})
	}
	alignLastColumn(rows)
	return a.printTable(rows)
}

func alignLastColumn(rows [][]string) {
	width := 0
	for _, row := range rows {
		width = max(width, len(row[len(row)-1]))
	}
	for _, row := range rows {
		row[len(row)-1] = fmt.Sprintf("%*s", width, row[len(row)-1])
	}
}

func (a *app) billingCalculateCommand() *cobra.Command {
	var from, to *time.Time
	cmd := &cobra.Command{
		Use: "calculate CUSTOMER", Short: "Rate a customer's subscriptions for any time as XML, without issuing bills",
		Example: "  souk billing calculate 8f96dede --from 2026-03-01 --to 2026-03-15", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			data, err := gen.NewBillServiceClient(server).CalculateBillingData(ctx, args[0], *from, *to)
			if err == nil {
				_, err = a.stdout.Write(data)
			}
			return err
		}),
	}
	cmd.Flags().Var(timeFlag{&from}, "from", "the start of the period")
	cmd.Flags().Var(timeFlag{&to}, "to", "the end of the period, which is not part of it")
	require(cmd, "from", "to")
	return cmd
}

func (a *app) billingCreditCommand() *cobra.Command {
	var amount, reason string
	var all bool
	cmd := &cobra.Command{
		Use: "credit BILL", Short: "Issue a credit note on a bill", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		Example: "  souk billing credit 10057 --net 12.50 --reason \"Outage on 3 March\"\n  souk billing credit 10057 --all --reason \"Billed in error\"",
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			key, err := parseKeyOf("a bill", args[0])
			if err != nil {
				return err
			}
			var net *decimal.Decimal
			if !all {
				parsed, ok := xmlwire.ParseDecimal(amount)
				if !ok {
					return fmt.Errorf("--net %q is not an amount such as 12.50", amount)
				}
				net = &parsed
			}
			note, err := gen.NewBillServiceClient(server).CreateCreditNote(ctx, key, net, reason)
			if err != nil {
				return err
			}
			return printOne(a, note, []string{"Credit note", fmt.Sprint(note.Key)}, []string{"Net", note.Net.StringFixed(2)}, []string{"Gross", note.Gross.StringFixed(2)})
		}),
	}
	cmd.Flags().StringVar(&amount, "net", "", "the amount before VAT")
	cmd.Flags().BoolVar(&all, "all", false, "credit all that is left of the bill")
	cmd.Flags().StringVar(&reason, "reason", "", "why, as the customer will read it")
	require(cmd, "reason")
	cmd.MarkFlagsOneRequired("net", "all")
	cmd.MarkFlagsMutuallyExclusive("net", "all")
	return cmd
}
