package grants

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

// Plan says what would change if an organization had the given policies. It lists the first changes up to a limit.
func Plan(env *core.Env, tx *store.Tx, organizationKey int64, policies []*store.AccessPolicy, limit int) (*gen.AccessPlan, error) {
	claims, err := newSurvey(env, tx).changesUnder(organizationKey, policies)
	if err != nil {
		return nil, err
	}
	plan := new(gen.AccessPlan)
	totals := map[gen.AccessEffect]*int{
		gen.AccessEffectGain: &plan.Gains, gen.AccessEffectLose: &plan.Losses, gen.AccessEffectChangeRole: &plan.RoleChanges, gen.AccessEffectWait: &plan.Waiting,
	}
	// Losses come first, since they are what a reader must not miss.
	for _, losses := range []bool{true, false} {
		for _, c := range claims {
			if (c.effect == gen.AccessEffectLose) != losses {
				continue
			}
			change := c.asChange()
			*totals[change.Effect]++
			if len(plan.Changes) < limit {
				plan.Changes = append(plan.Changes, change)
			}
		}
	}
	return plan, nil
}

func (s *survey) changesUnder(organizationKey int64, policies []*store.AccessPolicy) (claims []*claim, err error) {
	if err := s.assume(organizationKey, policies); err != nil {
		return nil, err
	}
	for after := int64(0); ; {
		users, err := s.tx.UsersAfter(organizationKey, after, 10*batchSize)
		if err != nil {
			return nil, err
		}
		if len(users) == 0 {
			return claims, seat(claims)
		}
		cases, err := s.cases(users)
		if err != nil {
			return nil, err
		}
		for _, c := range cases {
			claims = append(claims, slices.DeleteFunc(c.claims, func(claim *claim) bool { return claim.effect == "" })...)
		}
		after = users[len(users)-1].Key
	}
}

func (c *claim) asChange() *gen.AccessChange {
	change := &gen.AccessChange{UserID: c.user.ID, Effect: c.effect, Item: c.Item, Role: c.role.ID, Reason: c.sources()}
	if c.roster != nil {
		change.Subscription = c.roster.ID
	}
	switch {
	case c.effect == gen.AccessEffectLose:
		change.Role, change.Reason = c.heldRole(), "nothing grants it any more"
	case c.obstacle != store.NoObstacle:
		change.Effect, change.Reason = gen.AccessEffectWait, c.hindrance()
	case c.roster != nil && c.roster.NeedsApproval(c.user):
		change.Effect, change.Reason = gen.AccessEffectWait, "a trigger will hold it for approval"
	}
	return change
}

func (c *claim) heldRole() string {
	if c.license == nil {
		return ""
	}
	return roleID(c.roster.Technical, c.license)
}

func roleID(technical *store.TechnicalService, license *store.License) string {
	if role := offer.Role(technical, license.RoleKey); role != nil {
		return role.ID
	}
	return ""
}

// sources names the grants, as in "policy sales-notes, ticket 10123".
func (c *claim) sources() string {
	var names store.Set[string]
	names.Add(view.Each(c.grants, sourceName)...)
	return strings.Join(names, ", ")
}

func sourceName(g *store.Grant) string { return strings.ToLower(string(g.Source)) + " " + g.Name }

func (c *claim) hindrance() string {
	switch c.obstacle {
	case store.NoSeat:
		return "the subscription has no free seat"
	case store.NotActive:
		return fmt.Sprint("the subscription is ", c.roster.Status)
	case store.NotApproved:
		return "it has not been approved"
	default:
		return "it was revoked by hand"
	}
}

// Explain says what a user has and why. A viewer of another organization sees
// only its own subscriptions and items, none that the user has under a pseudonym,
// and nothing of the person but its ID.
func Explain(env *core.Env, tx *store.Tx, user *store.User, viewerKey int64) (*gen.AccessExplanation, error) {
	return explain(env, tx, user, viewerKey, "")
}

func explain(env *core.Env, tx *store.Tx, user *store.User, viewerKey int64, pseudonym string) (*gen.AccessExplanation, error) {
	s := newSurvey(env, tx)
	c, err := s.caseOf(user)
	if err != nil {
		return nil, err
	}
	explanation := &gen.AccessExplanation{Person: &gen.AccessPerson{UserID: user.ID}}
	if viewerKey == user.OrganizationKey {
		if err := s.addOwnView(explanation, c); err != nil {
			return nil, err
		}
	} else {
		c.claims = slices.DeleteFunc(c.claims, func(claim *claim) bool {
			name, known := claim.knownAs()
			return claim.OrganizationKey != viewerKey || !known || name != pseudonym
		})
		if pseudonym != "" { // Who is absent, the host may know from elsewhere.
			c.person.Standing = gen.AccessStandingActive
		}
	}
	if err := seat(c.claims); err != nil {
		return nil, err
	}
	owners, err := tx.Organizations(store.Keys(c.claims, func(claim *claim) int64 { return claim.OrganizationKey }))
	if err != nil {
		return nil, err
	}
	for _, claim := range c.claims {
		holding, err := s.holding(claim, c.person.Standing)
		if err != nil {
			return nil, err
		}
		holding.OrganizationID = owners[claim.OrganizationKey].ID
		explanation.Holdings = append(explanation.Holdings, holding)
	}
	slices.SortFunc(explanation.Holdings, func(a, b *gen.AccessHolding) int {
		return cmp.Or(cmp.Compare(a.Item, b.Item), cmp.Compare(a.Subscription, b.Subscription))
	})
	return explanation, nil
}

func (s *survey) addOwnView(explanation *gen.AccessExplanation, c *userCase) error {
	people, err := ShowPeople(s.tx, c.user.OrganizationKey, c.user)
	if err != nil {
		return err
	}
	explanation.Person = people[0]
	policies, err := ShowPolicies(s.tx, view.Each(c.verdicts, func(v verdict) *store.AccessPolicy { return v.policy }))
	for i, policy := range policies {
		explanation.Verdicts = append(explanation.Verdicts, &gen.AccessVerdict{Policy: policy, Matches: c.verdicts[i].matches, Reason: c.verdicts[i].reason})
	}
	return err
}

func (s *survey) holding(c *claim, standing gen.AccessStanding) (*gen.AccessHolding, error) {
	h := &gen.AccessHolding{Item: c.Item, Role: cmp.Or(c.heldRole(), c.role.ID), Grants: view.Each(c.grants, showGrant)}
	h.State, h.Reason = c.state()
	h.Manual = h.State == gen.AccessStateManual || c.obstacle == store.RevokedByHand
	if c.roster == nil {
		return h, nil
	}
	h.Subscription = c.roster.ID
	if c.obstacle == store.NotApproved {
		held, err := approval.HoldsAssignment(s.tx, c.SubscriptionKey, c.user.Key)
		if err != nil {
			return nil, err
		}
		if h.Manual = !held; held {
			h.State, h.Reason = gen.AccessStateWaiting, "a trigger holds it for approval"
		}
	}
	if c.license != nil && standing == gen.AccessStandingOnLeave {
		h.State, h.Reason = gen.AccessStateSuspended, "the user is on leave of absence"
	}
	return h, nil
}

func (c *claim) state() (gen.AccessState, string) {
	switch {
	case c.roster != nil && c.roster.Ended():
		return gen.AccessStateWithheld, "the subscription has ended"
	case c.obstacle == store.RevokedByHand || c.obstacle == store.NotApproved:
		return gen.AccessStateWithheld, c.hindrance()
	case c.obstacle != store.NoObstacle && c.license != nil:
		return gen.AccessStateGranted, fmt.Sprintf("%s; the role %s waits, since %s", c.sources(), c.role.ID, c.hindrance())
	case c.obstacle != store.NoObstacle:
		return gen.AccessStateWaiting, c.hindrance()
	case c.license != nil && !c.license.Granted:
		return gen.AccessStateManual, "it was assigned by hand"
	case len(c.grants) == 0:
		return gen.AccessStatePending, "nothing grants it any more"
	case c.effect != "":
		return gen.AccessStatePending, c.sources()
	default:
		return gen.AccessStateGranted, c.sources()
	}
}

func showGrant(g *store.Grant) *gen.AccessGrant {
	shown := &gen.AccessGrant{Source: g.Source, Name: g.Name, Role: g.Role}
	if g.ExpiresAt != 0 {
		shown.ExpiresAt = new(g.ExpiresAt.Time())
	}
	return shown
}

// ShowPolicies returns policies as the contract has them.
func ShowPolicies(tx *store.Tx, policies []*store.AccessPolicy) ([]*gen.AccessPolicy, error) {
	subscriptions, err := tx.Subscriptions(store.Keys(policies, func(p *store.AccessPolicy) int64 { return p.SubscriptionKey }))
	return view.Each(policies, func(p *store.AccessPolicy) *gen.AccessPolicy {
		shown := &gen.AccessPolicy{
			Name: p.Name, Description: p.Description, When: p.Condition, Subscription: p.SubscriptionID, Role: p.Role, Item: p.Item,
			Optional: p.Optional, Priority: p.Priority,
		}
		if sub := subscriptions[p.SubscriptionKey]; sub != nil && !sub.Ended() {
			shown.Subscription = sub.ID
		}
		return shown
	}), err
}

// ShowPeople returns some of an organization's users with their attributes and roles.
func ShowPeople(tx *store.Tx, organizationKey int64, users ...*store.User) ([]*gen.AccessPerson, error) {
	keys := store.Keys(users, func(u *store.User) int64 { return u.Key })
	var (
		org    *store.Organization
		people map[int64]*store.Person
		units  map[int64][]string
		feeds  []*store.Feed
	)
	err := sequence.Run(
		func() (err error) { org, err = tx.Organization(organizationKey); return err },
		func() (err error) { people, err = tx.People(keys); return err },
		func() (err error) { units, err = tx.UnitNames(keys); return err },
		func() (err error) { feeds, err = tx.Feeds(organizationKey); return err },
	)
	if err != nil {
		return nil, err
	}
	return view.Each(users, func(u *store.User) *gen.AccessPerson {
		p := people[u.Key]
		shown := &gen.AccessPerson{
			UserID: u.ID, OrganizationID: org.ID, Name: strings.TrimSpace(u.FirstName + " " + u.LastName), Email: u.Email,
			Standing: p.Standing, Attributes: ShowAttributes(p.Attributes), Roles: p.Roles, Units: units[u.Key],
		}
		if i := slices.IndexFunc(feeds, func(f *store.Feed) bool { return f.Key == p.FeedKey }); i >= 0 {
			shown.Feed = feeds[i].Name
		}
		return shown
	}), nil
}

// ShowAttributes lists attributes by name.
func ShowAttributes(attributes store.Attributes) []*gen.AccessAttribute {
	return view.Each(slices.Sorted(maps.Keys(attributes)), func(name string) *gen.AccessAttribute {
		return &gen.AccessAttribute{Name: name, Value: attributes[name]}
	})
}
