package main

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/spreadsheet"
	"github.com/souk-project/souk/services/platform"
)

func (a *app) auditCommand() *cobra.Command {
	query := new(gen.AuditQuery)
	export := &cobra.Command{
		Use: "export", Short: "Print the audit log as CSV, or with --json as one object a line",
		Example: "  souk audit export --from 2026-03-01 --to 2026-04-01 --operation subscribeToService > march.csv", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			return a.exportAudit(ctx, gen.NewPlatformServiceClient(server), query)
		}),
	}
	flags := export.Flags()
	flags.Func("from", "the first `time` to include", setTime(&query.From))
	flags.Func("to", "the first `time` to leave out", setTime(&query.To))
	flags.StringSliceVar(&query.Operations, "operation", nil, "only the changes that this operation or job made")
	flags.Int64Var(&query.After, "after", 0, "continue after the entry of this number")
	flags.IntVar(&query.Limit, "page-size", 0, "the entries to fetch with one call (default 1000)")
	suggest(export, "operation", "subscribeToService", "unsubscribeFromService", "upgradeSubscription", "createUser", "savePriceModel", "publishService")
	return group("audit", "Read who changed what, and when", export)
}

func setTime(into **time.Time) func(string) error {
	return func(text string) error {
		at, err := parseTime(text)
		*into = &at
		return err
	}
}

// exportAudit prints each page as it arrives, so that a log of any size fits into memory.
func (a *app) exportAudit(ctx context.Context, client *gen.PlatformServiceClient, query *gen.AuditQuery) error {
	page, err := client.GetAuditLog(ctx, query)
	if err != nil {
		return err
	}
	sheet, lines := spreadsheet.NewWriter(a.stdout), json.NewEncoder(a.stdout)
	if !a.asJSON {
		sheet.Row(platform.AuditColumns()...)
	}
	for {
		for _, e := range page {
			if !a.asJSON {
				sheet.Row(platform.AuditCells(e)...)
			} else if err := lines.Encode(e); err != nil {
				return err
			}
			query.After = e.Number
		}
		if err := sheet.Flush(); err != nil || len(page) == 0 {
			return err
		}
		if page, err = client.GetAuditLog(ctx, query); err != nil {
			return fmt.Errorf("the export is incomplete; continue it with --after %d: %w", query.After, err)
		}
	}
}
