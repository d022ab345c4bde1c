package accessrequest

import (
	"cmp"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// panel knows who can decide some requests of one organization at this moment.
// It is the only place that says so.
type panel struct {
	users       map[int64]*store.User
	people      map[int64]*store.Person
	delegations []*store.Delegation
}

// decider is an approver, or else the delegate of one.
type decider struct {
	*store.User
	delegatedBy string
}

func newPanel(tx *store.Tx, organizationKey int64, requests ...*store.AccessRequest) (*panel, error) {
	delegations, err := tx.Delegations(organizationKey)
	if err != nil {
		return nil, err
	}
	delegations = slices.DeleteFunc(delegations, func(d *store.Delegation) bool { return d.StartsAt > tx.Now() })
	keys := store.Keys(delegations, func(d *store.Delegation) int64 { return d.DelegateKey })
	for _, r := range requests {
		if step := currentStep(r); step != nil {
			keys = append(keys, store.Keys(step.Approvers, func(a store.Approver) int64 { return a.UserKey })...)
		}
	}
	slices.Sort(keys)
	keys = slices.Compact(keys)
	users, usersErr := tx.Users(keys)
	people, peopleErr := tx.People(keys)
	return &panel{users, people, delegations}, cmp.Or(usersErr, peopleErr)
}

// currentStep is nil for a request that does not wait.
func currentStep(r *store.AccessRequest) *store.RequestStep {
	if r.Status != gen.AccessRequestStatusWaiting {
		return nil
	}
	return &r.Details.Steps[0]
}

// deciders lists the approvers and then their delegates, without the requester.
func (p *panel) deciders(r *store.AccessRequest) (found []decider) {
	step := currentStep(r)
	if step == nil {
		return nil
	}
	seen := map[int64]bool{r.UserKey: true}
	add := func(key int64, delegatedBy string) {
		if user := p.users[key]; !seen[key] && user != nil && atWork(user, p.people[key]) {
			found, seen[key] = append(found, decider{user, delegatedBy}), true
		}
	}
	entitled := map[int64]bool{}
	for _, a := range step.Approvers {
		if p.stillEntitled(a) {
			entitled[a.UserKey] = true
			add(a.UserKey, "")
		}
	}
	for _, d := range p.delegations {
		if entitled[d.UserKey] {
			add(d.DelegateKey, p.users[d.UserKey].ID)
		}
	}
	return found
}

// stillEntitled also holds for an approver on leave, whose delegates can go on.
func (p *panel) stillEntitled(a store.Approver) bool {
	user := p.users[a.UserKey]
	return user != nil && auth.CanLogIn(user) && p.people[a.UserKey].Standing != gen.AccessStandingLeft &&
		(a.Role == "" || p.people[a.UserKey].Roles.Has(a.Role)) && (!a.Administrator || user.Roles.Has(auth.Admin))
}

func atWork(user *store.User, person *store.Person) bool {
	return auth.CanLogIn(user) && person.Standing == gen.AccessStandingActive
}

// seatOf returns a user as a decider of a request, if it is one.
func (p *panel) seatOf(r *store.AccessRequest, userKey int64) (decider, bool) {
	for _, d := range p.deciders(r) {
		if d.Key == userKey {
			return d, true
		}
	}
	return decider{}, false
}
