package subscription

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/provisioning"
	"github.com/souk-project/souk/services/timeline"
	"github.com/souk-project/souk/services/view"
)

// Roster changes a subscription's users for the reconciler, within one
// transaction. Unlike addRevokeUser it does not wait for the application, which
// is told by follow-up calls, and its cost does not grow with the number of users.
type Roster struct {
	*store.Subscription
	Technical *store.TechnicalService
	Customer  *store.Organization

	sub        *subject
	subscribed *store.Service
	// needsApproval is set if a suspending trigger watches the assignments.
	needsApproval bool
}

// Rosters returns those of several subscriptions, of any organization, by key. Unknown keys are left out.
func Rosters(env *core.Env, tx *store.Tx, keys []int64) (map[int64]*Roster, error) {
	subscriptions, err := tx.Subscriptions(keys)
	if err != nil {
		return nil, err
	}
	keysOf := func(key func(*store.Subscription) int64) []int64 {
		return store.Keys(slices.Collect(maps.Values(subscriptions)), key)
	}
	technicals, technicalErr := tx.TechnicalServices(keysOf(func(s *store.Subscription) int64 { return s.TechnicalServiceKey }))
	services, serviceErr := tx.Services(keysOf(func(s *store.Subscription) int64 { return s.ServiceKey }))
	customers, customerErr := tx.Organizations(keysOf(func(s *store.Subscription) int64 { return s.CustomerKey }))
	if err := cmp.Or(technicalErr, serviceErr, customerErr); err != nil {
		return nil, err
	}
	needsApproval := map[int64]bool{}
	for key := range customers {
		triggers, err := tx.Triggers(key, gen.TriggerTypeAddRevokeUser, true)
		if err != nil {
			return nil, err
		}
		needsApproval[key] = len(triggers) > 0
	}
	rosters := make(map[int64]*Roster, len(subscriptions))
	for key, sub := range subscriptions {
		technical := technicals[sub.TechnicalServiceKey]
		rosters[key] = &Roster{
			Subscription: sub, Technical: technical, Customer: customers[sub.CustomerKey], subscribed: services[sub.ServiceKey],
			sub: &subject{Subscription: sub, technical: technical, env: env, tx: tx}, needsApproval: needsApproval[sub.CustomerKey],
		}
	}
	return rosters, nil
}

// Open reports whether users can be added and their roles changed. Users can always be revoked.
func (r *Roster) Open() bool {
	return r.Running() && lifecycle.Allow(r.Subscription, lifecycle.AssignUsers) == nil
}

// FreeSeats returns how many more users the subscription's limit allows.
func (r *Roster) FreeSeats() (int, error) {
	limit, limited := offer.Limit(r.subscribed, offer.NamedUsersKey)
	if !limited {
		return math.MaxInt32, nil
	}
	counts, err := r.sub.tx.LicenseCounts([]int64{r.Key})
	return int(min(limit, math.MaxInt32)) - counts[r.Key], err
}

// NeedsApproval reports whether a trigger holds back a user's assignment or change of role.
func (r *Roster) NeedsApproval(user *store.User) bool {
	return r.needsApproval && user.OrganizationKey == r.CustomerKey
}

// AskApproval hands a new or changed license to that trigger, unless it has one for the user already.
func (r *Roster) AskApproval(user *store.User, license *store.License) error {
	if asked, err := approval.HoldsAssignment(r.sub.tx, r.Key, user.Key); asked || err != nil {
		return err
	}
	action := approval.AutomaticAddRevokeUser(r.Customer, r.Subscription, []*gen.VOUsageLicense{r.describe(user, license)}, nil)
	_, err := action.Hold(r.sub.env, r.sub.tx)
	return err
}

func (r *Roster) describe(user *store.User, license *store.License) *gen.VOUsageLicense {
	described := &gen.VOUsageLicense{Key: license.Key, Version: license.Version, User: view.User(user, r.Customer)}
	if role := offer.Role(r.Technical, license.RoleKey); role != nil {
		described.RoleDefinition = &gen.VORoleDefinition{Key: role.Key, RoleID: role.ID}
	}
	return described
}

// Change stores the licenses, and has the application, billing, the users and the triggers told.
func (r *Roster) Change(added, changed, revoked []*store.License) error {
	env, tx, c := r.sub.env, r.sub.tx, licenseChanges{added, changed, revoked}
	if len(added)+len(changed)+len(revoked) == 0 {
		return nil
	}
	return sequence.Run(
		func() error { return lifecycle.TellOfRevoked(env, tx, r.Subscription, revoked...) },
		func() error { return provisioning.QueueUpdateUsers(env, tx, r.Subscription, changed...) },
		func() error { return provisioning.QueueCreateUsers(env, tx, r.Subscription, added...) },
		func() error { return c.save(r.sub) },
		func() error { return tx.EndServiceSessions(r.Key, holderKeys(revoked)...) },
		func() error { return timeline.RecordUsers(tx, r.Subscription, r.Technical, added, changed, revoked) },
		func() error { return c.mail(r.sub) },
		func() error { return r.notify(c) },
	)
}

func holderKeys(licenses []*store.License) []int64 {
	return store.Keys(licenses, func(l *store.License) int64 { return l.UserKey })
}

// notify reports the customer's own users to its triggers.
func (r *Roster) notify(c licenseChanges) error {
	all := slices.Concat(c.added, c.changed, c.revoked)
	users, err := r.sub.tx.Users(holderKeys(all))
	if err != nil {
		return err
	}
	var assigned []*gen.VOUsageLicense
	var revoked []*gen.VOUser
	for i, license := range all {
		switch user := users[license.UserKey]; {
		case user.OrganizationKey != r.CustomerKey:
		case i < len(c.added)+len(c.changed):
			assigned = append(assigned, r.describe(user, license))
		default:
			revoked = append(revoked, view.User(user, r.Customer))
		}
	}
	if len(assigned)+len(revoked) == 0 {
		return nil
	}
	return approval.AutomaticAddRevokeUser(r.Customer, r.Subscription, assigned, revoked).Notify(r.sub.env, r.sub.tx)
}
