package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/services/accessrequest"
	"github.com/souk-project/souk/services/view"
)

type requestClient = gen.AccessRequestServiceClient

// accessRequestSubcommands are the commands below "souk access" that deal with requests.
func (a *app) accessRequestSubcommands() []*cobra.Command {
	return []*cobra.Command{
		group("request", "Request optional access, and decide the requests of others",
			a.requestOffersCommand(), a.requestNewCommand(), a.requestListCommand(), a.requestShowCommand(),
			a.requestApproveCommand(), a.requestRejectCommand(), a.requestReassignCommand(), a.requestWithdrawCommand()),
		a.accessDelegationCommand(), a.accessTaskCommand(), a.accessWorkflowCommand(),
	}
}

// withRequests is connected for a command that calls AccessRequestService.
func (a *app) withRequests(run func(context.Context, *requestClient, []string) error) func(*cobra.Command, []string) error {
	return a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
		return run(ctx, gen.NewAccessRequestServiceClient(server), args)
	})
}

// onRequest completes a command whose first argument is a request, which it prints afterwards.
func (a *app) onRequest(cmd *cobra.Command, run func(context.Context, *requestClient, *gen.AccessRequest, []string) (*gen.AccessRequest, error)) *cobra.Command {
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	cmd.RunE = a.withRequests(func(ctx context.Context, client *requestClient, args []string) error {
		key, err := parseKeyOf("a request", args[0])
		if err != nil {
			return err
		}
		request, err := client.GetAccessRequest(ctx, key)
		if err != nil {
			return err
		}
		return a.printAccessRequest(run(ctx, client, request, args[1:]))
	})
	return cmd
}

func parseRequestValues(pairs []string) (values []*gen.AccessRequestValue, err error) {
	for _, pair := range pairs {
		name, value, found := strings.Cut(pair, "=")
		if !found {
			return nil, fmt.Errorf("the field %q is not written as NAME=VALUE", pair)
		}
		values = append(values, &gen.AccessRequestValue{Name: name, Value: value})
	}
	return values, nil
}

func formatRequestValues(values []*gen.AccessRequestValue) string {
	return joinOrDash(view.Each(values, func(v *gen.AccessRequestValue) string { return v.Name + "=" + v.Value }))
}

// formatRequestFields writes fields as in "model=basic (120.00)|world (450.00), [note]".
func formatRequestFields(fields []*gen.AccessRequestField) string {
	return joinOrDash(view.Each(fields, func(f *gen.AccessRequestField) string {
		choices := view.Each(f.Choices, func(c *gen.AccessRequestChoice) string {
			if c.Price == nil {
				return c.Value
			}
			return c.Value + " (" + accessrequest.FormatPrice(&gen.AccessRequestPrice{Amount: c.Price}) + ")"
		})
		text := strings.TrimSuffix(f.Name+"="+strings.Join(choices, "|"), "=")
		if f.Optional {
			return "[" + text + "]"
		}
		return text
	}))
}

func (a *app) requestOffersCommand() *cobra.Command {
	return &cobra.Command{
		Use: "offers", Short: "List what you may request", Example: "  souk access request offers", Args: cobra.NoArgs,
		RunE: a.withRequests(func(ctx context.Context, client *requestClient, _ []string) error {
			offers, err := client.GetAccessOffers(ctx)
			if err != nil {
				return err
			}
			return printList(a, offers, []string{"POLICY", "ACCESS", "ROLE", "PRICE", "FIELDS", "NOTE"}, func(o *gen.AccessRequestOffer) []string {
				price := accessrequest.FormatPrice(o.Price)
				if accessrequest.PricedByChoice(o) {
					price = strings.TrimSpace(o.Price.Currency + " by choice")
				}
				return []string{o.Policy, accessTarget(o.Subscription, o.Item), cmp.Or(o.Role, "-"), price, formatRequestFields(o.Fields), cmp.Or(o.Obstacle, o.Description, "-")}
			})
		}),
	}
}

func (a *app) requestNewCommand() *cobra.Command {
	var pairs []string
	var comment string
	cmd := &cobra.Command{
		Use: "new POLICY", Short: "Request what an optional policy offers you", Args: cobra.ExactArgs(1), ValidArgsFunction: cobra.NoFileCompletions,
		Example: `  souk access request new phones --field model=world --comment "I visit clients in Europe"`,
		RunE: a.withRequests(func(ctx context.Context, client *requestClient, args []string) error {
			values, err := parseRequestValues(pairs)
			if err != nil {
				return err
			}
			return a.printAccessRequest(client.RequestAccess(ctx, args[0], values, comment))
		}),
	}
	cmd.Flags().StringArrayVar(&pairs, "field", nil, "fill in a field, as `NAME=VALUE`; repeatable")
	cmd.Flags().StringVar(&comment, "comment", "", "tell the approvers why")
	return cmd
}

// allBelow collects the pages of a list that runs from the highest key down.
func allBelow[T any](page func(before *int64) ([]T, error), key func(T) int64) (all []T, err error) {
	for before := (*int64)(nil); ; before = new(key(all[len(all)-1])) {
		next, err := page(before)
		if len(next) == 0 {
			return all, err
		}
		all = append(all, next...)
	}
}

func (a *app) requestListCommand() *cobra.Command {
	var toDecide, unattended, all bool
	cmd := &cobra.Command{
		Use: "list", Short: "List your requests, or those that you can decide", Args: cobra.NoArgs,
		Example: "  souk access request list\n  souk access request list --to-decide",
		RunE: a.withRequests(func(ctx context.Context, client *requestClient, _ []string) error {
			scopes := []gen.AccessRequestScope{gen.AccessRequestScopeToDecide, gen.AccessRequestScopeUnattended, gen.AccessRequestScopeAll, gen.AccessRequestScopeOwn}
			scope := scopes[slices.Index([]bool{toDecide, unattended, all, true}, true)]
			requests, err := allBelow(
				func(before *int64) ([]*gen.AccessRequest, error) { return client.GetAccessRequests(ctx, scope, before) },
				func(r *gen.AccessRequest) int64 { return r.Key })
			if err != nil {
				return err
			}
			return printList(a, requests, []string{"REQUEST", "USER", "ACCESS", "PRICE", "STATUS", "DETAIL"}, func(r *gen.AccessRequest) []string {
				return []string{
					strconv.FormatInt(r.Key, 10), r.UserID, accessTarget(r.Subscription, r.Item), accessrequest.FormatPrice(r.Price), string(r.Status), requestDetail(r),
				}
			})
		}),
	}
	cmd.Flags().BoolVar(&toDecide, "to-decide", false, "list those that wait for you")
	cmd.Flags().BoolVar(&unattended, "unattended", false, "as an administrator, list those that nobody can decide")
	cmd.Flags().BoolVar(&all, "all", false, "as an administrator, list everybody's")
	cmd.MarkFlagsMutuallyExclusive("to-decide", "unattended", "all")
	return cmd
}

func requestDetail(r *gen.AccessRequest) string {
	if r.Status != gen.AccessRequestStatusWaiting {
		return cmp.Or(r.Reason, "-")
	}
	return fmt.Sprintf("step %s: %s", r.Step, cmp.Or(strings.Join(r.Approvers, ", "), "nobody can decide; an administrator has to reassign it"))
}

func (a *app) printAccessRequest(r *gen.AccessRequest, err error) error {
	if err != nil {
		return err
	}
	rows := [][]string{
		{"Request", strconv.FormatInt(r.Key, 10)},
		{"User", r.UserID},
		{"Access", strings.TrimSuffix(accessTarget(r.Subscription, r.Item)+" as "+r.Role, " as ")},
		{"Price", accessrequest.FormatPrice(r.Price)},
		{"Fields", formatRequestValues(r.Values)},
		{"Status", strings.TrimSuffix(string(r.Status)+", "+requestDetail(r), ", -")},
	}
	if r.StepNote != "" {
		rows = append(rows, []string{"Note", "the step applies since " + r.StepNote})
	}
	if len(r.Asked) > 0 {
		rows = append(rows, []string{"Asked for", formatRequestFields(r.Asked)})
	}
	rows = append(rows, nil, []string{"TIME", "EVENT", "BY", "STEP", "COMMENT"})
	for _, e := range r.History {
		by := strings.TrimSuffix(cmp.Or(e.UserID, "-")+" for "+e.DelegatedBy, " for ")
		rows = append(rows, []string{formatTime(e.At), string(e.Action), by, cmp.Or(e.Step, "-"), cmp.Or(e.Comment, "-")})
	}
	return printOne(a, r, rows...)
}

func (a *app) requestShowCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "show REQUEST", Short: "Show a request with its history", Example: "  souk access request show 10123", Args: cobra.ExactArgs(1)}
	return a.onRequest(cmd, func(_ context.Context, _ *requestClient, r *gen.AccessRequest, _ []string) (*gen.AccessRequest, error) {
		return r, nil
	})
}

func requestStepFlag(cmd *cobra.Command) *string {
	return cmd.Flags().String("step", "", "fail unless the request still waits at the step of this `name`")
}

func (a *app) requestApproveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "approve REQUEST", Short: "Approve the step at which a request waits", Args: cobra.ExactArgs(1),
		Example: "  souk access request approve 10123 --field costCenter=4711",
	}
	step, comment := requestStepFlag(cmd), cmd.Flags().String("comment", "", "a remark, which the requester sees too")
	pairs := cmd.Flags().StringArray("field", nil, "fill in a field that the step asks for, as `NAME=VALUE`; repeatable")
	return a.onRequest(cmd, func(ctx context.Context, client *requestClient, r *gen.AccessRequest, _ []string) (*gen.AccessRequest, error) {
		values, err := parseRequestValues(*pairs)
		if err != nil {
			return nil, err
		}
		return client.ApproveAccessRequest(ctx, r.Key, cmp.Or(*step, r.Step), values, *comment)
	})
}

func (a *app) requestRejectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "reject REQUEST", Short: "Reject a request", Args: cobra.ExactArgs(1),
		Example: `  souk access request reject 10123 --reason "The basic model will do"`,
	}
	step, reason := requestStepFlag(cmd), cmd.Flags().String("reason", "", "why, for the requester to read; required")
	return a.onRequest(cmd, func(ctx context.Context, client *requestClient, r *gen.AccessRequest, _ []string) (*gen.AccessRequest, error) {
		return client.RejectAccessRequest(ctx, r.Key, cmp.Or(*step, r.Step), *reason)
	})
}

func (a *app) requestReassignCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "reassign REQUEST USER", Short: "Name the approver of the step at which a request waits", Args: cobra.ExactArgs(2),
		Example: "  souk access request reassign 10123 lead",
	}
	step := requestStepFlag(cmd)
	return a.onRequest(cmd, func(ctx context.Context, client *requestClient, r *gen.AccessRequest, args []string) (*gen.AccessRequest, error) {
		return client.ReassignAccessRequest(ctx, r.Key, cmp.Or(*step, r.Step), args[0])
	})
}

func (a *app) requestWithdrawCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "withdraw REQUEST", Short: "Withdraw a request, or give back what it granted", Args: cobra.ExactArgs(1),
		Example: "  souk access request withdraw 10123",
	}
	reason := cmd.Flags().String("reason", "", "why; required when an administrator ends another user's request")
	return a.onRequest(cmd, func(ctx context.Context, client *requestClient, r *gen.AccessRequest, _ []string) (*gen.AccessRequest, error) {
		return client.WithdrawAccessRequest(ctx, r.Key, *reason)
	})
}
