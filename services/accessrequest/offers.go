package accessrequest

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/subscription"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

// shelf is what a user may request, and what it has already.
type shelf struct {
	policies  []*store.AccessPolicy
	rules     store.WorkflowRules
	rosters   map[int64]*subscription.Roster
	services  map[int64]*store.Service
	seats     map[int64]int
	live      []*store.AccessRequest
	items     []store.HeldItem
	obstacles []store.UserObstacle
}

func (s *service) shelfOf(tx *store.Tx, user *store.User) (*shelf, error) {
	policies, err := grants.Eligible(s.env, tx, user)
	if err != nil {
		return nil, err
	}
	keys := store.Keys(policies, func(p *store.AccessPolicy) int64 { return p.SubscriptionKey })
	rosters, err := subscription.Rosters(s.env, tx, keys)
	if err != nil {
		return nil, err
	}
	policies = slices.DeleteFunc(policies, func(p *store.AccessPolicy) bool {
		return p.Item == "" && (rosters[p.SubscriptionKey] == nil || rosters[p.SubscriptionKey].Ended())
	})
	services, servicesErr := tx.Services(store.Keys(slices.Collect(maps.Values(rosters)), func(r *subscription.Roster) int64 { return r.ServiceKey }))
	workflow, workflowErr := tx.Workflow(user.OrganizationKey)
	seats, seatsErr := tx.LicenseCounts(keys)
	live, liveErr := tx.LiveAccessRequestsOf(user.Key)
	items, itemsErr := tx.HeldItems([]int64{user.Key})
	obstacles, obstaclesErr := tx.Obstacles([]int64{user.Key})
	return &shelf{policies, workflow.Rules, rosters, services, seats, live, items, obstacles},
		cmp.Or(servicesErr, workflowErr, seatsErr, liveErr, itemsErr, obstaclesErr)
}

func (sh *shelf) offer(p *store.AccessPolicy) *gen.AccessRequestOffer {
	o := &gen.AccessRequestOffer{Policy: p.Name, Description: p.Description, Item: p.Item, Role: p.Role, Fields: formIn(sh.rules, p.Name)}
	if roster := sh.rosters[p.SubscriptionKey]; roster != nil {
		o.Subscription, o.Price = roster.ID, new(seatPrice(sh.services[roster.ServiceKey], roster.Technical, p.Role, sh.seats[roster.Key]))
		o.Price.Currency = cmp.Or(o.Price.Currency, sh.rules.Currency)
	} else {
		o.Price = &gen.AccessRequestPrice{Amount: itemIn(sh.rules, p.Item).Price, Currency: sh.rules.Currency}
	}
	// Nobody has an item twice, whereas a second policy for a subscription may bring another role.
	i := slices.IndexFunc(sh.live, func(r *store.AccessRequest) bool {
		return r.AccessTarget == p.AccessTarget && (r.PolicyKey == p.Key || p.Item != "")
	})
	switch {
	case i >= 0:
		o.RequestKey = sh.live[i].Key
		o.Obstacle = fmt.Sprintf("your request %d is %s", o.RequestKey, strings.ToLower(string(sh.live[i].Status)))
	case slices.ContainsFunc(sh.items, func(h store.HeldItem) bool { return h.Item == p.Item && h.OrganizationKey == p.OrganizationKey }):
		o.Obstacle = "you have it already"
	case slices.ContainsFunc(sh.obstacles, func(u store.UserObstacle) bool {
		return u.SubscriptionKey == p.SubscriptionKey && u.Obstacle == store.RevokedByHand
	}):
		o.Obstacle = "it was taken from you by hand, and an administrator has to reset that"
	}
	return o
}

func (s *service) GetAccessOffers(ctx context.Context) ([]*gen.AccessRequestOffer, error) {
	user := auth.From(ctx).User
	if user.MasterKey != 0 {
		return nil, nil
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.AccessRequestOffer, error) {
		sh, err := s.shelfOf(tx, user)
		if err != nil {
			return nil, err
		}
		return view.Each(sh.policies, sh.offer), nil
	})
}

func (s *service) RequestAccess(ctx context.Context, policyName string, sent []*gen.AccessRequestValue, comment string) (*gen.AccessRequest, error) {
	if err := validate.First(validate.Text("policyName", policyName, validate.MaxName), validate.Length("comment", comment, longestComment)); err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccessRequest, error) {
		user, err := actingPerson(tx)
		if err != nil {
			return nil, err
		}
		r, err := s.draft(tx, user, policyName, sent)
		if err != nil {
			return nil, err
		}
		record(tx, r, gen.AccessRequestEvent{Action: gen.AccessRequestActionRequested, UserID: user.ID, Comment: comment})
		if err := tx.SaveAccessRequest(r); err != nil {
			return nil, err
		}
		if err := s.advance(tx, r); err != nil {
			return nil, err
		}
		return showOne(tx, r)
	})
}

// draft checks a wish, and fixes all that the request's course will depend on.
func (s *service) draft(tx *store.Tx, user *store.User, policyName string, sent []*gen.AccessRequestValue) (*store.AccessRequest, error) {
	sh, err := s.shelfOf(tx, user)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(sh.policies, func(p *store.AccessPolicy) bool { return p.Name == policyName })
	if i < 0 {
		return nil, fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("%q is not among what you may request", policyName), policyName)
	}
	policy, o := sh.policies[i], sh.offer(sh.policies[i])
	if o.Obstacle != "" {
		return nil, fault.Denied("%q cannot be requested: %s", policyName, o.Obstacle)
	}
	d := store.RequestDetails{SubscriptionID: o.Subscription, Role: o.Role}
	if d.Values, err = fill(o.Fields, sent); err != nil {
		return nil, err
	}
	d.Price = withChoices(o, d.Values)
	if d.Requester, err = factsAbout(tx, user); err != nil {
		return nil, err
	}
	d.Steps, err = stepsFor(tx, sh.rules, user, d.Requester.Attributes)
	return &store.AccessRequest{
		AccessTarget: policy.AccessTarget, UserKey: user.Key, PolicyKey: policy.Key, PolicyName: policy.Name, Status: gen.AccessRequestStatusWaiting, Details: d,
	}, err
}

func factsAbout(tx *store.Tx, u *store.User) (store.Requester, error) {
	person, err := tx.Person(u.Key)
	if err != nil {
		return store.Requester{}, err
	}
	units, err := tx.UnitNames([]int64{u.Key})
	return factsOf(u, person, units[u.Key]), err
}

func factsOf(u *store.User, person *store.Person, units []string) store.Requester {
	return store.Requester{
		ID: u.ID, Email: u.Email, FirstName: u.FirstName, LastName: u.LastName, Locale: u.Locale, Attributes: person.Attributes, Roles: person.Roles,
		PlatformRoles: view.Each(u.Roles, func(role auth.Role) string { return string(role) }), Units: units,
	}
}
