package grants

import (
	"cmp"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/condition"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/subscription"
	"github.com/souk-project/souk/services/view"
)

func (c *userCase) hasLeft() bool { return c.person.Standing == gen.AccessStandingLeft }

func (c *userCase) judge(rules []rule) {
	u := c.user
	seen := &condition.User{
		ID: u.ID, Email: u.Email, FirstName: u.FirstName, LastName: u.LastName, Locale: u.Locale,
		Attributes: c.person.Attributes, Roles: c.person.Roles, Units: c.units,
		PlatformRoles: view.Each(u.Roles, func(role gen.UserRoleType) string { return string(role) }),
	}
	c.verdicts = view.Each(rules, func(r rule) verdict {
		matches, reason := r.condition.Match(seen)
		return verdict{r.policy, matches, reason}
	})
}

// reviseGrants sorts the stored grants into current and ended ones, and adds those that policies and shares give.
func (c *userCase) reviseGrants(now store.Instant) {
	for _, grant := range c.stored {
		policy := c.policyBehind(grant)
		switch {
		case c.hasLeft():
			c.ended = append(c.ended, endedGrant{grant, UserLeft})
		case grant.ExpiresAt != 0 && grant.ExpiresAt <= now:
			c.ended = append(c.ended, endedGrant{grant, Expired})
		case grant.PolicyKey != 0 && policy == nil, grant.ShareKey != 0 && !c.keepsShare(grant.ShareKey):
			c.ended = append(c.ended, endedGrant{grant, NotEligible})
		default:
			c.current = append(c.current, grant)
			if policy != nil && (grant.Role != policy.Role || grant.Priority != policy.Priority) {
				grant.Role, grant.Priority = policy.Role, policy.Priority
				c.unsaved = append(c.unsaved, grant)
			}
		}
	}
	for _, v := range c.verdicts {
		p := v.policy
		given := func(g *store.Grant) bool { return g.Source == gen.AccessSourcePolicy && g.Name == p.Name }
		if v.matches && !p.Optional && !c.hasLeft() && !slices.ContainsFunc(c.current, given) {
			grant := &store.Grant{
				UserKey: c.user.Key, AccessTarget: p.AccessTarget, Source: gen.AccessSourcePolicy, SourceKey: p.Key, Name: p.Name,
				PolicyKey: p.Key, Role: p.Role, Priority: p.Priority,
			}
			c.current, c.unsaved = append(c.current, grant), append(c.unsaved, grant)
		}
	}
	c.addSharedGrants()
}

// policyBehind returns the policy that a grant depends on, if that still supports it.
func (c *userCase) policyBehind(grant *store.Grant) *store.AccessPolicy {
	for _, v := range c.verdicts {
		p := v.policy
		if grant.PolicyKey != 0 && p.Key == grant.PolicyKey && v.matches && p.AccessTarget == grant.AccessTarget &&
			(!p.Optional || grant.Source != gen.AccessSourcePolicy) {
			return p
		}
	}
	return nil
}

// claim sets what a user has of one target against the grants for it.
type claim struct {
	user *store.User
	store.AccessTarget
	// grants are in the order in which their roles count.
	grants []*store.Grant
	// held is set for an item that the user has. The next three are for a subscription.
	held    bool
	roster  *subscription.Roster
	license *store.License
	role    store.RoleDefinition
	// guest is the stay of an outsider who has the subscription.
	guest *store.Guest
	// hasOtherIdentity is set if grants have been left out that go with another name of the outsider's.
	hasOtherIdentity bool
	// wanted is the license that the reconciler is about to add or change.
	wanted *store.License

	// effect is "" if nothing is to change. It does not happen while there is an obstacle.
	effect                   gen.AccessEffect
	obstacle, formerObstacle store.Obstacle
}

// does reports whether an effect is to happen now.
func (c *claim) does(effect gen.AccessEffect) bool {
	return c.effect == effect && c.obstacle == store.NoObstacle
}

// stakeClaims makes a claim for everything that the user has, is granted or is kept from.
func (c *userCase) stakeClaims(rosters map[int64]*subscription.Roster) {
	claimOf := func(target store.AccessTarget) *claim {
		if target.SubscriptionKey != 0 {
			target.OrganizationKey = 0 // A license does not tell it. The roster does.
		}
		i := slices.IndexFunc(c.claims, func(other *claim) bool { return other.AccessTarget == target })
		if i < 0 {
			i, c.claims = len(c.claims), append(c.claims, &claim{user: c.user, AccessTarget: target})
		}
		return c.claims[i]
	}
	slices.SortFunc(c.current, func(a, b *store.Grant) int {
		return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(a.Name, b.Name), cmp.Compare(a.Source, b.Source), cmp.Compare(a.Role, b.Role))
	})
	for _, grant := range c.current {
		claim := claimOf(grant.AccessTarget)
		claim.grants = append(claim.grants, grant)
	}
	for _, license := range c.licenses {
		claim := claimOf(store.AccessTarget{SubscriptionKey: license.SubscriptionKey})
		claim.license, claim.guest = license, c.guests[license.GuestKey]
	}
	for _, item := range c.items {
		claimOf(store.AccessTarget{OrganizationKey: item.OrganizationKey, Item: item.Item}).held = true
	}
	for _, o := range c.obstacles {
		claimOf(store.AccessTarget{SubscriptionKey: o.SubscriptionKey}).formerObstacle = o.Obstacle
	}
	for _, claim := range c.claims {
		if claim.Item != "" {
			claim.decideItem()
		} else if claim.roster = rosters[claim.SubscriptionKey]; claim.roster != nil {
			claim.OrganizationKey = claim.roster.CustomerKey
			claim.keepOneIdentity()
			claim.decideSubscription(c.hasLeft())
		}
	}
	c.claims = slices.DeleteFunc(c.claims, func(claim *claim) bool { return claim.Item == "" && claim.roster == nil })
}

func (c *claim) decideItem() {
	switch granted := len(c.grants) > 0; {
	case granted && !c.held:
		c.effect = gen.AccessEffectGain
	case !granted && c.held:
		c.effect = gen.AccessEffectLose
	}
}

func (c *claim) decideSubscription(userLeft bool) {
	c.role = c.winningRole()
	switch assigned := c.license != nil; {
	case c.roster.Ended(), assigned && !c.license.Granted && !userLeft:
	case c.formerObstacle == store.RevokedByHand && !userLeft:
		c.obstacle = store.RevokedByHand
	case len(c.grants) == 0:
		if assigned {
			c.effect = gen.AccessEffectLose
		}
	case !assigned:
		c.want(gen.AccessEffectGain)
	case c.license.RoleKey != c.role.Key:
		c.want(gen.AccessEffectChangeRole)
	}
}

func (c *claim) want(effect gen.AccessEffect) {
	c.effect = effect
	if c.formerObstacle == store.NotApproved {
		c.obstacle = store.NotApproved
	} else if !c.roster.Open() {
		c.obstacle = store.NotActive
	}
}

// winningRole is that of the first grant that names one, or else the service's first.
func (c *claim) winningRole() store.RoleDefinition {
	for _, grant := range c.grants {
		if role := offer.RoleByID(c.roster.Technical, grant.Role); role != nil {
			return *role
		}
	}
	if roles := c.roster.Technical.Roles; len(roles) > 0 {
		return roles[0]
	}
	return store.RoleDefinition{}
}

// bySubscription groups the claims to subscriptions, in the order of their first appearance.
func bySubscription(claims []*claim) (groups [][]*claim) {
	places := map[int64]int{}
	for _, c := range claims {
		if c.roster == nil {
			continue
		}
		place, known := places[c.SubscriptionKey]
		if !known {
			place, groups = len(groups), append(groups, nil)
			places[c.SubscriptionKey] = place
		}
		groups[place] = append(groups[place], c)
	}
	return groups
}

// seat gives the free seats of each subscription, and those that the claims free, to the first who gain it.
func seat(claims []*claim) error {
	return sequence.Each(bySubscription(claims), func(group []*claim) error {
		if !slices.ContainsFunc(group, func(c *claim) bool { return c.does(gen.AccessEffectGain) }) {
			return nil
		}
		free, err := group[0].roster.FreeSeats()
		for _, c := range group {
			if c.does(gen.AccessEffectLose) {
				free++
			}
		}
		for _, c := range group {
			if c.does(gen.AccessEffectGain) {
				if free--; free < 0 {
					c.obstacle = store.NoSeat
				}
			}
		}
		return err
	})
}
