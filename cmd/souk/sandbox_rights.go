package main

import (
	"cmp"
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/souk-project/souk/gen"
)

func (a *app) callerAppointCommand() *cobra.Command {
	var org string
	var texts []string
	cmd := &cobra.Command{
		Use: "appoint AGENT-CODE", Short: "Let another organization's API caller act for yours", Args: cobra.ExactArgs(1),
		Example: "  souk caller appoint 10002-K7…Q4 --as signup --as account-management",
		RunE: a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			roles, err := parseNames("the role", texts, gen.AgentRoleValues())
			if err != nil {
				return err
			}
			agent, err := gen.NewSandboxServiceClient(server).AppointAgent(ctx, args[0], roles, org)
			if err != nil {
				return err
			}
			return a.printCaller(agent)
		}),
	}
	cmd.Flags().StringSliceVar(&texts, "as", nil, "a `role`, which can be repeated: "+joined(gen.AgentRoleValues()))
	suggest(cmd, "as", gen.AgentRoleValues()...)
	require(cmd, "as")
	return callerOrgFlag(cmd, &org)
}

func (a *app) callerDismissCommand() *cobra.Command {
	var org string
	return callerOrgFlag(a.callerCommand("dismiss", "End an agent's mandate for an organization", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
		return c.DismissAgent(ctx, key, org)
	}), &org)
}

// rightsFlags name what a rule is about.
type rightsFlags struct {
	org, paymentType    string
	offer, subscription int64
}

func (f *rightsFlags) add(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("default", false, "every offer without a rule, and its subscriptions")
	cmd.Flags().Int64Var(&f.offer, "offer", 0, "the service with this `key`, and its subscriptions")
	cmd.Flags().Int64Var(&f.subscription, "subscription", 0, "the subscription with this `key`")
	cmd.Flags().StringVar(&f.paymentType, "payment-type", "", "the payment type with this `ID`")
	cmd.MarkFlagsOneRequired("default", "offer", "subscription", "payment-type")
	cmd.MarkFlagsMutuallyExclusive("default", "offer", "subscription", "payment-type")
	return callerOrgFlag(cmd, &f.org)
}

func (f *rightsFlags) target(cmd *cobra.Command) *gen.RightsTarget {
	switch given := cmd.Flags().Changed; {
	case given("offer"):
		return &gen.RightsTarget{Scope: gen.RightsScopeOffer, Key: f.offer}
	case given("subscription"):
		return &gen.RightsTarget{Scope: gen.RightsScopeSubscription, Key: f.subscription}
	case given("payment-type"):
		return &gen.RightsTarget{Scope: gen.RightsScopePaymentType, PaymentTypeID: f.paymentType}
	}
	return &gen.RightsTarget{Scope: gen.RightsScopeDefault}
}

func (a *app) callerRightsCommand() *cobra.Command {
	const none gen.ObjectRight = "NONE"
	levels := append([]gen.ObjectRight{none}, gen.ObjectRightValues()...)
	var flags rightsFlags
	var level string
	var set, reset *cobra.Command
	set = a.callerCommand("set", "Set an API caller's rights on offers, a subscription or a payment type", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
		rights, err := parseNames("the right", []string{level}, levels)
		if err != nil {
			return err
		}
		if rights[0] == none {
			rights = nil
		}
		return c.SetObjectRights(ctx, key, flags.target(set), rights, flags.org)
	})
	set.Example = "  souk caller rights set 10002 --default --right none\n  souk caller rights set 10002 --offer 10017 --right access"
	set.Flags().StringVar(&level, "right", "", "NONE, ACCESS to read, or SUPPORT to read and change")
	suggest(set, "right", levels...)
	require(set, "right")

	reset = a.callerCommand("reset", "Remove a rule, so that its target inherits its rights again", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
		return c.ResetObjectRights(ctx, key, flags.target(reset), flags.org)
	})
	reset.Example = "  souk caller rights reset 10002 --subscription 10031"

	list := a.callerCommand("list", "List the rules for an API caller", func(ctx context.Context, c *gen.SandboxServiceClient, key int64) error {
		rules, err := c.GetObjectRights(ctx, key, flags.org)
		if err != nil {
			return err
		}
		return printList(a, rules, []string{"SCOPE", "KEY", "NAME", "RIGHTS"}, func(r *gen.RightsRule) []string {
			key := "-"
			if r.Target.Key != 0 {
				key = strconv.FormatInt(r.Target.Key, 10)
			}
			return []string{string(r.Target.Scope), key, cmp.Or(r.Name, "-"), cmp.Or(joined(r.Rights), string(none))}
		})
	})
	list.Example = "  souk caller rights list 10002"
	return group("rights", "Decide which objects an API caller sees and changes", callerOrgFlag(list, &flags.org), flags.add(set), flags.add(reset))
}

func (a *app) callerPurchasesCommand() *cobra.Command {
	return &cobra.Command{
		Use: "purchases", Short: "List what agents have bought for your organization, or from it", Example: "  souk caller purchases", Args: cobra.NoArgs,
		RunE: a.connected(func(ctx context.Context, server gen.Transport, _ []string) error {
			all, err := gen.NewSandboxServiceClient(server).GetProxiedPurchases(ctx)
			if err != nil {
				return err
			}
			return printList(a, all, []string{"TIME", "KIND", "FOR", "SUBSCRIPTION", "SERVICE", "AGENT", "OWNER"}, func(p *gen.ProxiedPurchase) []string {
				kind := "PURCHASE"
				if p.Conversion {
					kind = "CONVERSION"
				}
				return []string{formatTime(&p.Time), kind, p.OrganizationID, p.SubscriptionID, p.ServiceID, p.CallerName, p.AgentOrganizationID}
			})
		}),
	}
}

func (a *app) offerCommand() *cobra.Command {
	withOffer := func(run func(context.Context, *gen.SandboxServiceClient, int64, *gen.OfferRestrictions) error) func(*cobra.Command, []string) error {
		return a.connected(func(ctx context.Context, server gen.Transport, args []string) error {
			key, err := parseKeyOf("a service", args[0])
			if err != nil {
				return err
			}
			client := gen.NewSandboxServiceClient(server)
			current, err := client.GetOfferRestrictions(ctx, key)
			if err != nil {
				return err
			}
			return run(ctx, client, key, current)
		})
	}
	show := &cobra.Command{
		Use: "restrictions KEY", Short: "Show who may buy an offer, and how", Example: "  souk offer restrictions 10017", Args: cobra.ExactArgs(1),
		RunE: withOffer(func(_ context.Context, _ *gen.SandboxServiceClient, _ int64, r *gen.OfferRestrictions) error {
			return printOne(a, r, []string{"Audience", cmp.Or(joined(r.Audience), "everyone")}, []string{"Payment types", cmp.Or(joined(r.PaymentTypeIDs), "any")})
		}),
	}
	var sent gen.OfferRestrictions
	restrict := &cobra.Command{
		Use: "restrict KEY", Short: "Replace an offer's audience, its payment types or both", Args: cobra.ExactArgs(1),
		Example: "  souk offer restrict 10017 --audience 9f3a27c1,c04be1d2 --payment-type INVOICE\n  souk offer restrict 10017 --audience ''",
	}
	restrict.RunE = withOffer(func(ctx context.Context, c *gen.SandboxServiceClient, key int64, r *gen.OfferRestrictions) error {
		if restrict.Flags().Changed("audience") {
			r.Audience = sent.Audience
		}
		if restrict.Flags().Changed("payment-type") {
			r.PaymentTypeIDs = sent.PaymentTypeIDs
		}
		return c.RestrictOffer(ctx, key, r)
	})
	restrict.Flags().StringSliceVar(&sent.Audience, "audience", nil, "`IDs` of the organizations that may buy it; empty for everyone")
	restrict.Flags().StringSliceVar(&sent.PaymentTypeIDs, "payment-type", nil, "`IDs` of the types with which they may pay; empty for any")
	restrict.MarkFlagsOneRequired("audience", "payment-type")
	return group("offer", "Restrict who may buy an offer, and how", show, restrict)
}
