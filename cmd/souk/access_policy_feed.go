package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/userfile"
)

const feedPollInterval = 200 * time.Millisecond

func (a *app) accessFeedCommand() *cobra.Command {
	return group("feed", "Keep people current from a personnel file or LDAP",
		a.feedRunCommand(), a.feedReadCommand(), a.feedSetCommand(), a.feedListCommand(),
		a.feedCommand("show", "Show a feed's last run", func(_ context.Context, _ *gen.AccessPolicyServiceClient, feed *gen.AccessFeed) error {
			return a.printFeedRun(feed.LastRun)
		}),
		a.feedCommand("confirm", "Let a run go ahead that waits for confirmation", func(ctx context.Context, client *gen.AccessPolicyServiceClient, feed *gen.AccessFeed) error {
			if err := client.ConfirmAccessFeedRun(ctx, feed.Name, feed.LastRun.Key); err != nil {
				return err
			}
			feed.LastRun.Status = gen.AccessFeedStatusRunning
			return a.followFeedRun(ctx, client, feed.Name, feed.LastRun)
		}),
		a.feedCommand("discard", "Drop a run that waits for confirmation", func(ctx context.Context, client *gen.AccessPolicyServiceClient, feed *gen.AccessFeed) error {
			return client.DiscardAccessFeedRun(ctx, feed.Name, feed.LastRun.Key)
		}),
		&cobra.Command{
			Use: "remove NAME", Short: "Remove a feed, and leave its people as they are", Example: "  souk access feed remove staff",
			Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
			RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) error {
				return client.RemoveAccessFeed(ctx, args[0])
			}),
		})
}

// feedCommand is a command about the last run of a feed.
func (a *app) feedCommand(name, short string, run func(context.Context, *gen.AccessPolicyServiceClient, *gen.AccessFeed) error) *cobra.Command {
	return &cobra.Command{
		Use: name + " NAME", Short: short, Example: "  souk access feed " + name + " staff", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) error {
			feed, err := feedWithRun(ctx, client, args[0])
			if err != nil {
				return err
			}
			return run(ctx, client, feed)
		}),
	}
}

func feedWithRun(ctx context.Context, client *gen.AccessPolicyServiceClient, name string) (*gen.AccessFeed, error) {
	feeds, err := client.GetAccessFeeds(ctx)
	switch i := slices.IndexFunc(feeds, func(f *gen.AccessFeed) bool { return f.Name == name }); {
	case err != nil:
		return nil, err
	case i < 0:
		return nil, fmt.Errorf("feed %q was not found", name)
	case feeds[i].LastRun == nil:
		return nil, fmt.Errorf("feed %q has not run yet", name)
	default:
		return feeds[i], nil
	}
}

func (a *app) feedRunCommand() *cobra.Command {
	var dryRun bool
	cmd := &cobra.Command{
		Use: "run NAME [FILE]", Short: "Bring people up to date from a file, or from the feed's directory", Args: cobra.RangeArgs(1, 2),
		Long: `Bring people up to date from a personnel file ("-" is standard input), or from the feed's directory.

The file lists everyone: a person of this feed who is missing from it has left. A new
name creates the feed. The command returns when the run is done, and fails if the run
waits for confirmation or could not change somebody.`,
		Example: "  souk access feed run staff staff.csv --dry-run\n  souk access feed run directory",
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) (err error) {
			var file []byte
			if len(args) > 1 {
				if file, err = a.readUserFile(args[1]); err != nil {
					return err
				} else if len(file) == 0 {
					return fmt.Errorf("%s is empty", args[1])
				}
			}
			run, err := client.RunAccessFeed(ctx, args[0], file, dryRun)
			if err != nil {
				return err
			}
			return a.followFeedRun(ctx, client, args[0], run)
		}),
	}
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "show the joiners, movers and leavers, and change nothing")
	return cmd
}

// followFeedRun waits for the end of a run, prints it, and fails if it needs attention.
func (a *app) followFeedRun(ctx context.Context, client *gen.AccessPolicyServiceClient, name string, run *gen.AccessFeedRun) error {
	for run.Status == gen.AccessFeedStatusRunning {
		time.Sleep(feedPollInterval)
		feed, err := feedWithRun(ctx, client, name)
		if err != nil {
			return err
		}
		if feed.LastRun.Key != run.Key {
			return fmt.Errorf("a newer run of feed %q has replaced this one", name)
		}
		run = feed.LastRun
	}
	switch err := a.printFeedRun(run); {
	case err != nil:
		return err
	case run.Status == gen.AccessFeedStatusWaiting:
		return fmt.Errorf(`nothing was changed, since %s; go on with "souk access feed confirm %s"`, run.Problem, name)
	case run.Failed > 0:
		return fmt.Errorf("records that failed: %d", run.Failed)
	}
	return nil
}

func (a *app) printFeedRun(run *gen.AccessFeedRun) error {
	var rows [][]string
	if len(run.Changes)+len(run.Failures) > 0 {
		rows = append(rows, []string{"CHANGE", "USER", "LINE", "DETAIL"})
		for i, c := range slices.Concat(run.Changes, run.Failures) {
			move, line := string(c.Move), "-"
			if i >= len(run.Changes) {
				move = "FAILED"
			}
			if c.Line > 0 {
				line = strconv.Itoa(c.Line)
			}
			rows = append(rows, []string{move, c.UserID, line, c.Detail})
		}
		rows = append(rows, nil)
	}
	rows = append(rows, []string{fmt.Sprintf("%s. Joiners: %d. Movers: %d. Leavers: %d. Failed: %d.", run.Status, run.Joiners, run.Movers, run.Leavers, run.Failed)})
	if run.Problem != "" {
		rows = append(rows, []string{run.Problem})
	}
	return printOne(a, run, rows...)
}

func (a *app) feedReadCommand() *cobra.Command {
	return &cobra.Command{
		Use: "read FILE", Short: "Print how a personnel file is read; needs no server", Example: "  souk access feed read staff.csv", Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			file, err := a.readUserFile(args[0])
			if err != nil {
				return err
			}
			records, err := userfile.ReadPersonnel(file)
			if err != nil {
				return err
			}
			return printList(a, records, []string{"USER", "E-MAIL", "NAME", "STANDING", "ROLES", "ATTRIBUTES"}, func(r store.FeedRecord) []string {
				return []string{
					r.UserID, cmp.Or(r.Email, "-"), cmp.Or(strings.TrimSpace(r.FirstName+" "+r.LastName), "-"), cmp.Or(string(r.Standing), "-"),
					joinOrDash(r.Roles), formatAttributes(grants.ShowAttributes(r.Attributes)),
				}
			})
		},
	}
}

func (a *app) feedSetCommand() *cobra.Command {
	var feed gen.AccessFeed
	var ldap bool
	var pairs []string
	cmd := &cobra.Command{
		Use: "set NAME", Short: "Create a feed, or replace its settings", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		Example: "  souk access feed set staff --max-leavers 25\n  souk access feed set directory --ldap --attribute department=departmentNumber",
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, args []string) (err error) {
			if feed.Name = args[0]; ldap {
				feed.Kind = gen.AccessFeedKindLdap
			}
			if feed.Attributes, err = parseAttributes(pairs); err != nil {
				return err
			}
			return client.SaveAccessFeed(ctx, &feed)
		}),
	}
	flags := cmd.Flags()
	feed.MaxLeaversPercent = flags.Int("max-leavers", 10, "the `percent` of the people that may leave in one run without confirmation")
	flags.StringVar(&feed.MarketplaceID, "marketplace", "", "`ID` of the marketplace on which joiners log in")
	flags.BoolVar(&ldap, "ldap", false, "read the organization's directory, every hour, in place of files")
	flags.StringVar(&feed.Filter, "filter", "", "the LDAP `filter` that selects the people (default: all)")
	flags.StringVar(&feed.LeaveFilter, "leave-filter", "", "the LDAP `filter` that selects those on leave")
	flags.StringVar(&feed.RolesAttribute, "roles-attribute", "", "the LDAP `attribute` whose values are the roles, such as memberOf")
	flags.StringArrayVar(&pairs, "attribute", nil, "take an attribute from LDAP, as `NAME=LDAP_NAME`; repeatable")
	return cmd
}

func (a *app) feedListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the feeds with their last runs", Example: "  souk access feed list", Args: cobra.NoArgs,
		RunE: a.withPolicies(func(ctx context.Context, client *gen.AccessPolicyServiceClient, _ []string) error {
			feeds, err := client.GetAccessFeeds(ctx)
			if err != nil {
				return err
			}
			return printList(a, feeds, []string{"FEED", "KIND", "MAX LEAVERS", "LAST RUN", "STATUS", "PROBLEM"}, func(f *gen.AccessFeed) []string {
				run := cmp.Or(f.LastRun, &gen.AccessFeedRun{Status: "-"})
				return []string{f.Name, string(f.Kind), fmt.Sprint(*f.MaxLeaversPercent, "%"), formatTime(run.StartedAt), string(run.Status), run.Problem}
			})
		}),
	}
}
