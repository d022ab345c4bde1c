package accessrequest

import (
	"cmp"
	"context"
	"errors"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/condition"
	"github.com/souk-project/souk/services/grants"
)

func nothingWaits(tx *store.Tx) (bool, error) {
	organizations, err := tx.OrganizationsWithWaitingRequests()
	return len(organizations) == 0, err
}

// followUp catches up with what has happened around the waiting requests: delegations
// that have begun or ended, approvers who have gone, and requesters who no longer qualify.
func (s *service) followUp(ctx context.Context) error {
	organizations, err := store.View(ctx, s.env.DB, (*store.Tx).OrganizationsWithWaitingRequests)
	failures := []error{err}
	for _, organizationKey := range organizations {
		// Most rounds find nothing to do, and then hold up no writer.
		due, err := store.View(ctx, s.env.DB, func(tx *store.Tx) ([]int64, error) { return dueRequests(tx, organizationKey) })
		failures = append(failures, err)
		for _, key := range due {
			failures = append(failures, s.env.DB.Write(ctx, func(tx *store.Tx) error { return s.attendTo(tx, organizationKey, key) }))
		}
	}
	return errors.Join(failures...)
}

func (s *service) attendTo(tx *store.Tx, organizationKey, key int64) error {
	r, err := store.Optional(tx.AccessRequest(organizationKey, key))
	if r == nil || currentStep(r) == nil {
		return err
	}
	switch reasons, err := lapses(tx, organizationKey, r); {
	case err != nil:
		return err
	case reasons[key] != "":
		return s.end(tx, r, reasons[key])
	}
	return s.summonAndSave(tx, r)
}

// dueRequests makes no more queries for more requests.
func dueRequests(tx *store.Tx, organizationKey int64) (due []int64, err error) {
	waiting, err := tx.WaitingAccessRequests(organizationKey, below(nil))
	if err != nil {
		return nil, err
	}
	p, panelErr := newPanel(tx, organizationKey, waiting...)
	reasons, err := lapses(tx, organizationKey, waiting...)
	if err := cmp.Or(panelErr, err); err != nil {
		return nil, err
	}
	for _, r := range waiting {
		attendedAgain := currentStep(r).Escalated && len(p.deciders(r)) > 0
		if users, escalate := unasked(p, r); reasons[r.Key] != "" || len(users) > 0 || escalate || attendedAgain {
			due = append(due, r.Key)
		}
	}
	return due, nil
}

// lapses says, by their keys, why waiting requests can no longer be granted as they were made.
func lapses(tx *store.Tx, organizationKey int64, waiting ...*store.AccessRequest) (map[int64]string, error) {
	keys := store.Keys(waiting, func(r *store.AccessRequest) int64 { return r.UserKey })
	users, usersErr := tx.Users(keys)
	people, peopleErr := tx.People(keys)
	units, unitsErr := tx.UnitNames(keys)
	offered, err := offeredPolicies(tx, organizationKey, waiting)
	if err := cmp.Or(usersErr, peopleErr, unitsErr, err); err != nil {
		return nil, err
	}
	reasons := map[int64]string{}
	for _, r := range waiting {
		facts := factsOf(users[r.UserKey], people[r.UserKey], units[r.UserKey])
		switch p := offered[r.PolicyKey]; {
		case people[r.UserKey].Standing == gen.AccessStandingLeft:
			reasons[r.Key] = string(grants.UserLeft)
		case p == nil || !p.admits(facts):
			reasons[r.Key] = string(grants.NotEligible)
		case p.AccessTarget != r.AccessTarget || p.Role != r.Details.Role:
			reasons[r.Key] = "its policy now grants something else"
		case p.targetGone:
			reasons[r.Key] = "the subscription has ended, or no longer has the role"
		}
	}
	return reasons, nil
}

// offeredPolicy is an optional policy as it stands now.
type offeredPolicy struct {
	*store.AccessPolicy
	condition  *condition.Condition
	targetGone bool
}

func (p *offeredPolicy) admits(facts store.Requester) bool {
	matches, _ := p.condition.Match((*condition.User)(&facts))
	return matches
}

// offeredPolicies returns, by their keys, the policies of some requests that are still optional.
func offeredPolicies(tx *store.Tx, organizationKey int64, requests []*store.AccessRequest) (map[int64]*offeredPolicy, error) {
	policies, err := tx.AccessPolicies(organizationKey)
	if err != nil {
		return nil, err
	}
	requested := map[int64]bool{}
	for _, r := range requests {
		requested[r.PolicyKey] = true
	}
	offered := map[int64]*offeredPolicy{}
	for _, policy := range policies {
		if !policy.Optional || !requested[policy.Key] {
			continue
		}
		compiled, err := condition.Compile(policy.Condition)
		if err != nil {
			return nil, err
		}
		err = grants.CheckTarget(tx, policy.AccessTarget, policy.Role)
		_, gone := errors.AsType[gen.DeclaredFault](err)
		if err != nil && !gone {
			return nil, err
		}
		offered[policy.Key] = &offeredPolicy{policy, compiled, gone}
	}
	return offered, nil
}
