package grants

import (
	"fmt"
	"maps"

	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/condition"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/subscription"
	"github.com/souk-project/souk/services/view"
)

// survey works out what users should have, and changes nothing. Reconciling,
// planning and explaining all start from it, so they cannot disagree.
type survey struct {
	env *core.Env
	tx  *store.Tx
	// rules and shares are by organization, and rosters by subscription.
	rules   map[int64][]rule
	shares  map[int64][]*store.AccessShare
	rosters map[int64]*subscription.Roster
}

type rule struct {
	policy    *store.AccessPolicy
	condition *condition.Condition
}

func newSurvey(env *core.Env, tx *store.Tx) *survey {
	return &survey{env, tx, map[int64][]rule{}, map[int64][]*store.AccessShare{}, map[int64]*subscription.Roster{}}
}

// assume takes some policies for those of an organization.
func (s *survey) assume(organizationKey int64, policies []*store.AccessPolicy) error {
	rules := make([]rule, len(policies))
	for i, policy := range policies {
		compiled, err := condition.Compile(policy.Condition)
		if err != nil {
			return fmt.Errorf("policy %q: %w", policy.Name, err)
		}
		rules[i] = rule{policy, compiled}
	}
	s.rules[organizationKey] = rules
	return nil
}

func (s *survey) rulesOf(organizationKey int64) ([]rule, error) {
	if rules, known := s.rules[organizationKey]; known {
		return rules, nil
	}
	policies, err := s.tx.AccessPolicies(organizationKey)
	if err == nil {
		err = s.assume(organizationKey, policies)
	}
	return s.rules[organizationKey], err
}

func (s *survey) sharesOf(organizationKey int64) (shares []*store.AccessShare, err error) {
	shares, known := s.shares[organizationKey]
	if !known {
		shares, err = s.tx.AccessShares(organizationKey)
		s.shares[organizationKey] = shares
	}
	return shares, err
}

// loadRosters adds those that the cases need.
func (s *survey) loadRosters(cases []*userCase) error {
	var missing store.Set[int64]
	need := func(key int64) {
		if key != 0 && s.rosters[key] == nil {
			missing.Add(key)
		}
	}
	for _, c := range cases {
		for _, grant := range c.current {
			need(grant.SubscriptionKey)
		}
		for _, license := range c.licenses {
			need(license.SubscriptionKey)
		}
		for _, o := range c.obstacles {
			need(o.SubscriptionKey)
		}
	}
	loaded, err := subscription.Rosters(s.env, s.tx, missing)
	maps.Copy(s.rosters, loaded)
	return err
}

// userCase is all that bears on one user's access, and what follows from it.
type userCase struct {
	user      *store.User
	person    *store.Person
	units     []string
	stored    []*store.Grant
	licenses  []*store.License
	items     []store.HeldItem
	obstacles []store.UserObstacle
	shares    []*store.AccessShare
	// guests are the stays behind the licenses, by key.
	guests map[int64]*store.Guest

	verdicts []verdict
	// current are the grants that hold, of which unsaved are new or changed.
	current, unsaved []*store.Grant
	ended            []endedGrant
	claims           []*claim
}

type verdict struct {
	policy  *store.AccessPolicy
	matches bool
	reason  string
}

type endedGrant struct {
	*store.Grant
	why Ending
}

func (s *survey) caseOf(user *store.User) (*userCase, error) {
	cases, err := s.cases([]*store.User{user})
	if err != nil {
		return nil, err
	}
	return cases[0], nil
}

// cases decides about several users, as if seats were unlimited.
func (s *survey) cases(users []*store.User) ([]*userCase, error) {
	cases, err := s.load(users)
	if err != nil {
		return nil, err
	}
	for _, c := range cases {
		rules, err := s.rulesOf(c.user.OrganizationKey)
		if err != nil {
			return nil, err
		}
		if c.shares, err = s.sharesOf(c.user.OrganizationKey); err != nil {
			return nil, err
		}
		c.judge(rules)
		c.reviseGrants(s.tx.Now())
	}
	if err := s.loadRosters(cases); err != nil {
		return nil, err
	}
	for _, c := range cases {
		c.stakeClaims(s.rosters)
	}
	return cases, nil
}

func (s *survey) load(users []*store.User) ([]*userCase, error) {
	keys := store.Keys(users, func(u *store.User) int64 { return u.Key })
	var (
		people    map[int64]*store.Person
		units     map[int64][]string
		grants    []*store.Grant
		licenses  []*store.License
		items     []store.HeldItem
		obstacles []store.UserObstacle
		guests    map[int64]*store.Guest
	)
	err := sequence.Run(
		func() (err error) { people, err = s.tx.People(keys); return err },
		func() (err error) { units, err = s.tx.UnitNames(keys); return err },
		func() (err error) { grants, err = s.tx.GrantsOf(keys); return err },
		func() (err error) { licenses, err = s.tx.LicensesOfUsers(keys); return err },
		func() (err error) { guests, err = s.tx.GuestsOf(licenses); return err },
		func() (err error) { items, err = s.tx.HeldItems(keys); return err },
		func() (err error) { obstacles, err = s.tx.Obstacles(keys); return err },
	)
	byUser := make(map[int64]*userCase, len(users))
	cases := view.Each(users, func(u *store.User) *userCase {
		byUser[u.Key] = &userCase{user: u, person: people[u.Key], units: units[u.Key], guests: guests}
		return byUser[u.Key]
	})
	for _, grant := range grants {
		byUser[grant.UserKey].stored = append(byUser[grant.UserKey].stored, grant)
	}
	for _, license := range licenses {
		byUser[license.UserKey].licenses = append(byUser[license.UserKey].licenses, license)
	}
	for _, item := range items {
		byUser[item.UserKey].items = append(byUser[item.UserKey].items, item)
	}
	for _, obstacle := range obstacles {
		byUser[obstacle.UserKey].obstacles = append(byUser[obstacle.UserKey].obstacles, obstacle)
	}
	return cases, err
}
