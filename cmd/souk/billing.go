package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

const runPollInterval = 50 * time.Millisecond

func (a *app) billingCommands() []*cobra.Command {
	return []*cobra.Command{a.rateCommand(), group("billing", "Run billing, and read, export and credit bills",
		a.billingRunCommand(), a.billingRunsCommand(), a.billingListCommand(), a.billingShowCommand(), a.billingExportCommand(),
		a.billingPreviewCommand(), a.billingHistoryCommand(), a.billingCalculateCommand(), a.billingCreditCommand(), a.billingLateCommand(),
	)}
}

// timeFlag is a flag for a time that stays nil unless it is given.
type timeFlag struct{ into **time.Time }

func (timeFlag) Type() string   { return "time" }
func (timeFlag) String() string { return "" }

func (f timeFlag) Set(text string) error {
	t, err := parseTime(text)
	*f.into = &t
	return err
}

func parseKeyOf(what, text string) (int64, error) {
	key, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not the numeric key of %s", text, what)
	}
	return key, nil
}

func (a *app) billingRunCommand() *cobra.Command {
	var asOf *time.Time
	cmd := &cobra.Command{
		Use: "run", Short: "Bill every period that is due", Args: cobra.NoArgs,
		Long:    "Run bills every period that is due, and waits for the result. If the command is interrupted, the server goes on.",
		Example: "  souk billing run",
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			bills := gen.NewBillServiceClient(server)
			run, err := bills.StartBillingRun(ctx, asOf)
			if err == nil {
				run, err = a.followRun(ctx, bills, run)
			}
			if err == nil {
				err = a.printRun(run)
			}
			switch {
			case err != nil:
				return err
			case run.Problem != "":
				return errors.New(run.Problem)
			case run.Failed > 0:
				return fmt.Errorf("%d of %d subscriptions could not be billed; the next run tries again", run.Failed, run.Subscriptions)
			}
			return nil
		}),
	}
	cmd.Flags().Var(timeFlag{&asOf}, "at", "bill what was due at that time; on a test server it may lie ahead")
	return cmd
}

// followRun waits for a run to finish, and reports its progress each second.
func (a *app) followRun(ctx context.Context, bills *gen.BillServiceClient, run *gen.BillRun) (_ *gen.BillRun, err error) {
	for reported := time.Now(); err == nil && run.FinishedAt == nil; {
		if time.Since(reported) >= time.Second {
			fmt.Fprintf(a.stderr, "%d of %d subscriptions, %d bills, %d failed\n", run.Examined, run.Subscriptions, run.Bills, run.Failed)
			reported = time.Now()
		}
		time.Sleep(runPollInterval)
		run, err = bills.GetBillingRun(ctx, run.Key)
	}
	return run, err
}

func (a *app) printRun(run *gen.BillRun) error {
	rows := [][]string{
		{"Run", fmt.Sprint(run.Key)},
		{"Periods ending by", formatTime(&run.Horizon)},
		{"Finished", formatTime(run.FinishedAt)},
		{"Subscriptions", fmt.Sprintf("%d of %d", run.Examined, run.Subscriptions)},
		{"Bills", fmt.Sprint(run.Bills)},
		{"Failed", fmt.Sprint(run.Failed)},
	}
	for _, f := range run.Failures {
		rows = append(rows, []string{"", fmt.Sprintf("%s (%d): %s", f.SubscriptionID, f.SubscriptionKey, f.Reason)})
	}
	if run.Problem != "" {
		rows = append(rows, []string{"Problem", run.Problem})
	}
	return printOne(a, run, rows...)
}

func (a *app) billingRunsCommand() *cobra.Command {
	return &cobra.Command{
		Use: "runs [RUN]", Short: "List the latest billing runs, or show one with its failures",
		Example: "  souk billing runs\n  souk billing runs 10042", Args: cobra.MaximumNArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			bills := gen.NewBillServiceClient(server)
			if len(args) == 0 {
				return a.listRuns(ctx, bills)
			}
			key, err := parseKeyOf("a run", args[0])
			if err != nil {
				return err
			}
			run, err := bills.GetBillingRun(ctx, key)
			if err != nil {
				return err
			}
			return a.printRun(run)
		}),
	}
}

func (a *app) listRuns(ctx context.Context, bills *gen.BillServiceClient) error {
	runs, err := bills.GetBillingRuns(ctx)
	if err != nil {
		return err
	}
	return printList(a, runs, []string{"RUN", "STARTED", "FINISHED", "SUBSCRIPTIONS", "BILLS", "FAILED", "PROBLEM"}, func(r *gen.BillRun) []string {
		return []string{fmt.Sprint(r.Key), formatTime(&r.StartedAt), formatTime(r.FinishedAt), fmt.Sprint(r.Examined), fmt.Sprint(r.Bills), fmt.Sprint(r.Failed), r.Problem}
	})
}

func (a *app) billingLateCommand() *cobra.Command {
	carry := func(use, short string, carried bool) *cobra.Command {
		return &cobra.Command{
			Use: use, Short: short, Example: "  souk billing late " + use, Args: cobra.NoArgs,
			RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
				return gen.NewBillServiceClient(server).SetLateUsageCarried(ctx, carried)
			}),
		}
	}
	return group("late", "Handle usage that arrived after its period was billed",
		&cobra.Command{
			Use: "list", Short: "List the late events", Example: "  souk billing late list", Args: cobra.NoArgs, RunE: a.connected(a.listLateUsage),
		},
		carry("carry", "Charge late events on the next bill", true),
		carry("waive", "Leave late events uncharged, which is the default", false),
	)
}

func (a *app) listLateUsage(ctx context.Context, server gen.Transport, _ []string) (err error) {
	var events []*gen.LateEvent
	page := &gen.LateUsage{}
	for more := true; more; more = page.Next != 0 {
		if page, err = gen.NewBillServiceClient(server).GetLateUsage(ctx, page.Next); err != nil {
			return err
		}
		events = append(events, page.Events...)
	}
	return printList(a, events, []string{"CUSTOMER", "SUBSCRIPTION", "EVENT", "COUNT", "OCCURRED", "RECEIVED", "STATE"}, func(e *gen.LateEvent) []string {
		state := "uncharged"
		switch {
		case e.BillKey != 0:
			state = fmt.Sprint("carried to bill ", e.BillKey)
		case e.Settled:
			state = "free"
		case page.Carried:
			state = "for the next bill"
		}
		return []string{e.CustomerID, e.SubscriptionID, e.EventID, fmt.Sprint(e.Multiplier), formatTime(&e.OccurredAt), formatTime(&e.ReceivedAt), state}
	})
}
