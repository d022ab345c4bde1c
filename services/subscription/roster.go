package subscription

import (
	"math"
	"slices"

	"github.com/souk-project/souk/gen"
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

	sub      *subject
	customer *store.Organization
	// needsApproval is set if a suspending trigger watches the assignments.
	needsApproval bool
}

// RosterOf returns the roster of a subscription of any organization.
func RosterOf(env *core.Env, tx *store.Tx, key int64) (*Roster, error) {
	sub, err := (&service{env: env}).reload(tx, key)
	if err != nil {
		return nil, err
	}
	r := &Roster{Subscription: sub.Subscription, Technical: sub.technical, sub: sub}
	if r.customer, err = tx.Organization(sub.CustomerKey); err != nil {
		return nil, err
	}
	triggers, err := tx.Triggers(sub.CustomerKey, gen.TriggerTypeAddRevokeUser, true)
	r.needsApproval = len(triggers) > 0
	return r, err
}

// Open reports whether users can be added and their roles changed. Users can always be revoked.
func (r *Roster) Open() bool {
	return r.Running() && lifecycle.Allow(r.Subscription, lifecycle.AssignUsers) == nil
}

// FreeSeats returns how many more users the subscription's limit allows.
func (r *Roster) FreeSeats() (int, error) {
	subscribed, err := r.sub.tx.Service(r.ServiceKey)
	if err != nil {
		return 0, err
	}
	limit, limited := offer.Limit(subscribed, offer.NamedUsersKey)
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
	action := approval.AutomaticAddRevokeUser(r.customer, r.Subscription, []*gen.VOUsageLicense{r.describe(user, license)}, nil)
	_, err := action.Hold(r.sub.env, r.sub.tx)
	return err
}

func (r *Roster) describe(user *store.User, license *store.License) *gen.VOUsageLicense {
	described := &gen.VOUsageLicense{Key: license.Key, Version: license.Version, User: view.User(user, r.customer)}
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
	return inOrder(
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
			revoked = append(revoked, view.User(user, r.customer))
		}
	}
	if len(assigned)+len(revoked) == 0 {
		return nil
	}
	return approval.AutomaticAddRevokeUser(r.customer, r.Subscription, assigned, revoked).Notify(r.sub.env, r.sub.tx)
}
