package subscription

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/provisioning"
)

func (s *service) AddRevokeUser(ctx context.Context, id string, toAdd []*gen.VOUsageLicense, toRevoke []*gen.VOUser) (bool, error) {
	r := &assigning{service: s, id: id, toAdd: toAdd, toRevoke: toRevoke}
	err := s.desk.Run(ctx, r)
	return r.done, err
}

type assigning struct {
	*service
	id       string
	toAdd    []*gen.VOUsageLicense
	toRevoke []*gen.VOUser

	key                     int64
	action                  *approval.Action
	added, changed, revoked []*store.License
	done                    bool
}

func (r *assigning) Begin(tx *store.Tx, plan *provisioning.Plan) error {
	sub, err := r.managed(tx, r.id)
	if err != nil {
		return err
	}
	if err := lifecycle.Allow(sub.Subscription, lifecycle.AssignUsers); err != nil {
		return err
	}
	users, err := r.compare(sub)
	if err != nil {
		return err
	}
	r.key, r.action = sub.Key, approval.AddRevokeUser(sub.caller(), sub.Subscription, r.toAdd, r.toRevoke)
	if held, err := r.action.Hold(r.env, tx); held || err != nil {
		return err
	}
	subscribed, err := tx.Service(sub.ServiceKey)
	if err != nil {
		return err
	}
	if err := sub.checkNamedUsers(subscribed, users); err != nil {
		return err
	}
	if !sub.Running() || !provisioning.HasUsers(sub.technical) {
		return r.store(sub)
	}

	if err := plan.Open(tx, sub.Subscription, sub.technical); err != nil {
		return err
	}
	for _, license := range r.changed {
		if err := plan.UpdateUser(tx, license); err != nil {
			return err
		}
	}
	if err := plan.DeleteUsers(tx, r.revoked); err != nil {
		return err
	}
	return plan.CreateUsers(tx, r.added)
}

// compare sorts the request into added, changed and revoked licenses, and returns
// how many users that leaves. A user in both lists is revoked.
func (r *assigning) compare(sub *subject) (users int, err error) {
	r.added, r.changed, r.revoked = nil, nil, nil
	licenses, err := sub.tx.Licenses(sub.Key)
	if err != nil {
		return 0, err
	}
	if err := sub.checkRoles(r.toAdd); err != nil {
		return 0, err
	}
	assigned, seen := map[int64]*store.License{}, map[int64]bool{}
	for _, license := range licenses {
		assigned[license.UserKey] = license
	}
	for _, sent := range r.toRevoke {
		if _, err := sub.colleague(sub.tx.User(sent.Key)); err != nil {
			return 0, err
		}
		if license := assigned[sent.Key]; license != nil && !seen[sent.Key] {
			r.revoked = append(r.revoked, license)
		}
		seen[sent.Key] = true
	}
	for _, sent := range r.toAdd {
		if sent.User == nil {
			return 0, fault.Required("user")
		}
		if !seen[sent.User.Key] {
			seen[sent.User.Key] = true
			if err := r.assign(sub, sent, assigned[sent.User.Key]); err != nil {
				return 0, err
			}
		}
	}
	return len(licenses) + len(r.added) - len(r.revoked), nil
}

func (r *assigning) assign(sub *subject, sent *gen.VOUsageLicense, stored *store.License) error {
	user, err := sub.colleague(sub.tx.User(sent.User.Key))
	if err != nil {
		return err
	}
	wanted := sub.newLicense(user, sent)
	if stored == nil {
		r.added = append(r.added, wanted)
		return nil
	}
	if stored.RoleKey != wanted.RoleKey {
		stored.RoleKey = wanted.RoleKey
		r.changed = append(r.changed, stored)
	}
	return stored.CheckVersion("the license of "+user.ID, sent.Key, sent.Version)
}

func (r *assigning) Finish(tx *store.Tx, _ *provisioning.Plan) error {
	sub, err := r.reload(tx, r.key)
	if err != nil {
		return err
	}
	if sub.Ended() {
		return lifecycle.BadState(sub.Subscription)
	}
	return r.store(sub)
}

func (r *assigning) store(sub *subject) error {
	for _, license := range r.revoked {
		if err := sub.tx.DeleteLicense(license.Key); err != nil {
			return err
		}
	}
	for _, license := range slices.Concat(r.changed, r.added) {
		if _, err := sub.tx.User(license.UserKey); err != nil { // It may have been deleted meanwhile.
			return err
		}
		if err := sub.tx.SaveLicense(new(*license)); err != nil {
			return err
		}
	}
	r.done = true
	return inOrder(sub.save, func() error { return r.mail(sub) }, func() error { return r.action.Notify(r.env, sub.tx) })
}

func (r *assigning) mail(sub *subject) error {
	if err := sub.mailAccess(r.changed, func(a accessNotice) mails.Message { return roleChanged(a) }); err != nil || !sub.Running() {
		return err
	}
	if err := sub.mailAccess(r.added, func(a accessNotice) mails.Message { return userAdded(a) }); err != nil {
		return err
	}
	return sub.mailRemoved(r.revoked)
}

// colleague passes on the result of a lookup if the user belongs to the customer.
func (s *subject) colleague(user *store.User, err error) (*store.User, error) {
	if err == nil && user.OrganizationKey != s.CustomerKey {
		return nil, fault.Denied("user %d belongs to another organization", user.Key)
	}
	return user, err
}

func (s *subject) checkRoles(licenses []*gen.VOUsageLicense) error {
	if len(s.technical.Roles) == 0 {
		return nil
	}
	for _, sent := range licenses {
		if sent.RoleDefinition == nil || offer.Role(s.technical, sent.RoleDefinition.Key) == nil {
			return fault.Denied("each user needs one of the roles of %s, named by its key", s.technical.ID)
		}
	}
	return nil
}

// newLicense expects checkRoles to have passed.
func (s *subject) newLicense(user *store.User, sent *gen.VOUsageLicense) *store.License {
	license := &store.License{SubscriptionKey: s.Key, UserKey: user.Key, AssignedAt: s.tx.Now()}
	if len(s.technical.Roles) > 0 {
		license.RoleKey = sent.RoleDefinition.Key
	}
	return license
}
