package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/reporting"
)

func (a *app) reportCommand() *cobra.Command {
	var query gen.ReportQuery
	var format string
	var billKey int64
	cmd := &cobra.Command{
		Use: "report [NAME]", Short: "Print a report, or list those that you can open",
		Example: "  souk report\n  souk report Supplier_Billing --from 2026-03-01 --to 2026-03-31\n  souk report Subscription --format html > subscriptions.html",
		Args:    cobra.MaximumNArgs(1), ValidArgs: reporting.Names(),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			client := gen.NewReportContentServiceClient(server)
			if len(args) == 0 {
				return a.listReports(ctx, client)
			}
			query.Name = args[0]
			if billKey != 0 {
				query.BillKey = &billKey
			}
			return a.printReport(ctx, client, &query, format)
		}),
	}
	cmd.Flags().StringVar(&format, "format", "table", "table, csv or html")
	cmd.Flags().StringVar(&query.From, "from", "", "the first day, such as 2026-03-01")
	cmd.Flags().StringVar(&query.To, "to", "", "the last day")
	cmd.Flags().StringVar(&query.SupplierID, "supplier", "", "the supplier's ID, for the operator's reports on one supplier")
	cmd.Flags().Int64Var(&billKey, "bill", 0, "the key of one bill")
	cmd.Flags().StringVar(&query.Locale, "locale", "", "en, de or ja (default your own)")
	suggest(cmd, "format", "table", "csv", "html")
	suggest(cmd, "locale", "en", "de", "ja")
	return cmd
}

func (a *app) listReports(ctx context.Context, client *gen.ReportContentServiceClient) error {
	links, err := client.GetReportLinks(ctx)
	if err != nil {
		return err
	}
	return printList(a, links, []string{"NAME", "TITLE", "INPUTS"}, func(l *gen.ReportLink) []string {
		return []string{l.Name, l.Title, strings.Join(l.Inputs, ", ")}
	})
}

func (a *app) printReport(ctx context.Context, client *gen.ReportContentServiceClient, query *gen.ReportQuery, format string) error {
	const table = "TABLE"
	wanted, err := parseEnum("--format", format, append(gen.ReportFormatValues(), table))
	if err != nil {
		return err
	}
	if query.Format = wanted; wanted == table {
		query.Format = gen.ReportFormatCSV
	}
	file, err := client.GetReport(ctx, query)
	if err != nil {
		return err
	}
	if wanted != table {
		_, err = a.stdout.Write(file.Content)
		return err
	}
	rows, err := csv.NewReader(bytes.NewReader(file.Content)).ReadAll()
	if err != nil {
		return err
	}
	return printOne(a, struct {
		Columns []string   `json:"columns"`
		Rows    [][]string `json:"rows"`
	}{rows[0], rows[1:]}, rows...)
}
