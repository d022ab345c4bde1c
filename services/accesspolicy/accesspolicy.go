// Package accesspolicy manages what decides who gets which subscriptions: policies,
// people's attributes, and the feeds that keep those current. Package grants acts on them.
package accesspolicy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/condition"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
)

const (
	mostPolicies     = 500
	defaultPlanLimit = 1000
)

// Services returns AccessPolicyService, and starts the reconciler and the feeds.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	grants.Start(env)
	jobs.Handle(env.Jobs, jobs.Handler[feedJob]{Work: s.workOffFeed})
	env.Timers.Add(timers.Timer{Name: "LDAP_FEEDS", Schedule: settings.LDAPFeedTimer.Schedule, Work: s.runDirectoryFeeds})
	return []*gen.Service{gen.BindAccessPolicyService(s)}
}

type service struct{ env *core.Env }

func ownKey(ctx context.Context) int64 { return auth.From(ctx).Org.Key }

// named words a failed lookup of something for which the contract has no class.
func named[T any](what, name string, found *T, err error) (*T, error) {
	if fault.IsNotFound(err) {
		return nil, fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("%s %q was not found", what, name), name)
	}
	return found, err
}

func policyNamed(tx *store.Tx, name string) (*store.AccessPolicy, error) {
	policy, err := tx.AccessPolicyByName(ownKey(tx.Context()), name)
	return named("policy", name, policy, err)
}

func (s *service) GetAccessPolicies(ctx context.Context) ([]*gen.AccessPolicy, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.AccessPolicy, error) {
		policies, err := tx.AccessPolicies(ownKey(ctx))
		if err != nil {
			return nil, err
		}
		return grants.ShowPolicies(tx, policies)
	})
}

func (s *service) ApplyAccessPolicies(ctx context.Context, sent []*gen.AccessPolicy) error {
	if err := checkPolicies(sent); err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		_, changed, err := revisePolicies(tx, sent)
		for i := 0; i < len(changed) && err == nil; i++ {
			err = tx.SaveAccessPolicy(changed[i])
		}
		return err
	})
}

func (s *service) RemoveAccessPolicy(ctx context.Context, name string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		policy, err := policyNamed(tx, name)
		if err != nil {
			return err
		}
		return tx.DeleteAccessPolicy(policy)
	})
}

func (s *service) GetAccessPlan(ctx context.Context, sent []*gen.AccessPolicy, removed []string, limit *int) (*gen.AccessPlan, error) {
	if err := checkPolicies(sent); err != nil {
		return nil, err
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccessPlan, error) {
		for _, name := range removed {
			if _, err := policyNamed(tx, name); err != nil {
				return nil, err
			}
		}
		policies, _, err := revisePolicies(tx, sent)
		if err != nil {
			return nil, err
		}
		policies = slices.DeleteFunc(policies, func(p *store.AccessPolicy) bool { return slices.Contains(removed, p.Name) })
		return grants.Plan(s.env, tx, ownKey(ctx), policies, *cmp.Or(limit, new(defaultPlanLimit)))
	})
}

// checkPolicies makes the checks that need no transaction.
func checkPolicies(sent []*gen.AccessPolicy) error {
	if len(sent) > mostPolicies {
		return tooMany("policies", mostPolicies)
	}
	for i, p := range sent {
		if err := checkPolicy(p); err != nil {
			return inPolicy(p, err)
		}
		if slices.ContainsFunc(sent[:i], func(earlier *gen.AccessPolicy) bool { return earlier.Name == p.Name }) {
			return fault.Invalid(gen.ReasonEnumDuplicateValue, "name", fmt.Sprintf("%q is that of two policies", p.Name), p.Name)
		}
	}
	return nil
}

func checkPolicy(p *gen.AccessPolicy) error {
	err := validate.First(
		validate.UserID("name", p.Name),
		validate.Length("description", p.Description, validate.MaxDescription),
		validate.Text("when", p.When, condition.MaxLength),
	)
	if err != nil {
		return err
	}
	if p.Priority < math.MinInt32 || p.Priority > math.MaxInt32 {
		return fault.Invalid(gen.ReasonEnumValueNotInRange, "priority", "does not fit into 32 bits")
	}
	err = condition.Check(p.When)
	if bad, is := errors.AsType[*condition.Error](err); is {
		return fault.Invalid(gen.ReasonEnumInvalidChar, "when", "is no valid condition: "+bad.Error(), strconv.Itoa(bad.Line), strconv.Itoa(bad.Column))
	}
	return err
}

// inPolicy makes a fault say which of several policies it is about.
func inPolicy(p *gen.AccessPolicy, err error) error {
	if f, declared := errors.AsType[gen.DeclaredFault](err); declared && p.Name != "" {
		f.SetText(fmt.Sprintf("policy %.100q: %v", p.Name, err))
	}
	return err
}

func tooMany(member string, limit int) error {
	return fault.Invalid(gen.ReasonEnumValueNotInRange, member, fmt.Sprintf("can be no more than %d", limit))
}

// revisePolicies returns the policies that the caller's organization would have
// with the sent ones, and those among them that are new or different.
func revisePolicies(tx *store.Tx, sent []*gen.AccessPolicy) (all, changed []*store.AccessPolicy, err error) {
	if all, err = tx.AccessPolicies(ownKey(tx.Context())); err != nil {
		return nil, nil, err
	}
	for _, p := range sent {
		policy, err := resolve(tx, p)
		if err != nil {
			return nil, nil, inPolicy(p, err)
		}
		i := slices.IndexFunc(all, func(stored *store.AccessPolicy) bool { return stored.Name == p.Name })
		if i < 0 {
			all, changed = append(all, policy), append(changed, policy)
		} else if policy.Record = all[i].Record; *policy != *all[i] {
			if err := checkReplaceable(tx, p.Name); err != nil {
				return nil, nil, inPolicy(p, err)
			}
			all[i], changed = policy, append(changed, policy)
		}
	}
	if len(all) > mostPolicies {
		return nil, nil, tooMany("policies", mostPolicies)
	}
	return all, changed, nil
}

// checkReplaceable has an API caller's sandbox judge the subscription that a policy has been granting.
func checkReplaceable(tx *store.Tx, name string) error {
	_, err := policyNamed(tx, name)
	if fault.IsNotFound(err) {
		return fault.Denied("the name is taken by a policy that the API caller has no right to")
	}
	return err
}

func resolve(tx *store.Tx, sent *gen.AccessPolicy) (*store.AccessPolicy, error) {
	policy := &store.AccessPolicy{
		AccessTarget: store.AccessTarget{OrganizationKey: ownKey(tx.Context()), Item: sent.Item},
		Name:         sent.Name, Description: sent.Description, Condition: sent.When, SubscriptionID: sent.Subscription,
		Role: sent.Role, Priority: sent.Priority, Optional: sent.Optional,
	}
	if sent.Subscription != "" {
		sub, err := tx.SubscriptionByID(policy.OrganizationKey, sent.Subscription)
		if err != nil {
			return nil, err
		}
		policy.SubscriptionKey = sub.Key
	}
	return policy, grants.CheckTarget(tx, policy.AccessTarget, policy.Role)
}
