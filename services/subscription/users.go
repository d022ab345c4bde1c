package subscription

import (
	"cmp"
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/provisioning"
	"github.com/souk-project/souk/services/validate"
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

	key    int64
	action *approval.Action
	licenseChanges
	// kept are the licenses that are asked for and exist as they should be.
	kept []*store.License
	done bool
}

type licenseChanges struct{ added, changed, revoked []*store.License }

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
	r.licenseChanges, r.kept = licenseChanges{}, nil
	licenses, err := sub.tx.Licenses(sub.Key)
	if err != nil {
		return 0, err
	}
	if err := sub.checkRoles(r.toAdd); err != nil {
		return 0, err
	}
	assigned, seen := map[int64]*store.License{}, map[int64]bool{}
	for _, license := range licenses {
		assigned[cmp.Or(license.GuestKey, license.UserKey)] = license // The host knows a guest by the key of its stay.
	}
	for _, sent := range r.toRevoke {
		license := assigned[sent.Key]
		if license == nil {
			if _, err := sub.colleague(sub.tx.User(sent.Key)); err != nil {
				return 0, err
			}
		} else if !seen[sent.Key] {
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
	if stored != nil && stored.IsGuest() {
		if len(sub.technical.Roles) > 0 && sent.RoleDefinition.Key != stored.RoleKey {
			return fault.Denied("the role of %q follows its agreement or ticket", stored.GuestID)
		}
		return nil
	}
	user, err := sub.colleague(sub.tx.User(sent.User.Key))
	if err != nil {
		return err
	}
	if err := lifecycle.CheckNotLeft(sub.tx, user); err != nil {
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
	} else {
		r.kept = append(r.kept, stored)
	}
	if stored.Granted && sent.Key == 0 { // The caller could not know that a policy would be faster.
		return nil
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
	var now licenseChanges
	var err error
	if now.revoked, err = r.revokeByHand(sub); err != nil {
		return err
	}
	if now.added, err = r.assignByHand(sub); err != nil {
		return err
	}
	r.done = true
	return sequence.Run(
		func() error { return now.save(sub) },
		func() error { return r.checkSeatsLeft(sub) },
		sub.save,
		func() error { return r.mail(sub) },
		func() error { return r.action.Notify(r.env, sub.tx) },
	)
}

// revokeByHand returns the revoked licenses as they are now, and keeps grants from bringing them back.
func (r *assigning) revokeByHand(sub *subject) (current []*store.License, err error) {
	for _, revoked := range r.revoked {
		license, err := sub.tx.License(sub.Key, revoked.UserKey)
		if err != nil {
			return nil, err
		}
		if license != nil {
			current = append(current, license)
		}
		granted, err := sub.tx.IsGranted(sub.Key, revoked.UserKey)
		if granted {
			err = sub.tx.SetObstacle(sub.Key, revoked.UserKey, store.RevokedByHand)
		}
		if err != nil {
			return nil, err
		}
	}
	return current, nil
}

// assignByHand returns the licenses to save. They are manual from now on, unless
// an approver lets a grant through. The reconciler may have added or revoked any
// of them while the application was being called.
func (r *assigning) assignByHand(sub *subject) (licenses []*store.License, err error) {
	for _, wanted := range slices.Concat(r.changed, r.added, r.kept) {
		user, err := sub.tx.User(wanted.UserKey) // It may have been deleted meanwhile.
		if err != nil {
			return nil, err
		}
		current, err := sub.tx.License(sub.Key, user.Key)
		if err != nil {
			return nil, err
		}
		license := *wanted
		license.Record, license.Granted = store.Record{}, approval.Automatic(sub.tx.Context())
		if current != nil {
			license.Record, license.Granted = current.Record, license.Granted && current.Granted
		}
		licenses = append(licenses, &license)
		if err := validate.First(lifecycle.CheckNotLeft(sub.tx, user), sub.tx.SetObstacle(sub.Key, user.Key, store.NoObstacle)); err != nil {
			return nil, err
		}
		if license.Granted { // The grant may have ended while the approver took its time.
			if err := sub.tx.ReviewUser(user.Key); err != nil {
				return nil, err
			}
		}
	}
	return licenses, nil
}

// checkSeatsLeft repeats the check of Begin, since the reconciler may have taken seats.
func (r *assigning) checkSeatsLeft(sub *subject) error {
	if len(r.added) == 0 {
		return nil
	}
	subscribed, err := sub.tx.Service(sub.ServiceKey)
	if err != nil {
		return err
	}
	counts, err := sub.tx.LicenseCounts([]int64{sub.Key})
	if err != nil {
		return err
	}
	return sub.checkNamedUsers(subscribed, counts[sub.Key])
}

func (c licenseChanges) save(sub *subject) error {
	for _, license := range c.revoked {
		if err := sub.tx.DeleteLicense(license.Key); err != nil {
			return err
		}
	}
	for _, license := range slices.Concat(c.changed, c.added) {
		if err := sub.tx.SaveLicense(license); err != nil {
			return err
		}
	}
	return nil
}

func (c licenseChanges) mail(sub *subject) error {
	if err := sub.mailAccess(c.changed, func(a accessNotice) mails.Message { return roleChanged(a) }); err != nil || !sub.Running() {
		return err
	}
	if err := sub.mailAccess(c.added, func(a accessNotice) mails.Message { return userAdded(a) }); err != nil {
		return err
	}
	return sub.mailRemoved(c.revoked)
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
