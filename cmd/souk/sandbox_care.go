package main

import (
	"context"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/view"
)

type careClient = *gen.CustomerCareServiceClient

// careCommand takes as many arguments as its use names.
func (a *app) careCommand(use, short, example string, run func(context.Context, careClient, []string) error) *cobra.Command {
	words := strings.Fields(use)
	return &cobra.Command{
		Use: use, Short: short, Example: "  souk customer " + words[0] + " " + example, Args: cobra.ExactArgs(len(words) - 1),
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			return run(ctx, gen.NewCustomerCareServiceClient(server), args)
		}),
	}
}

func (a *app) customerCommand() *cobra.Command {
	return group("customer", "Look after your customers' accounts",
		a.customerFindCommand(),
		a.careCommand("show ID", "Show an account", "9f3a27c1", a.showCustomer),
		a.careCommand("comment ID TEXT", "Add a comment to an account", `9f3a27c1 "Asked for a call back"`, func(ctx context.Context, c careClient, args []string) error {
			note, err := c.AddAccountComment(ctx, args[0], args[1])
			return a.printNotes([]*gen.AccountNote{note}, err)
		}),
		a.careCommand("comments ID", "List an account's comments", "9f3a27c1", func(ctx context.Context, c careClient, args []string) error {
			return a.printNotes(c.GetAccountComments(ctx, args[0]))
		}),
		a.careCommand("violation ID TEXT", "Record that a customer has broken the terms", `9f3a27c1 "Sent spam"`, func(ctx context.Context, c careClient, args []string) error {
			note, err := c.AddAccountViolation(ctx, args[0], args[1])
			return a.printNotes([]*gen.AccountNote{note}, err)
		}),
		a.careCommand("lock ID REASON", "Stop a customer from buying from you", `9f3a27c1 "Three unpaid bills"`, func(ctx context.Context, c careClient, args []string) error {
			return c.SetAccountStatus(ctx, args[0], gen.CustomerStatusLocked, args[1])
		}),
		a.careCommand("unlock ID REASON", "Let a customer buy again", `9f3a27c1 "Has paid"`, func(ctx context.Context, c careClient, args []string) error {
			return c.SetAccountStatus(ctx, args[0], gen.CustomerStatusActive, args[1])
		}),
		a.careCommand("history ID", "List an account's violations and changes of status", "9f3a27c1", func(ctx context.Context, c careClient, args []string) error {
			return a.printNotes(c.GetAccountStatusHistory(ctx, args[0]))
		}),
		a.careCommand("balance ID", "Add up an account's bills, credits and collected payments", "9f3a27c1", a.showCustomerBalance),
		a.careCommand("resources SUBSCRIPTION-KEY", "Show what a subscription has used of its limits", "10031", a.showResources))
}

func (a *app) printNotes(notes []*gen.AccountNote, err error) error {
	if err != nil {
		return err
	}
	return printList(a, notes, []string{"TIME", "KIND", "AUTHOR", "TEXT"}, func(n *gen.AccountNote) []string {
		return []string{formatTime(&n.Time), string(n.Kind), n.Author, n.Text}
	})
}

func subscriptionIDsOf(account *gen.CustomerAccount) string {
	return joined(view.Each(account.Subscriptions, func(s *gen.AccountSubscription) string { return s.SubscriptionID }))
}

func (a *app) customerFindCommand() *cobra.Command {
	var limit int
	cmd := a.careCommand("find [WORD…]", "Find accounts by ID, name, contact data or subscription", "harbor", func(ctx context.Context, c careClient, args []string) error {
		found, err := c.SearchCustomerAccounts(ctx, strings.Join(args, " "), &limit)
		if err != nil {
			return err
		}
		return printList(a, found, []string{"ID", "NAME", "STATUS", "EMAIL", "SUBSCRIPTIONS"}, func(c *gen.CustomerAccount) []string {
			return []string{c.OrganizationID, c.Name, string(c.Status), c.Email, subscriptionIDsOf(c)}
		})
	})
	cmd.Args = cobra.ArbitraryArgs
	cmd.Flags().IntVar(&limit, "limit", 100, "the most accounts to list")
	return cmd
}

func (a *app) showCustomer(ctx context.Context, c careClient, args []string) error {
	account, err := c.GetCustomerAccount(ctx, args[0])
	if err != nil {
		return err
	}
	rows := [][]string{{"ID", account.OrganizationID}, {"Name", account.Name}, {"Country", account.Country}, {"Status", string(account.Status)}}
	if !account.Summary {
		rows = append(rows, []string{"Email", account.Email}, []string{"Phone", account.Phone}, []string{"Address", account.Address})
	}
	for _, s := range account.Subscriptions {
		rows = append(rows, []string{"Subscription " + strconv.FormatInt(s.Key, 10), s.SubscriptionID + " (" + string(s.Status) + ")"})
	}
	return printOne(a, account, rows...)
}

func (a *app) showCustomerBalance(ctx context.Context, c careClient, args []string) error {
	balances, err := c.GetAccountBalances(ctx, args[0])
	if err != nil {
		return err
	}
	return printList(a, balances, []string{"CURRENCY", "BILLED", "CREDITED", "COLLECTED", "OPEN"}, func(b *gen.AccountBalance) []string {
		return []string{b.Currency, b.Billed.StringFixed(2), b.Credited.StringFixed(2), b.Collected.StringFixed(2), b.Open.StringFixed(2)}
	})
}

func (a *app) showResources(ctx context.Context, c careClient, args []string) error {
	key, err := parseKeyOf("a subscription", args[0])
	if err != nil {
		return err
	}
	resources, err := c.GetResourceBalances(ctx, key)
	if err != nil {
		return err
	}
	return printList(a, resources, []string{"RESOURCE", "USED", "LIMIT", "REMAINING"}, func(r *gen.SubscriptionResource) []string {
		limit, remaining := "-", "-"
		if r.Limit != nil && r.Remaining != nil {
			limit, remaining = strconv.FormatInt(*r.Limit, 10), strconv.FormatInt(*r.Remaining, 10)
		}
		return []string{r.ResourceID, strconv.FormatInt(r.Used, 10), limit, remaining}
	})
}
